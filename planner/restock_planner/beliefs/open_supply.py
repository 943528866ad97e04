"""What open supply will really bring, and when."""

from dataclasses import replace
from datetime import date, timedelta

from restock_planner.beliefs.order_outcomes import bought_from
from restock_planner.beliefs.unreported_receipts import unreported_receipts
from restock_planner.inventory.position import DUST, Fate, OpenSupply, Position
from restock_planner.model.advice import changed_on_advice
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sources import every_source
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.supplier_record import NO_RECORD, SupplierRecord
from restock_planner.model.supply_doubts import SupplyDoubt

# The days for which supply still counts, past the latest date that its supplier's record explains.
MISSING_DAYS, OVERTAKEN_DAYS = 21, 10  # none of it has come; and a later delivery has
FORGOTTEN_DAYS = 1  # in place of the second, once the supplier or the item is known to lose deliveries
REST_DAYS, OWN_REST_DAYS = 7, 2  # part has come, from a supplier or from another location
SMALL_SLIP_DAYS = 3


def believe_open_supply(
    sku: Sku, positions: dict[str, Position], shared: Shared, doubts: list[SupplyDoubt]
) -> dict[str, Position]:
    """The ledger's positions, with only the supply that will come, at its likely date and quantity."""
    overdue = {name for name, own in positions.items() if any(each.period < 0 for each in own.open_supply)}
    (came, sold), believed = unreported_receipts(sku, overdue, shared), dict(positions)
    for name, position in positions.items():
        if not (position.open_supply or doubts):
            continue
        supplies = all_believed(position, came, sku, shared)
        believed[name] = replace(
            position,
            open_supply=less_sold([each for each in supplies if not each.fate], sold.get(name, 0.0)),
            not_coming=[each for each in supplies if each.fate],
            supply_doubts=[each for each in doubts if each.location == name],
        )
    return believed


def less_sold(supplies: list[OpenSupply], sold: float) -> list[OpenSupply]:
    """Sales that the stock cannot have served come out of overdue supply, whose receipt has not been reported."""
    left = []
    for supply in supplies:
        units = min(supply.quantity, sold) * (supply.period < 0)
        if not units or units < supply.quantity:
            left.append(replace(supply, quantity=supply.quantity - units) if units else supply)
        sold -= units
    return left


def all_believed(position: Position, came: set[str], sku: Sku, shared: Shared) -> list[OpenSupply]:
    """Each of a location's deliveries, with its fate. `came` has the ids of those that counts show."""
    sources = every_source(sku.item)

    def waiting(overtaken_days: int) -> list[OpenSupply]:
        return [
            replace(each, fate="came")
            if each.id in came
            else _believed(each, position, sku, sources, shared, overtaken_days)
            for each in position.open_supply
        ]

    supplies = waiting(OVERTAKEN_DAYS)
    has_lost_one = any(each.fate == "given up" and _is_overtaken(each, position) for each in supplies)
    return waiting(FORGOTTEN_DAYS) if has_lost_one else supplies


def _is_overtaken(supply: OpenSupply, position: Position) -> bool:
    return not supply.last_receipt and position.last_due_received > supply.due.toordinal()


def _believed(
    supply: OpenSupply, position: Position, sku: Sku, sources: list[Sourcing], shared: Shared, overtaken_days: int
) -> OpenSupply:
    row, decided = supply.row, supply.decided
    if row is None:
        return supply
    source = bought_from(row, decided, sources, shared)
    is_bought, sourcing, record = source is not None, source or sources[0], source.record if source else NO_RECORD
    is_moved = decided is not None and row.due != decided.due
    if not (record.departs_from_terms or is_moved) and supply.period >= 0:
        return supply

    periods = Periods.of(shared)
    is_todays = decided is not None and decided.sent == periods.today and decided.kind in ("order", "allocation")
    delay = record.slip if is_moved else max(record.delay, -sourcing.promised_lead_time)
    expected = _after(row.due, delay * periods.days)
    period = periods.index(expected.toordinal())
    if delay < 0:
        period = max(period, min(supply.period, 0))
    if decided and is_todays and is_moved and not supply.last_receipt:
        # Another one today would get the same answer, so this one does today's job whatever its date.
        period = sourcing.lead_time if is_bought else periods.index(decided.due.toordinal())
    elif decided and is_bought and is_moved and (row.due - decided.due).days <= _likely_slip(sku, row.location):
        period = min(period, sourcing.lead_time)  # an order to bridge the gap would be put off as well
    latest = _after(row.due, (record.slip if is_moved else record.longest_delay) * periods.days)

    quantity = _quantity(supply, record, sku)
    if supply.last_receipt:
        days = max(REST_DAYS, record.rest_within) if is_bought and not supply.is_sent_back else OWN_REST_DAYS
        until = _after(max(row.due, date.fromordinal(supply.last_receipt)), days)
        latest = max(latest, _after(date.fromordinal(supply.last_receipt), record.rest_within))
    else:
        ends = _closure_ends(sourcing, row.due, shared) if is_bought else []
        overtaken_days = FORGOTTEN_DAYS if record.forgets else overtaken_days
        until = _after(max([latest, *ends]), overtaken_days if _is_overtaken(supply, position) else MISSING_DAYS)
    fate: Fate = ""
    if quantity <= DUST < supply.quantity:
        fate = "short"
    elif until < periods.today:
        fate = "short" if supply.last_receipt and record.share < 1 else "given up"
    return replace(
        supply,
        quantity=supply.quantity if fate else quantity,
        reported=supply.quantity,
        period=period,
        expected=expected if expected != row.due else None,
        is_late=periods.index(latest.toordinal()) < 0,
        counts_until=until,
        fate=fate,
    )


def _likely_slip(sku: Sku, location: str) -> int:
    """The days by which the ERP would put off a new order, going by the last two, before there is any record."""
    advised = changed_on_advice(sku.memory.advice, sku.supply)
    own = (each for each in sku.shipments if (each.kind, each.location) == ("order", location))
    orders = sorted((each.sent, each.id, each.due) for each in own if each.id not in advised)
    slips = [
        max(((row.due - due).days for row in sku.supply if name in (row.id, row.decision)), default=0)
        for _, name, due in orders[-2:]
    ]
    return max(min(slips) if len(slips) == 2 else 0, min([*slips[-1:], SMALL_SLIP_DAYS]) * bool(slips))


def _quantity(supply: OpenSupply, record: SupplierRecord, sku: Sku) -> float:
    row, decided = supply.row, supply.decided
    if record.share == 1 or row is None:
        return supply.quantity
    if supply.last_receipt and not record.rest_within:
        return 0.0
    confirmed = sum(each.quantity for each in sku.supply if decided and decided.id in (each.id, each.decision))
    if decided and 0 < confirmed < decided.quantity - DUST:  # the ERP has already taken the shortfall off
        return supply.quantity
    return max(supply.quantity - (1 - record.share) * row.quantity, 0.0)


def _closure_ends(sourcing: Sourcing, due: date, shared: Shared) -> list[date]:
    """Nothing is given up while its supplier is closed."""
    return [
        min(row.end or shared.date, shared.date)
        for row in shared.disruptions
        if row.supplier == sourcing.supplier_name and row.start <= min(due, shared.date)
    ]


def _after(day: date, days: int) -> date:
    return day + timedelta(min(days, (date.max - day).days))
