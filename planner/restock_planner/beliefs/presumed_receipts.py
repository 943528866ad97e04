"""The overdue deliveries of a network whose receipts are running late, so that it has probably had them.

Otherwise a warehouse would sit on goods that it does not know of, and stores would seem to owe what they have sold.
"""

from dataclasses import replace

from restock_planner.beliefs.feeds import with_late_feed
from restock_planner.beliefs.open_supply import all_believed
from restock_planner.inventory.position import DUST, OpenSupply, Position
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.transactions import Receipt

FEWEST_SHIPMENTS = 2  # between the network's own locations, without a receipt. One lorry may really be late.


def presumed_deliveries(sku: Sku, ledger: dict[str, Position], shared: Shared) -> dict[str, list[OpenSupply]]:
    """By location. One with a late feed is left out, since its assumed sales come out of its overdue supply."""
    overdue = [each for own in ledger.values() for each in own.open_supply if each.period < 0]
    if len(ledger) < 2 or not overdue:
        return {}
    periods = Periods.of(shared)
    heard = max((periods.close(each.date.toordinal()) for each in sku.receipts), default=0)

    def is_unheard(supply: OpenSupply, since: int) -> bool:
        return not supply.last_receipt and (supply.expected or supply.due).toordinal() > since

    shipments = sum(bool(each.decided and each.decided.source) and is_unheard(each, heard) for each in overdue)
    silent, presumed = with_late_feed(list(ledger), shared), {}
    sources = {place.source for name in silent if (place := shared.locations.get(name))}
    for name, own in ledger.items():
        if name not in silent and (shipments >= FEWEST_SHIPMENTS or name in sources):
            since = max(heard, periods.close(own.counted.toordinal()) if own.counted else 0)
            presumed[name] = [
                replace(each, fate="presumed")
                for each in all_believed(own, set(), sku, shared)
                if each.is_late and not each.fate and each.quantity > DUST and is_unheard(each, since)
            ]
    return {name: own for name, own in presumed.items() if own}


def with_receipts(sku: Sku, presumed: dict[str, list[OpenSupply]]) -> Sku:
    receipts = [
        Receipt(f"presumed {each.id}", each.expected or each.due, each.id, float(round(each.quantity)))
        for own in presumed.values()
        for each in own
    ]
    return replace(sku, receipts=[*sku.receipts, *receipts])
