"""restock: an event-driven replenishment agent.

The names in `__all__` are the public Python API, and keep working in later releases. Everything else is
internal, both in this package and in `restock_worker`, `restock_connectors` and `restock_planner`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from restock_planner.common.errors import BadInput, RestockError

if TYPE_CHECKING:
    from restock.agent.client import Client, Received
    from restock.api import Decision, Plan, backtest, contract, forecast, levels, plan, projection, routes, simulate

__all__ = [
    "BadInput",
    "Client",
    "Decision",
    "Plan",
    "Received",
    "RestockError",
    "backtest",
    "contract",
    "forecast",
    "levels",
    "plan",
    "projection",
    "routes",
    "simulate",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without numpy and numba.
    if name not in __all__:
        raise AttributeError(f"module 'restock' has no attribute {name!r}")
    from restock_worker.runtime import compile_cache

    compile_cache.provide()
    return getattr(import_module("restock.agent.client" if name in ("Client", "Received") else "restock.api"), name)
