"""The shop of the field cases: holding 0.02, shortage 2, lead time 3, twelve weeks of sales and no `in_stock`."""

import numpy as np

from tests.support.data import count, of_kind, sale


def sales(rate, first=-84, last=-1, location="shop", seed=None, **more):
    """The same each day, or Poisson with a seed."""
    days = range(first, last + 1)
    units = [rate] * len(days) if seed is None else np.random.default_rng(seed).poisson(rate, len(days)).tolist()
    return [sale(location, each, offset, **more) for offset, each in zip(days, units, strict=True)]


def counts(on_hand, first, last=-1, location="shop", **more):
    return [count(location, on_hand, offset, **more) for offset in range(first, last + 1)]


def troubled_shop(demand, stock, **tables):
    skus = sorted({row["sku"] for row in demand})
    return {
        "suppliers": [{"supplier": "plant", "lead_time": 3}],
        "items": [{"sku": sku, "supplier": "plant", "holding_cost": 0.02, "shortage_cost": 2} for sku in skus],
        "demand": demand,
        "stock": stock,
        **tables,
    }


def units(published, kind, sku="A"):
    return sum(data["quantity"] for data in of_kind(published, kind) if data["sku"] == sku)


def alerts(published, kind):
    return [data for data in of_kind(published, "alert") if data["kind"] == kind]


def forecast_of(agent, offset=0):
    return agent.situation(offset).outlook.mean[-1, :7].mean()
