"""Several SKUs that one shop buys from one supplier."""

from tests.support.data import count


def catalogue(skus, *, lead_time=2, supplier=None, **tables):
    """`skus` gives each one's `on_hand`, `rate`, `level` and `max_stock`, and any column of `items`."""
    own = ("on_hand", "rate", "level", "max_stock")
    costs = {"supplier": "plant", "holding_cost": 0.02, "shortage_cost": 2, "unit_cost": 4}
    return {
        "suppliers": [{"supplier": "plant", "lead_time": lead_time, **(supplier or {})}],
        "items": [
            {"sku": sku, **costs, **{name: value for name, value in each.items() if name not in own}}
            for sku, each in skus.items()
        ],
        "stocking": [
            {"sku": sku, "location": "shop", "level": each.get("level"), "max_stock": each.get("max_stock")}
            for sku, each in skus.items()
        ],
        "stock": [count("shop", each.get("on_hand", 0), sku=sku) for sku, each in skus.items()],
        "forecast": [
            {"sku": sku, "location": "shop", "mean": each["rate"]} for sku, each in skus.items() if "rate" in each
        ],
        **tables,
    }


def by_sku(decisions):
    return {data["sku"]: data["quantity"] for data in decisions}
