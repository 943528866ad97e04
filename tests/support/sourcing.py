"""One shop that buys one SKU from the suppliers V and U, and what its plan orders in a given state."""

from restock_connectors.server.keys import TUNED
from restock_connectors.state.draft import Draft
from tests.support.data import count, steady, supply
from tests.support.in_process_agent import InProcessAgent


def two_suppliers(*, on_hand=0, level=None, rate=None, lead_times=(2, 2), v=None, u=None, item=None, **tables):
    """V sells at 4 and U at 5. `v` and `u` change their rows."""
    return {
        "suppliers": [{"supplier": name, "lead_time": days} for name, days in zip("VU", lead_times, strict=True)],
        "items": [{"sku": "A", **(item or {})}],
        "sourcing": [
            {"sku": "A", "supplier": "V", "unit_cost": 4, **(v or {})},
            {"sku": "A", "supplier": "U", "unit_cost": 5, **(u or {})},
        ],
        "stocking": [{"sku": "A", "location": "shop", "level": level}],
        "stock": [count("shop", on_hand)],
        "forecast": steady(rate) if rate else [],
        **tables,
    }


def bought(published):
    return {each["data"]["supplier"]: each["data"]["quantity"] for each in published if each["type"] == "restock.order"}


def orders_in_any_state(tables):
    """A function from stock and the arrivals from tomorrow on to the plan's orders, by supplier."""
    agent = InProcessAgent(tables, guard="off")
    start = Draft(agent.state)
    agent.state = first = Draft(start)
    agent.plan()
    for field, level in first.all_fields(TUNED).items():  # tuned once
        start.put(TUNED, field, level)

    def orders(stock, coming=()):
        agent.state = Draft(start)
        agent.send("stock", count("shop", stock))
        agent.send("supply", [supply(f"po-{day}", units, day) for day, units in enumerate(coming, 1) if units])
        return bought(agent.plan())

    return orders
