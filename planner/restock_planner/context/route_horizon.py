"""One source's routes over the horizon, as they are shown."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from restock_planner.common.unit import Unit


@dataclass(frozen=True)
class Projection:
    """Closing stock of one SKU at one store, from the plan's date on."""

    sku: str
    location: str
    unit: Unit  # the figures count its increments
    min_stock: float
    max_stock: float
    expected: list[float]
    lowest: list[float]  # were demand always at its high
    highest: list[float]
    deliveries: list[float]  # by period of arrival


@dataclass(frozen=True)
class Horizon:
    dates: list[date]
    routes: list[list[dict[str, Any]]]  # by period, as in `restock.route`
    svi: float
    distance_cost: float
    is_exact: bool
    points: dict[str, tuple[float, float]]  # for a map
    projections: Callable[[], list[Projection]]  # only a report needs them
