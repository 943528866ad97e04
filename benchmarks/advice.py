"""What advice on open orders is worth: `./run bench advice`.

The agent's own state and planner run a business in a closed loop, on random demand. One copy of the business follows
every piece of advice on the day that it is given, and another ignores it all. Both meet the same demand.
"""

import argparse
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np

from benchmarks.common import markdown
from benchmarks.trial.drivers import Driver, InProcess
from restock_connectors.schema.decisions import moves_goods

Row = dict[str, Any]
START, HISTORY, TROUBLE_ON = date(2026, 3, 2), 84, 5
HOLDING, SHORTAGE = 0.02, 2.0
TROUBLES = {
    "healthy": "Nothing goes wrong",
    "lots": "Nothing goes wrong, and orders have costs, price breaks and a minimum value",
    "too-much": "A buyer orders a year's demand by hand",
    "too-early": "A count finds 60 days of demand, while orders are open",
    "collapse": "Demand falls to a tenth",
    "too-late": "Under a fixed level, every open order slips by 20 days",
}


@dataclass(frozen=True)
class Product:
    sku: str
    rate: float
    lead_time: int
    pack_size: int = 1
    lumps: float = 1.0  # the variance of demand over its mean
    stores: int = 0

    @property
    def sellers(self) -> list[str]:
        return [f"store-{number}" for number in range(self.stores)] or ["hub"]


def draw_products(count: int, seed: int) -> list[Product]:
    random = np.random.default_rng(seed)
    choices = ([0.3, 2, 10, 40], [3, 7, 14, 30], [1, 1, 12, 50], [1, 1, 3, 8], [0, 0, 3])
    return [
        Product(f"sku-{number}", *(each[random.integers(len(each))] for each in choices)) for number in range(count)
    ]


@dataclass
class Outcome:
    cost: float = 0.0
    orders: list[Row] = field(default_factory=list)
    advice: list[Row] = field(default_factory=list)
    other_alerts: Counter[str] = field(default_factory=Counter)

    @property
    def repeats(self) -> int:
        """Advice on an order that has had some before."""
        return len(self.advice) - len({each["supply"] for each in self.advice})

    def bought_again(self, ignored: "Outcome") -> float:
        """The units that were ordered within 14 days of advice for less, beyond those of the copy that ignored it."""
        less = (each for each in self.advice if each["action"] != "advance")
        days = {(each["sku"], day(offset, each["date"])) for each in less for offset in range(15)}
        extra = Counter[str]()
        for sign, orders in ((1, self.orders), (-1, ignored.orders)):
            for each in orders:
                extra[each["sku"]] += sign * each["quantity"] * ((each["sku"], each["date"]) in days)
        return (+extra).total()


def day(offset: int, start: str = str(START)) -> str:
    return str(date.fromisoformat(start) + timedelta(offset))


