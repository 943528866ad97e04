"""What open supply will really bring, and when."""

from dataclasses import replace
from datetime import date, timedelta

from restock_planner.beliefs.order_outcomes import is_purchase
from restock_planner.beliefs.unreported_receipts import shown_by_counts
from restock_planner.inventory.position import DUST, Fate, OpenSupply, Position
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.supplier_record import NO_RECORD, SupplierRecord
from restock_planner.model.supply_doubts import SupplyDoubt

# The days for which supply still counts, past the latest date that its supplier's record explains.
MISSING_DAYS, OVERTAKEN_DAYS = 21, 10  # none of it has come; and a later delivery has
REST_DAYS, OWN_REST_DAYS = 7, 2  # part has come, from a supplier or from another location
SMALL_SLIP_DAYS = 3


def believe_open_supply(
    sku: Sku, positions: dict[str, Position], shared: Shared, doubts: list[SupplyDoubt]
) -> dict[str, Position]:
    """The ledger's positions, with only the supply that will come, at its likely date and quantity."""
    periods = Periods.of(shared)
    overdue = {name for name, own in positions.items() if any(each.period < 0 for each in own.open_supply)}
    came, believed = shown_by_counts(sku, overdue, shared), dict(positions)
    for name, position in positions.items():
        if not (position.open_supply or doubts):
            continue
        supplies = [
            replace(each, fate="came") if each.id in came else _believed(each, position, sku, shared, periods)
            for each in position.open_supply
        ]
        believed[name] = replace(
            position,
            open_supply=[each for each in supplies if not each.fate],
            not_coming=[each for each in supplies if each.fate],
            supply_doubts=[each for each in doubts if each.location == name],
        )
    return believed


def _believed(supply: OpenSupply, position: Position, sku: Sku, shared: Shared, periods: Periods) -> OpenSupply:
    row, decided, sourcing = supply.row, supply.decided, sku.item.sourcing if sku.item else Sourcing()
    if row is None:
        return supply
    is_bought = is_purchase(row, decided, sourcing.supplier_name, shared)
    record = sourcing.record if is_bought else NO_RECORD
    is_todays = decided is not None and decided.sent == periods.today and decided.kind in ("order", "allocation")
    is_moved = decided is not None and row.due != decided.due
    if not (record.departs_from_terms or is_moved) and supply.period >= 0:
        return supply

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
        is_overtaken = position.last_due_received > row.due.toordinal()
        ends = _closure_ends(sourcing, row.due, shared) if is_bought else []
        until = _after(max([latest, *ends]), OVERTAKEN_DAYS if is_overtaken else MISSING_DAYS)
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
    orders = sorted(
        (each.sent, each.id, each.due) for each in sku.shipments if (each.kind, each.location) == ("order", location)
    )
    slips = [
        max(((row.due - due).days for row in sku.supply if name in (row.id, row.decision)), default=0)
        for _, name, due in orders[-2:]
    ]
    return max(min(slips) if len(slips) == 2 else 0, min(slips[-1], SMALL_SLIP_DAYS))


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
