"""Bikes made of bought parts, spare wheels and lamps: three stores, one van, and a limited supplier that closes."""

from collections import Counter

from tests.support.data import closure, day, of_kind
from tests.support.reference_business import ReferenceBusiness

STORES = {"east": (20, 0), "north": (0, 30), "west": (-25, 5)}
SOLD, BOUGHT = {"bike": 2, "wheel": 1, "lamp": 4}, ("wheel", "frame", "lamp")
CLOSURES, LIMIT, PREMIUM, VAN = [(12, 17), (38, 44)], 60, 2, 45
EQUAL_COSTS = dict.fromkeys(("bike", *BOUGHT), (1, 20))
COSTS_BY_VALUE = {"bike": (1, 60), "frame": (0.4, 4), "wheel": (0.2, 4), "lamp": (0.1, 4)}


def full_network(costs):
    """`costs` has each SKU's holding and shortage cost."""
    terms = {sku: {"supplier": "plant"} for sku in BOUGHT} | {"bike": {"lead_time": 1}}
    return {
        "suppliers": [{"supplier": "plant", "lead_time": 2}],
        "locations": [{"location": "hub", "x": 0, "y": 0}]
        + [{"location": name, "source": "hub", "lead_time": 1, "x": x, "y": y} for name, (x, y) in STORES.items()],
        "items": [{"sku": sku, "holding_cost": h, "shortage_cost": b, **terms[sku]} for sku, (h, b) in costs.items()],
        "bom": [{"sku": "bike", "component": part, "quantity": units} for part, units in (("wheel", 2), ("frame", 1))],
        "capacity": [{"supplier": "plant", "base": 40, "premium": PREMIUM, "limit": LIMIT}],
        "vehicles": [{"source": "hub", "count": 1, "capacity": VAN, "budget": 130}],
        "forecast": [{"sku": sku, "location": store, "mean": rate} for sku, rate in SOLD.items() for store in STORES],
        "stock": [{"date": day(-1), "sku": sku, "location": "hub", "on_hand": 40} for sku in ("bike", *BOUGHT)]
        + [{"date": day(-1), "sku": sku, "location": store, "on_hand": 10} for sku in SOLD for store in STORES],
    }


def closures_announced(today, notice=0):
    return [closure(*days, str(days)) for days in CLOSURES if max(days[0] - notice, 0) == today]


class CostedBusiness(ReferenceBusiness):
    """Sells what is forecast, at random, and adds up holding, shortage and premiums."""

    def __init__(self, tables, seed=0, *, loses_sales=False):
        rates = {(row["sku"], row["location"]): row["mean"] for row in tables["forecast"]}
        super().__init__(tables, rates, seed, loses_sales=loses_sales)
        self.items, self.cost = {row["sku"]: row for row in tables["items"]}, 0.0
        self.demand, self.filled = Counter(), Counter()

    def carry_out(self, published):
        super().carry_out(published)
        self.cost += PREMIUM * sum(order["premium_quantity"] for order in of_kind(published, "order"))

    def trade(self, today):
        receipts, sales = super().trade(today)
        for row in sales:
            place, item = (row["sku"], row["location"]), self.items[row["sku"]]
            self.demand[row["sku"]] += self.asked[place]
            self.filled[row["sku"]] += min(row["quantity"], max(self.stock[place] + row["quantity"], 0))
            self.cost += item["shortage_cost"] * (self.asked[place] - row["quantity"])
        for (sku, _), units in self.stock.items():
            item = self.items[sku]
            self.cost += item["holding_cost"] * units if units > 0 else -item["shortage_cost"] * units
        return receipts, sales