class Business:
    """It keeps its own stock and open orders, and reports them each night."""

    def __init__(self, products: list[Product], trouble: str, *, loses_sales: bool = False, seed: int = 0) -> None:
        self.products, self.trouble, self.loses_sales = products, trouble, loses_sales
        self.random, self.stock = np.random.default_rng(seed), defaultdict[tuple[str, str], float](float)
        self.open: dict[str, Row] = {}
        for each in products:
            self.stock[each.sku, "hub"] = 0.0
            for place in each.sellers:
                self.stock[each.sku, place] = math.ceil(each.rate * (each.lead_time / 2 + 6) / len(each.sellers))

    def run(self, agent: Driver, days: int, *, follows: bool) -> Outcome:
        agent.reset({"shortage": "lost" if self.loses_sales else "backlog"})
        events, outcome = self._tables(), Outcome()
        for today in range(days):
            events += self._trouble() if today == TROUBLE_ON else []
            counts = [
                {"date": day(today - 1), "sku": sku, "location": place, "on_hand": units}
                for (sku, place), units in self.stock.items()
            ]
            answer = agent.plan([*(each for each in events if each[1]), ("stock", counts)], day(today))
            assert not answer.refused, answer.refused
            changed = []
            for event in answer.decisions:
                if moves_goods(event["type"]):
                    self._carry_out(event["id"], event["data"], outcome)
                elif (data := event["data"]).get("kind") == "change_supply":
                    outcome.advice.append(data)
                    changed += [self._change(data["supply"], data["quantity"], data["due"])] if follows else []
                elif "kind" in data:
                    outcome.other_alerts[data["kind"]] += 1
            events = [("supply", changed), *self._trade(today, outcome)]
        return outcome

    def _tables(self) -> list[tuple[str, list[Row]]]:
        stores = sorted({place for each in self.products for place in each.sellers} - {"hub"})
        terms = {"supplier": "plant", "holding_cost": HOLDING, "shortage_cost": SHORTAGE}
        history = [
            {"date": day(-ago), "sku": each.sku, "location": place, "quantity": self._demand(each, -ago)}
            for each in self.products
            for place in each.sellers
            for ago in range(HISTORY, 0, -1)
        ]
        for each in self.products:  # the second half of its lead time is on order
            row = {"sku": each.sku, "location": "hub", "quantity": math.ceil(each.rate * each.lead_time / 2)}
            dates = {"due": day(each.lead_time // 2), "sent": day(each.lead_time // 2 - each.lead_time)}
            self.open[f"PO-{each.sku}"] = {"id": f"PO-{each.sku}", **row, **dates}
        levels = [
            {"sku": each.sku, "location": "hub", "level": math.ceil(each.rate * (each.lead_time + 8))}
            for each in self.products
            if self.trouble == "too-late"
        ]
        items = [
            {"sku": each.sku, "lead_time": each.lead_time, "pack_size": each.pack_size, **terms}
            for each in self.products
        ]
        supplier, breaks = {"supplier": "plant", "lead_time": 3}, []
        if self.trouble == "lots":
            supplier |= {"order_cost": 100}
            items = [each | {"unit_cost": 10, "order_cost": 200 * (at % 2)} for at, each in enumerate(items)]
            items = [each | {"supplier": "mill"} if at % 3 == 2 else each for at, each in enumerate(items)]
            breaks = [
                {"sku": each.sku, "supplier": "plant", "min_quantity": math.ceil(150 * each.rate), "unit_cost": 7}
                for each in self.products[::3]
            ]
        return [
            ("suppliers", [supplier, {"supplier": "mill", "lead_time": 3, "min_order_value": 5000}]),
            ("locations", [{"location": "hub"}, *({"location": at, "source": "hub", "lead_time": 1} for at in stores)]),
            ("items", items),
            ("sourcing", breaks),
            ("stocking", levels),
            ("demand", history),
            ("supply", list(self.open.values())),
        ]

    def _trouble(self) -> list[tuple[str, list[Row]]]:
        rows = []
        for each in self.products:
            if self.trouble == "too-much":
                row = {"id": f"HAND-{each.sku}", "sku": each.sku, "location": "hub", "due": day(TROUBLE_ON + 10)}
                rows.append(self.open.setdefault(row["id"], row | {"quantity": math.ceil(365 * each.rate)}))
            elif self.trouble == "too-early":
                self.stock[each.sku, "hub"] += math.ceil(60 * each.rate)
        for name, row in self.open.items() if self.trouble == "too-late" else ():
            rows += [self._change(name, row["quantity"], day(20, row["due"]))] if row["location"] == "hub" else []
        return [("supply", rows)]

    def _carry_out(self, name: str, data: Row, outcome: Outcome) -> None:
        self.open[name] = {"id": name} | {each: data[each] for each in ("sku", "location", "quantity", "due")}
        if "source" in data:
            self.stock[data["sku"], data["source"]] -= data["quantity"]
        else:
            outcome.orders.append(data)

    def _change(self, name: str, quantity: float, due: str) -> Row:
        self.open[name] = self.open[name] | {"quantity": quantity, "due": due}
        return self.open[name]

    def _demand(self, product: Product, today: int) -> int:
        rate = product.rate / len(product.sellers) / (10 if self.trouble == "collapse" and today >= TROUBLE_ON else 1)
        if product.lumps == 1:
            return int(self.random.poisson(rate))
        return int(self.random.negative_binomial(rate / (product.lumps - 1), 1 / product.lumps))

    def _trade(self, today: int, outcome: Outcome) -> list[tuple[str, list[Row]]]:
        receipts, sales = [], []
        for name in [name for name, row in self.open.items() if row["due"] <= day(today)]:
            if (row := self.open.pop(name))["quantity"]:
                self.stock[row["sku"], row["location"]] += row["quantity"]
                receipts.append({"id": f"in-{name}", "date": day(today), "supply": name, "quantity": row["quantity"]})
        for each in self.products:
            for place in each.sellers:
                asked = self._demand(each, today)
                sold = min(asked, self.stock[each.sku, place]) if self.loses_sales else asked
                self.stock[each.sku, place] -= sold
                outcome.cost += SHORTAGE * (asked - sold)
                sales.append({"date": day(today), "sku": each.sku, "location": place, "quantity": sold})
        outcome.cost += sum(HOLDING * units if units > 0 else -SHORTAGE * units for units in self.stock.values())
        return [("receipts", receipts), ("demand", sales)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default=",".join(TROUBLES))
    parser.add_argument("--skus", type=int, default=12)
    parser.add_argument("--days", type=int, default=90)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--lost", action="store_true", help="lose the sales that cannot be served")
    given, agent, rows = parser.parse_args(), InProcess(), []
    products = draw_products(given.skus, given.seed)

    def outcome_of(trouble: str, follows: bool) -> Outcome:
        return Business(products, trouble, loses_sales=given.lost, seed=given.seed).run(
            agent, given.days, follows=follows
        )

    for trouble in given.only.split(","):
        ignored = outcome_of(trouble, False)
        followed = outcome_of(trouble, True) if ignored.advice else ignored
        actions = Counter(each["action"] for each in followed.advice)
        rows.append(
            [
                TROUBLES[trouble],
                f"{len(followed.orders):,}",
                ", ".join(f"{count} {action}" for action, count in sorted(actions.items())) or "none",
                *(f"{each.cost:,.0f}" for each in (ignored, followed)),
                f"{ignored.repeats}, {followed.repeats}",
                f"{followed.bought_again(ignored):,.0f}",
            ]
        )
    columns = ["Orders", "Advice", "Cost if ignored", "Cost if followed", "Repeats", "Bought again"]
    markdown(["What happens", *columns], rows)


if __name__ == "__main__":
    main()
