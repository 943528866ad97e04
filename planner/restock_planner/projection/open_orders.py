"""The open orders of a buying location that a buyer could still change."""

from dataclasses import dataclass
from datetime import date, timedelta

from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.position import DUST, OpenSupply
from restock_planner.model.advice import Action, Advice
from restock_planner.model.delivery_days import days_in
from restock_planner.model.sources import every_source
from restock_planner.model.sourcing import WEEKDAYS, Sourcing
from restock_planner.model.supplier_calendar import closures_of
from restock_planner.model.transactions import Supply
from restock_planner.reasons.advice import AdviceFacts

FURTHEST_DAYS = 366


@dataclass(frozen=True)
class OpenOrder:
    situation: Situation
    supply: OpenSupply
    row: Supply
    terms: Sourcing

    @property
    def period(self) -> int:
        return self.supply.period

    @property
    def open(self) -> float:
        """What is still to come by the records. `supply.quantity` is what is believed to come."""
        return self.supply.reported or self.supply.quantity

    @property
    def received(self) -> float:
        return max(round(self.row.quantity - self.open, 6), 0.0)

    @property
    def share(self) -> float:
        return self.supply.quantity / self.open

    @property
    def sent(self) -> date | None:
        decided = self.supply.decided
        return self.row.sent or (decided.sent if decided else (self.row.decided_as or (None, None))[1])

    def due_for(self, period: int) -> date:
        """The date to ask for, so that it is expected in that period."""
        return self.row.due + timedelta((period - self.period) * self.situation.periods.days)

    def period_for(self, due: date) -> int:
        return self.period + (due - self.row.due).days // self.situation.periods.days

    def last_chance(self, first: int, last: int) -> int | None:
        """The latest of these periods in which its supplier is at work, and its location takes deliveries."""
        situation, supplier = self.situation, self.terms.supplier
        weekdays = set(days_in(int(situation.tree.delivery_days[0])))
        weekdays &= set(supplier.working_days if supplier else WEEKDAYS)
        closures = closures_of(supplier, situation.shared.disruptions) if supplier else []
        for period in range(last, first - 1, -1):
            day = self.due_for(period)
            holiday = situation.shared.holidays().on(situation.tree.names[0], day)
            is_off = WEEKDAYS[day.weekday()] not in weekdays or (holiday is not None and holiday.closed)
            if not ((is_off and situation.periods.days == 1) or any(each.includes(day) for each in closures)):
                return period
        return None

    def advice(self, action: Action, quantity: float, period: int) -> Advice:
        row = self.row
        return Advice(row.id, action, quantity, self.due_for(period), row.quantity, row.due, self.situation.shared.date)

    def facts(self, advice: Advice, units: float) -> AdviceFacts:
        situation = self.situation
        return AdviceFacts(
            advice,
            situation.tree.names[0],
            self.terms.supplier_name,
            situation.periods,
            stock=sum(each.stock for each in situation.positions),
            rate=float(situation.protection.steady[0].sum()),
            units=units,
        )


def open_orders(situation: Situation, sku_plan: SkuPlan) -> list[OpenOrder]:
    """Not those that restock decided today, nor those that are due today or overdue, and so may have come."""
    (location, position), periods, found = situation.place(0), situation.periods, []
    doubted = {each.delivery for each in position.supply_doubts}
    for each in position.on_its_way:
        row, decided = each.row, each.decided
        if row is None or each.quantity <= DUST or (row.decision or row.id) in doubted:
            continue
        kind, decided_on = (decided.kind, decided.sent) if decided else row.decided_as or ("order", None)
        is_ahead = periods.index(row.due.toordinal()) > 0 and 0 < each.period <= periods.in_days(FURTHEST_DAYS)
        if kind == "order" and decided_on != periods.today and is_ahead:
            found.append(OpenOrder(situation, each, row, terms_of(each, location, sku_plan)))
    return found


def terms_of(order: OpenSupply, location: str, sku_plan: SkuPlan) -> Sourcing:
    """An item that is no longer bought still has the terms of its last orders."""
    known = every_source(sku_plan.sku.item)
    named = (each.supplier for each in (order.decided, order.row) if each and each.supplier)
    name = next(named, sku_plan.sourcing.supplier_name or known[0].supplier_name)
    return sku_plan.terms_with(name, location) or next(
        (each for each in known if each.supplier_name == name), Sourcing(name)
    )
