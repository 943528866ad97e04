"""The overdue deliveries of a network whose receipts are running late, so that it has probably had them.

Otherwise a warehouse would sit on goods that it does not know of, and stores would seem to owe what they have sold.
"""

from dataclasses import replace

from restock_planner.beliefs.feeds import with_late_feed
from restock_planner.inventory.position import DUST, OpenSupply, Position
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.transactions import Receipt

FEWEST_SHIPMENTS = 2  # between the network's own locations, without a receipt. One lorry may really be late.


def presumed_deliveries(
    sku: Sku, ledger: dict[str, Position], positions: dict[str, Position], shared: Shared
) -> dict[str, list[OpenSupply]]:
    """By location. `positions` are those of the `ledger`, with the believed open supply.

    A location with a late feed is left out, since its assumed sales come out of its overdue supply.
    """
    if len(positions) < 2 or not any(each.is_late for own in positions.values() for each in own.open_supply):
        return {}
    periods = Periods.of(shared)
    heard = max((periods.close(each.date.toordinal()) for each in sku.receipts), default=0)

    def is_unheard(supply: OpenSupply, since: int) -> bool:
        return supply.period < 0 and not supply.last_receipt and (supply.expected or supply.due).toordinal() > since

    shipments = sum(
        bool(each.decided and each.decided.source) and is_unheard(each, heard)
        for own in ledger.values()
        for each in own.open_supply
    )
    silent, presumed = with_late_feed(list(positions), shared), {}
    sources = {place.source for name in silent if (place := shared.locations.get(name))}
    for name, own in positions.items():
        if name not in silent and (shipments >= FEWEST_SHIPMENTS or name in sources):
            since = max(heard, periods.close(own.counted.toordinal()) if own.counted else 0)
            presumed[name] = [
                replace(each, fate="presumed")
                for each in own.open_supply
                if each.is_late and each.quantity > DUST and is_unheard(each, since)
            ]
    return {name: own for name, own in presumed.items() if own}


def with_receipts(sku: Sku, presumed: dict[str, list[OpenSupply]]) -> Sku:
    receipts = [
        Receipt(f"presumed {each.id}", each.expected or each.due, each.id, float(round(each.quantity)))
        for own in presumed.values()
        for each in own
    ]
    return replace(sku, receipts=[*sku.receipts, *receipts])
