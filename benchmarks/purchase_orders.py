"""The trial business with a supplier that has an order cost, a minimum value or trucks, beside a plain rule.

The plain rule orders all SKUs together at a fixed interval, up to levels for that interval. It is told the true odds of
demand. Its interval is the economic one, or as long as a minimum or a truck takes to sell. It is run starting on each
day of its interval, and its cost is the mean. Where restock gets no costs, both go by the same service level.
"""

import argparse
import copy
import math
import sys
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.common import machine, markdown
from benchmarks.trial import baseline
from benchmarks.trial.baseline import Action
from benchmarks.trial.business import Business
from benchmarks.trial.drivers import InProcess
from benchmarks.trial.erp import Event, Row, date_of
from benchmarks.trial.world import SETTINGS, START, Closure, Item, Setting

SETTLING = 21  # days that are not measured
PRICE = 150  # times the holding cost of a day
SERVICE_LEVEL = 0.95


@dataclass(frozen=True)
class Case:
    """The supplier's terms, each as the days between orders that it would lead to alone."""

    name: str
    order_cost: float = 0.0
    minimum: float = 0.0
    truck: float = 0.0
    differ: bool = False  # every other SKU has an order cost of its own
    has_costs: bool = True  # if not, restock has only unit costs and a service level


CASES = [
    Case("Order cost", order_cost=7),
    Case("High order cost", order_cost=16),
    Case("Order cost, SKUs differ", order_cost=7, differ=True),
    Case("Minimum value", minimum=9),
    Case("Minimum and order cost", order_cost=5, minimum=9),
    Case("Trucks", order_cost=12, truck=6),
    Case("Several trucks a day", order_cost=3, truck=0.4),
]
CASES += [replace(CASES[at], name=f"{CASES[at].name}, no costs", has_costs=False) for at in (0, 3, 5)]
CASES.append(Case("No terms, for comparison"))


class Buying(Business):
    """It also pays for its purchase orders, and checks that none is below the minimum."""

    def __init__(self, case: Case, setting: Setting, seed: int, skus: int, days: int) -> None:
        super().__init__("none", setting, seed, skus, days)
        self.case, items = case, self.world.items
        self.rates = np.array([item.mean[:, :START].sum(axis=0).mean() for item in items])
        self.holding = np.array([self.world.holding(item, 0) for item in items])
        self.prices = np.array([PRICE * item.holding for item in items])
        self.order_cost = round(case.order_cost**2 * float(self.holding @ self.rates) / 2)
        self.minimum = round(case.minimum * float(self.prices @ self.rates))
        self.truck = round(case.truck * self.rates.sum())
        self.line_costs = np.zeros(len(items))
        for at in range(1, len(items), 2) if case.differ else ():
            self.line_costs[at] = round(20**2 * self.holding[at] * self.rates[at] / 2, 2)
        self.orders: dict[int, dict[int, int]] = defaultdict(dict)
        self.held: dict[int, float] = {}

    def master_data(self, events: list[Event]) -> list[Event]:
        terms = {"order_cost": self.order_cost, "min_order_value": self.minimum, "truck_size": self.truck}
        for table, rows in events:
            for at, row in enumerate(rows if table in ("suppliers", "items", "stocking") else ()):
                if table == "suppliers":
                    row |= {name: value for name, value in terms.items() if value}
                if table == "items":
                    row |= {"unit_cost": self.prices[at], "order_cost": self.line_costs[at]}
                for name in ("holding_cost", "shortage_cost", "expedite_cost") * (not self.case.has_costs):
                    row.pop(name, None)
        return events

    def _carry_out(self, name, action, day):
        if action.kind == "order":
            self.orders[day][next(at for at, each in enumerate(self.world.items) if each is action.item)] = (
                action.pieces
            )
        return super()._carry_out(name, action, day)

    def trade(self, day: int) -> None:
        super().trade(day)
        world = self.world
        self.held[day] = sum(
            world.holding(item, at) * units for item in world.items for at, units in enumerate(item.stock)
        )

    def whole_cycles(self) -> range:
        days = [day for day in self.orders if day >= START + SETTLING]
        return range(min(days), max(days))

    def mean_cost(self, days: range) -> float:
        """Where restock goes by a service level, shortages show only in the fill rate."""
        total = 0.0
        for day in days:
            total += sum(item.cost[day] for item in self.world.items) if self.case.has_costs else self.held[day]
            if lines := self.orders.get(day):
                assert self.prices[list(lines)] @ list(lines.values()) > self.minimum - 1e-6
                trucks = math.ceil(sum(lines.values()) / self.truck) if self.truck else 1
                total += self.order_cost * trucks + self.line_costs[list(lines)].sum()
        return total / len(days)

    @property
    def interval(self) -> int:
        case = self.case
        economic = math.sqrt(2 * (self.order_cost + self.line_costs.sum()) / (self.holding @ self.rates))
        return max(round(max(min(economic, case.truck or math.inf), case.minimum)), 1)

    def day_by_plain_rule(self, day: int, offset: int) -> None:
        world = self.world
        self.open(day)
        for number, action in enumerate(baseline.decide(world, day)):
            if action.kind != "order":
                self._carry_out(f"{day}-{number}", action, day)
        if day == START or (day - START) % self.interval == offset:
            # The baseline takes the days without an order for an announced closure.
            world.closures = [Closure(day, day + 1, day + (offset - 1 - day + START) % self.interval)]
            for item, pieces in zip(world.items, self._plain_order(day), strict=True):
                if pieces:
                    self._carry_out(f"{day}-{item.name}", Action("order", item, int(pieces)), day)
            world.closures = []
        self.trade(day)

    def _own_order(self, item: Item, day: int) -> int:
        world = self.world
        if self.case.has_costs:
            return baseline._order(world, item, world.shops, day)
        onward = world.store_lead_time + 1 if world.setting.is_network else 0
        days = item.lead_time + onward + world.closures[0].last + 1 - day
        enough = baseline._cdf(round(item.mean[:, day : day + days].sum(), 1), item.dispersion)
        position = sum(item.stock) - sum(item.backlog) + sum(each.quantity for each in item.coming)
        return math.ceil((np.searchsorted(enough, SERVICE_LEVEL) - position) / item.pack) * item.pack

    def _plain_order(self, day: int) -> np.ndarray:
        """Raised to the minimum and cut to whole trucks, by the days that each SKU's stock lasts."""
        items: list[Item] = self.world.items
        packs = np.array([item.pack for item in items])
        pieces = np.array([max(self._own_order(item, day), 0) for item in items])
        added = np.zeros(len(items))
        while self.prices @ pieces < self.minimum:
            at = int((added / self.rates).argmin())
            pieces[at] += packs[at]
            added[at] += packs[at]
        space = max(round(pieces.sum() / self.truck), 1) * self.truck if self.truck else math.inf
        while pieces.sum() > space:
            at = int(np.where(pieces > 0, (added - packs) / self.rates, -np.inf).argmax())
            pieces[at] -= packs[at]
            added[at] -= packs[at]
        return pieces


