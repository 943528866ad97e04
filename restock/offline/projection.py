"""A folder's time-phased plan, and the forecast of orders that it gives each supplier."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from restock.offline.session import PlanningSession
from restock_connectors.schema.tables import Row
from restock_connectors.schema.validation import suggestion
from restock_planner.analysis.simulate import by_suppliers
from restock_planner.analysis.what_if import Usage, projection_of
from restock_planner.common.errors import BadInput, CannotPlan
from restock_planner.common.formatting import some_of
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.periods import Periods
from restock_planner.projection.time_phased import TimePhased, time_phased

FIGURES = (
    *("opening_stock", "demand", "lost_sales", "arrivals", "planned_arrivals", "sent_out", "closing_stock"),
    *("planned_orders", "planned_moves"),
)
COLUMNS = ("date", "sku", "location", *FIGURES)
ORDER_COLUMNS = (
    *("supplier", "sku", "description", "supplier_sku", "location", "date", "due", "quantity"),
    *("purchase_quantity", "purchase_unit", "unit_cost", "value", "status"),
)
IF_KNOWN = ("description", "supplier_sku", "purchase_quantity", "purchase_unit", "unit_cost", "value")
USUAL_PERIODS = {1: 56, 7: 13}  # by the days in a period
MOST_PERIODS = {1: 366, 7: 104}


@dataclass(frozen=True)
class SkuProjection:
    """In stock units."""

    sku: str
    dates: list[str]
    figures: dict[str, list[list[float]]]  # by location and period: the `FIGURES`
    orders: list[Row]

    def rows(self) -> Iterator[Row]:
        for location, by_period in self.figures.items():
            for day, figures in zip(self.dates, by_period, strict=True):
                yield dict(zip(COLUMNS, (day, self.sku, location, *figures), strict=True))


def periods_asked(count: int | None, periods: Periods) -> int:
    count, most = USUAL_PERIODS[periods.days] if count is None else count, MOST_PERIODS[periods.days]
    if isinstance(count, bool) or not isinstance(count, int) or not 1 <= count <= most:
        raise BadInput(f"A projection cannot be for {count!r} {periods.unit}s. Give a whole number from 1 to {most}.")
    return count


def projections(
    session: PlanningSession, count: int | None, skus: Sequence[str] = (), supplier: str | None = None
) -> list[SkuProjection]:
    """The first period is the plan that `plan` makes, joint steps and all."""
    count, shared = periods_asked(count, Periods.of(session.shared)), session.shared
    for name in set(skus).difference(session.skus):
        raise BadInput(f"There is no SKU {name!r} in the tables.{suggestion(name, session.skus)}")
    if supplier is not None and supplier not in shared.suppliers:
        raise BadInput(f"There is no supplier {supplier!r} in suppliers.{suggestion(supplier, list(shared.suppliers))}")
    names = set(skus or session.skus).intersection(session.skus if supplier is None else session.skus_of(supplier))
    if stages := sorted(shared.assembly().skus.intersection(names)):
        session.warn(f"This command does not cover assembly, so it leaves out {some_of(stages)}.")
    wanted, usage = names.difference(stages), session.capacity_usage()
    if joint := [name for name, each in shared.suppliers.items() if each.has_joint_terms and supplier in (None, name)]:
        session.warn(
            f"After the first period, orders from {some_of(joint)} are shown as each SKU needs them. Real plans will "
            "gather them into fewer purchase orders."
        )

    def project(sku_plan: SkuPlan) -> SkuProjection | list[str]:
        if sku_plan.sku.name not in wanted:
            return []
        if not sku_plan.situations:
            return [each["reason"] for each in sku_plan.alerts.values() if each["kind"] == "unplanned"]
        try:
            return in_stock_units(plan_ahead(sku_plan, count, usage), sku_plan)
        except CannotPlan as error:  # its method for levels may not fit a later period
            return [f"{sku_plan.sku.name} is left out: {error}."]

    found = list(session.each_plan(project, sorted(wanted)))
    for why in (why for each in found if isinstance(each, list) for why in each):
        session.warn(why)
    return sorted((each for each in found if isinstance(each, SkuProjection)), key=lambda each: each.sku)


def plan_ahead(sku_plan: SkuPlan, count: int, usage: Usage, *, is_planned: bool = True) -> TimePhased:
    groups = (projection_of(sku_plan.sku, own, count, usage) for own in by_suppliers(sku_plan.situations))
    return reduce(TimePhased.beside, (time_phased(each, sku_plan, is_planned=is_planned) for each in groups))


def in_stock_units(ahead: TimePhased, sku_plan: SkuPlan) -> SkuProjection:
    parts, plain = [getattr(ahead.flows, name) for name in FIGURES], sku_plan.unit.plain
    figures = {
        name: [list(map(plain, row)) for row in zip(*(part[:, at].tolist() for part in parts), strict=True)]
        for at, name in enumerate(ahead.locations)
    }
    dates = [str(sku_plan.periods.start(period)) for period in range(len(parts[0]))]
    return SkuProjection(sku_plan.sku.name, dates, figures, order_rows(ahead, sku_plan))


def order_rows(ahead: TimePhased, sku_plan: SkuPlan) -> list[Row]:
    item = sku_plan.sku.item
    return [
        {
            "supplier": each.terms.supplier_name,
            "sku": sku_plan.sku.name,
            **({"description": item.description} if item and item.description else {}),
            "location": each.location,
            "date": str(sku_plan.periods.start(each.period)),
            "due": str(each.due),
            "quantity": sku_plan.unit.plain(each.quantity),
            **sku_plan.buying_details(each.terms, each.quantity),
            "status": each.status,
        }
        for each in ahead.orders
    ]


def supplier_forecast(orders: list[Row], supplier: str | None = None) -> tuple[list[str], list[Row]]:
    """The columns that any order fills, and the orders by supplier, SKU and date."""
    orders = [each for each in orders if supplier in (None, each["supplier"])]
    columns = [name for name in ORDER_COLUMNS if name not in IF_KNOWN or any(name in each for each in orders)]
    orders.sort(key=lambda each: (each["supplier"], each["sku"], each["location"], each["date"]))
    return columns, [{name: each.get(name) for name in columns} for each in orders]
