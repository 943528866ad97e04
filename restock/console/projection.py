"""The time-phased plan in the console: a SKU's grid, and a supplier's forecast as a file."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from restock.offline.projection import order_rows, periods_asked, plan_ahead, supplier_forecast
from restock_connectors.schema.tables import Row
from restock_connectors.state import read, sku_summaries
from restock_connectors.state.draft import Draft, State
from restock_planner.common.errors import CannotPlan
from restock_planner.context.situation import Situation, situations_of
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.money import value_of
from restock_planner.model.periods import Periods
from restock_planner.projection.projected_stock import Flows
from restock_planner.projection.time_phased import TimePhased

LABELS = {
    "opening_stock": "Opening stock",
    "arrivals": "Arrivals",
    "planned_arrivals": "of which not yet ordered",
    "demand": "Demand",
    "lost_sales": "of which lost",
    "sent_out": "Sent out",
    "closing_stock": "Closing stock",
    "planned_orders": "Planned orders",
    "planned_moves": "To be sent here",
}
IF_ANY = ("planned_arrivals", "lost_sales", "sent_out")


@dataclass(frozen=True)
class Grid:
    dates: list[date]
    rows: list[tuple[str, str, list[float]]]  # each one's name, label and figures
    money: dict[str, list[float]]  # by label


def grid_of(ahead: TimePhased, flows: Flows, situation: Situation, at: int) -> Grid:
    """`flows` are those of one location and all that it supplies."""
    unused = "planned_orders" if at else "planned_moves"
    labels = LABELS | ({"planned_arrivals": "of which not yet sent"} if at else {})
    rows = [
        (name, label, getattr(flows, name).tolist())
        for name, label in labels.items()
        if name not in (*IF_ANY, unused) or getattr(flows, name).any()
    ]
    spend, item = [0.0] * len(flows.demand), situation.tree.item
    for order in (each for each in ahead.orders if each.location == situation.tree.names[at]):
        spend[order.period] += order.terms.value_of(order.quantity) or 0.0
    stock = [value_of(item, max(units, 0.0)) or 0.0 for units in flows.closing_stock.tolist()]
    money = {label: values for label, values in (("Spend", spend), ("Stock at cost", stock)) if any(values)}
    return Grid([situation.periods.start(period) for period in range(len(spend))], rows, money)


def is_planned_on(state: State, name: str, day: date) -> bool:
    return bool(sku_summaries.of_sku(state, name).get("date") == str(day))


def forecast_for(state: State, supplier: str, day: date) -> tuple[list[str], list[Row]]:
    """The columns and rows of the orders that a supplier can expect."""
    draft, orders = Draft(state), []  # never committed
    shared, usage = read.shared_for(draft, day, {}), sku_summaries.shared_usage(draft)
    count = periods_asked(None, Periods.of(shared))
    for name in (name for name in read.skus_of(draft, supplier) if name not in shared.assembly().skus):
        sku = read.read_sku(draft, name)
        with suppress(CannotPlan):  # it has an alert of its own
            if situations := situations_of(sku, shared)[0]:
                sku_plan = SkuPlan.open(sku, shared, situations)
                ahead = plan_ahead(sku_plan, count, usage, is_planned=is_planned_on(state, name, day))
                orders += order_rows(ahead, sku_plan)
    return supplier_forecast(orders, supplier)