def by_restock(business: Buying, events: list[Event], driver: InProcess, settings: Row) -> list[Row]:
    """Returns all its decisions."""
    settings = settings | {"shortage": "lost" if business.world.setting.loses_sales else "backlog"}
    driver.reset(
        settings | ({} if business.case.has_costs else {"holding_rate": 365 * business.holding[0] / business.prices[0]})
    )
    decided = []
    for day in range(START, business.world.end):
        answer = driver.plan(events, date_of(day))
        assert not answer.refused, answer.refused
        business.open(day)
        business.obey(answer.decisions, day)
        business.trade(day)
        events, decided = business.report(day), decided + answer.decisions
    return decided


def compare(
    case: Case, setting: Setting, seed: int, skus: int, days: int, driver: InProcess, settings: Row
) -> np.ndarray:
    """The cost and the fill rate, of restock and then of the plain rule."""
    business = Buying(case, setting, seed, skus, days)
    events = business.master_data(business.history())
    plain = [copy.deepcopy(business) for _ in range(business.interval)]
    by_restock(business, events, driver, settings)
    for offset, each in enumerate(plain):
        for day in range(START, each.world.end):
            each.day_by_plain_rule(day, offset)
    measured = business.whole_cycles()
    figures = [(each.mean_cost(measured), each.fill_rate()) for each in (business, *plain)]
    return np.array([figures[0], np.mean(figures[1:], axis=0)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, nargs="*", default=range(len(CASES)), help="by number, from 0")
    parser.add_argument("--settings", nargs="*", default=list(SETTINGS), choices=list(SETTINGS))
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--skus", type=int, default=6)
    parser.add_argument("--days", type=int, default=240)
    chosen, driver = parser.parse_args(), InProcess()
    print(machine(), "\nrestock's cost over the plain rule's, and the fill rate of each\n")
    rows = []
    for case in (CASES[at] for at in chosen.cases):
        rows.append([case.name])
        for name in chosen.settings:
            runs = [
                compare(case, SETTINGS[name], 1 + seed, chosen.skus, chosen.days, driver, {})
                for seed in range(chosen.seeds)
            ]
            (cost, filled), (its_cost, its_filled) = np.mean(runs, axis=0)
            rows[-1].append(f"{cost / its_cost:.3f} ({filled:.1%}, {its_filled:.1%})")
        print(*rows[-1], file=sys.stderr)
    markdown(["Terms", *chosen.settings], rows)
