"""The step between the records and the plan. Nothing after it takes a sale, a count or an order at face value."""

from dataclasses import dataclass

from restock_planner.beliefs.implausible_supply import without_implausible_supply
from restock_planner.beliefs.open_supply import believe_open_supply, less_sold
from restock_planner.beliefs.presumed_receipts import presumed_deliveries, with_receipts
from restock_planner.beliefs.sales_and_stock import review_records
from restock_planner.forecasting.history import History
from restock_planner.inventory.ledger import positions_of
from restock_planner.inventory.position import Position
from restock_planner.model.doubts import Doubt
from restock_planner.model.plan_inputs import Shared, Sku


@dataclass(frozen=True)
class Beliefs:
    positions: dict[str, Position]
    history: History  # of demand, for the forecast
    doubts: list[Doubt]


def beliefs_of(sku: Sku, emergency_shares: dict[str, float], shared: Shared) -> Beliefs:
    """For each location in `emergency_shares`."""
    sku, supply_doubts = without_implausible_supply(sku, shared)
    reported = ledger = positions_of(sku, emergency_shares, shared)
    if presumed := presumed_deliveries(sku, reported, shared):
        sku = with_receipts(sku, presumed)
        ledger = positions_of(sku, emergency_shares, shared)
    positions = believe_open_supply(sku, ledger, shared, supply_doubts)
    for name, supplies in presumed.items():
        ids, own = {each.id for each in supplies}, positions[name]
        own.correction = own.stock - reported[name].stock
        own.not_coming = [*(each for each in own.not_coming if each.id not in ids), *supplies]
    review = review_records(sku, list(positions), [each.on_order for each in ledger.values()], shared)
    for position, change, unserved in zip(positions.values(), review.stock_change, review.unserved, strict=True):
        if change or unserved:
            _correct(position, change, unserved, shared.policy.loses_sales)
    return Beliefs(positions, review.history_to_forecast, review.doubts)


def _correct(position: Position, change: float, unserved: float, loses_sales: bool) -> None:
    added = max(change, -position.stock) if loses_sales else change
    position.stock, position.correction = position.stock + added, position.correction + added
    # Nothing is expedited for backorders that are only assumed.
    position.emergency_backorders = min(position.emergency_backorders, max(-position.stock, 0.0))
    position.written_off *= change <= 0
    # A feed that is late with its sales is late with its receipts too, and those goods are being sold.
    position.open_supply = less_sold(position.open_supply, unserved)
