"""A business that does what the agent decides, and keeps its own ledger to check the agent's against."""

from collections import Counter
from datetime import date

import numpy as np

from restock_connectors.state import read
from restock_connectors.state.draft import Draft
from restock_planner.context.situation import situations_of
from tests.support.data import day

MOVES = ("order", "production", "allocation", "expedite", "transfer")


def chain_of_stores(seed, skus, stores=4):
    """Tables for a hub and its stores, and each series' rate of sales."""
    random, places = np.random.default_rng(seed), [f"store-{number}" for number in range(stores)]
    names = [f"sku-{number}" for number in range(skus)]
    rates = {(sku, place): float(random.choice([0.4, 2, 6])) for sku in names for place in places}
    costs = {"holding_cost": 1, "shortage_cost": 12, "expedite_cost": 9}
    stock = {key: round(3 * rate) for key, rate in rates.items()} | {(sku, "hub"): 12 * stores for sku in names}
    tables = {
        "suppliers": [{"supplier": "plant", "lead_time": 3}],
        "locations": [{"location": "hub"}]
        + [{"location": place, "source": "hub", "lead_time": 1 + at % 2} for at, place in enumerate(places)],
        "items": [{"sku": sku, "supplier": "plant", "pack_size": int(random.choice([1, 6])), **costs} for sku in names],
        "stock": [
            {"date": day(-1), "sku": sku, "location": at, "on_hand": units} for (sku, at), units in stock.items()
        ],
        "demand": [
            {"date": day(-ago), "sku": sku, "location": place, "quantity": int(random.poisson(rate))}
            for (sku, place), rate in rates.items()
            for ago in range(1, 15)
        ],
    }
    return tables, rates


class ReferenceBusiness:
    def __init__(self, tables, rates, seed=0, *, loses_sales=False):
        self.rates, self.random, self.loses_sales = rates, np.random.default_rng(seed), loses_sales
        self.stock = Counter({(row["sku"], row["location"]): row["on_hand"] for row in tables["stock"]})
        self.bom, self.on_its_way, self.done = tables.get("bom", []), {}, set()
        self.asked = {}  # the last day's demand, met or not

    def carry_out(self, published):
        """Fails where a decision comes twice, or sends goods that are not there."""
        for event in published:
            assert event["id"] not in self.done, f"{event['id']} was published twice"
            self.done.add(event["id"])
            kind, data = event["type"].removeprefix("restock."), event["data"]
            if kind not in MOVES:
                continue
            self.on_its_way[event["id"]] = data
            taken = {(data["sku"], data["source"]): 1} if "source" in data else {}
            if kind == "production":
                taken = {(r["component"], data["location"]): r["quantity"] for r in self.bom if r["sku"] == data["sku"]}
            for place, each in taken.items():
                self.stock[place] -= each * data["quantity"]
                assert self.stock[place] >= -1e-6, f"{event['id']} takes more than {place} holds"

    def trade(self, today):
        """Receive what is due and sell. Returns the day's receipts and sales."""
        receipts, sales = [], []
        for name, data in sorted(self.on_its_way.items()):
            if data["due"] <= day(today):
                del self.on_its_way[name]
                self.stock[data["sku"], data["location"]] += data["quantity"]
                receipts.append({"id": f"in-{name}", "date": day(today), "supply": name, "quantity": data["quantity"]})
        for (sku, place), rate in self.rates.items():
            sold = self.asked[sku, place] = int(self.random.poisson(rate))
            sold = min(sold, self.stock[sku, place]) if self.loses_sales else sold
            self.stock[sku, place] -= sold
            sales.append({"date": day(today), "sku": sku, "location": place, "quantity": sold})
        return receipts, sales

    def counts(self, today):
        return [{"date": day(today), "sku": sku, "location": at, "on_hand": n} for (sku, at), n in self.stock.items()]

    def check_ledger(self, state, today):
        """The agent's stock and open supply are the business's own, at every location."""
        draft, coming = Draft(state), Counter()
        for data in self.on_its_way.values():
            coming[data["sku"], data["location"]] += data["quantity"]
        shared = read.shared_for(draft, date.fromisoformat(day(today)), {})
        ledger = {
            (sku, place): (round(position.stock, 4), round(position.on_order, 4))
            for sku in sorted({sku for sku, _ in self.stock})
            for situation in situations_of(read.read_sku(draft, sku), shared)[0]
            for place, position in zip(situation.tree.names, situation.positions, strict=True)
        }
        assert ledger == {key: (round(self.stock[key], 4), round(coming[key], 4)) for key in {*self.stock, *coming}}
