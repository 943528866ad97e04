"""The trial business with a second, dearer supplier: restock with it, restock without it, and a plain rule.

In a closure, the plain rule buys all that it needs from the second supplier. Beside a slow supplier, it uses the slow
one alone. It is told the true odds of demand.
"""

import argparse
import copy
from collections import Counter

from benchmarks.common import machine, markdown
from benchmarks.trial.baseline import Action
from benchmarks.trial.business import Business
from benchmarks.trial.drivers import InProcess
from benchmarks.trial.erp import Event, Row, date_of
from benchmarks.trial.world import BUYER, SETTINGS, START, Closure, Item, Setting, Shipment

SECOND = "second"
PRICE, PREMIUM = 150, 5  # times the holding cost of a day
SLOW, FAST = 12, 1


class TwoSources(Business):
    """`name` is `closure`, where both suppliers are as fast, or `none`, where the regular one is slow."""

    def __init__(self, name: str, setting: Setting, seed: int, skus: int, days: int) -> None:
        super().__init__(name, setting, seed, skus, days)
        self._closures: list[Closure] = []  # those that the plain rule buys its way round
        for item in self.world.items if name == "none" else ():
            item.lead_time = SLOW

    def sourcing(self, *, with_second: bool) -> list[Event]:
        rows = []
        for item in self.world.items:
            sku, price = self.erp.sku(item), PRICE * item.holding / self.erp.unit
            rows.append({"sku": sku, "supplier": self.erp.supplier, "unit_cost": price})
            dearer = {"unit_cost": price * (1 + PREMIUM / PRICE), "lead_time": self._second_takes(item)}
            rows += [{"sku": sku, "supplier": SECOND, **dearer}] * with_second
        return [Event("suppliers", [{"supplier": SECOND}]), Event("sourcing", rows)]

    def obey(self, decisions: list[Row], day: int) -> None:
        seconds = [each for each in decisions if each["type"] == "restock.order" and each["data"]["supplier"] == SECOND]
        for event in seconds:
            self._buy_second(event["id"], self._items[event["data"]["sku"]], round(event["data"]["quantity"]), day)
        super().obey([each for each in decisions if each not in seconds], day)

    def day_by_plain_rule(self, day: int) -> None:
        self._closures, self.world.closures = self.world.closures, []
        self.day_by_baseline(day)
        self.world.closures = self._closures

    def _carry_out(self, name: str, action: Action, day: int) -> Shipment:
        if action.kind == "order" and any(each.first <= day <= each.last for each in self._closures):
            return self._buy_second(name, action.item, action.pieces, day)
        return super()._carry_out(name, action, day)

    def _second_takes(self, item: Item) -> int:
        return FAST if self.name == "none" else item.lead_time

    def _buy_second(self, name: str, item: Item, pieces: int, day: int) -> Shipment:
        due = day + self._second_takes(item)
        item.coming.append(shipment := Shipment(name, None, BUYER, day, due, due, pieces, pieces, pieces))
        item.cost[day] += PREMIUM * item.holding * pieces
        return shipment


def by_restock(business: TwoSources, history: list[Event], *, with_second: bool) -> tuple[float, Counter[str]]:
    """Its cost, and its alerts by kind."""
    driver, alerts = InProcess(), Counter[str]()
    driver.reset({"shortage": "lost" if business.world.setting.loses_sales else "backlog"})
    unsent = [*history, *business.sourcing(with_second=with_second)]
    for day in range(START, business.world.end):
        decisions = driver.plan(unsent, date_of(day)).decisions
        alerts.update(each["data"]["kind"] for each in decisions if each["type"] == "restock.alert")
        business.open(day)
        business.obey(decisions, day)
        business.trade(day)
        unsent = business.report(day)
    return business.cost(business.measured_from), alerts


def compare(name: str, setting: Setting, seed: int, skus: int, days: int) -> tuple[float, float, float, Counter[str]]:
    """The costs with the second source, without it and by the plain rule, and the first one's alerts."""
    business = TwoSources(name, setting, seed, skus, days)
    history, alone, plain = business.history(), copy.deepcopy(business), copy.deepcopy(business)
    cost, alerts = by_restock(business, history, with_second=True)
    for day in range(START, plain.world.end):
        plain.day_by_plain_rule(day)
    return cost, by_restock(alone, history, with_second=False)[0], plain.cost(plain.measured_from), alerts


def main() -> None:
    parser = argparse.ArgumentParser("./run bench second_source", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--skus", type=int, default=4)
    parser.add_argument("--days", type=int, default=120)
    given, rows = parser.parse_args(), []
    for name, title in (("closure", "A closure"), ("none", "A slow supplier")):
        for setting in SETTINGS.values():
            cost, alone, plain, alerts = compare(name, setting, given.seed, given.skus, given.days)
            said = ", ".join(f"{kind} {count}" for kind, count in sorted(alerts.items()))
            rows.append([title, str(setting), f"{cost / alone:.2f}", f"{cost / plain:.2f}", said])
    print(machine())
    markdown(["Case", "Setting", "Against no second source", "Against the plain rule", "Alerts"], rows)


if __name__ == "__main__":
    main()
