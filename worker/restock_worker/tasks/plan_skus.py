"""Planning SKUs from the state, in a worker or without a server. A SKU that fails gets an alert in place of a plan."""

import logging
from datetime import date

import redis

from restock_connectors.schema.tables import TABLES, Row
from restock_connectors.state import read, write
from restock_connectors.state.draft import Draft
from restock_planner import daily_plan, urgent_plan
from restock_planner.alerts.sku_alerts import cannot_plan
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.plan_inputs import Shared, Sku

log = logging.getLogger(__name__)


def decide_together(draft: Draft, names: list[str], shared: Shared) -> list[SkuPlan]:
    """The daily plan of one SKU, or of all that share vehicles, a capacity or a bill of materials."""
    skus = [read.read_sku(draft, name) for name in names]
    try:
        return daily_plan.plan_skus(skus, shared, lambda sku, error: _failed(sku, shared, error))
    except Exception as error:  # a joint step failed, and to order without it could pass a limit
        return [_failed(sku, shared, error) for sku in skus]


def decide_urgently(draft: Draft, name: str, shared: Shared) -> SkuPlan:
    sku = read.read_sku(draft, name)
    try:
        return urgent_plan.relieve_shortages(sku, shared)
    except Exception as error:
        return _failed(sku, shared, error)


def _failed(sku: Sku, shared: Shared, error: Exception) -> SkuPlan:
    if isinstance(error, redis.RedisError | MemoryError):
        raise error  # not the SKU's fault: the task runs again
    log.error("The SKU %r could not be planned.", sku.name, exc_info=error, extra={"sku": sku.name})
    return cannot_plan(sku, shared, f"restock failed on its data ({type(error).__name__}); see the log")


def warm_up() -> None:
    """Plan once, so that no child has to compile."""
    draft, day = sample_state()
    for shortage in ("backlog", "lost"):
        daily_plan.plan_sku(read.read_sku(draft, "part"), read.shared_for(draft, day, {"shortage": shortage}))


def sample_state() -> tuple[Draft, date]:
    """A tiny network that reaches all compiled code, with the date to plan it on."""
    day, place = "2026-01-01", {"sku": "part", "location": "store"}
    tables: dict[str, list[Row]] = {
        "suppliers": [{"supplier": "plant", "lead_time": 1}, {"supplier": "depot", "lead_time": 0}],
        "locations": [{"location": "hub"}, {"location": "store", "source": "hub"}],
        "items": [
            {"sku": "part", "supplier": "plant", "holding_cost": 1.0, "shortage_cost": 9.0, "expedite_cost": 5.0}
            | {"order_cost": 2.0}
        ],
        "sourcing": [{"sku": "part", "supplier": "depot", "priority": 2}],
        "demand": [{"date": each, "quantity": 4.0, **place} for each in ("2024-01-01", day)],
        "forecast": [{"date": "2026-01-03", "mean": 40.0, **place}],
        "promotions": [{"id": "sale", "sku": "part", "start": day, "end": "2026-01-04"}],
        "stocking": [{"max_stock": 99.0, **place}],
        "stock": [{"date": day, "on_hand": -1.0, **place}],
        "disruptions": [{"id": "strike", "supplier": "plant", "start": day}],
    }
    draft = Draft()
    for name, rows in tables.items():
        write.apply_rows(draft, TABLES[name], rows)
    return draft, date(2026, 1, 2)
