"""Dated records: sales, counts, supply, receipts, closures and forecasts."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

# History is kept in packed arrays. `location` indexes `Shared.location_names`, and `day` is `date.toordinal()`.
# `emergency` is NaN where the row does not say.
_KEY = [("location", "<i4"), ("day", "<i4")]
SALE = np.dtype([*_KEY, ("line", "<i8"), ("quantity", "<f8"), ("in_stock", "<f8"), ("emergency", "<f8")])
COUNT = np.dtype([*_KEY, ("on_hand", "<f8"), ("backlog", "<f8"), ("emergency", "<f8")])
# What an archived delivery did to a location's stock. `after_count` is as in `Shipment`, or 0.
MOVE = np.dtype([*_KEY, ("after_count", "<i4"), ("quantity", "<f8")])
# A period whose believed demand differs from its `reported` sales. `exposure` is the share of it with stock to sell.
SETTLED = np.dtype([*_KEY, ("reported", "<f4"), ("believed", "<f4"), ("exposure", "<f4")])

WITHDRAWN = date(1900, 1, 1)  # the start and end of a closure that did not happen


@dataclass(frozen=True, slots=True)
class Supply:
    """Goods on their way, as the ERP reports them."""

    id: str
    location: str
    quantity: float
    due: date
    decision: str | None = None
    sent: date | None = None
    source: str | None = None  # one of the user's own locations, which makes it a move by hand
    supplier: str | None = None  # any other source
    transit_days: int = 0  # from `source`, for where `sent` is blank
    lost: float = 0.0  # what its receipts say will never come; only `deliveries` fills this in

    @property
    def decided_as(self) -> tuple[str, date] | None:
        """The kind and the date in its decision's id. After a restore, nothing else is known of that decision."""
        with suppress(ValueError):
            if found := re.fullmatch(r"([a-z]+)-([0-9]{8})-[0-9a-f]{16}", self.decision or ""):
                return found[1], date.fromisoformat(found[2])
        return None


@dataclass(frozen=True, slots=True)
class Shipment:
    """Goods on their way by the agent's own decision. For components that production uses, `location` is blank."""

    id: str
    kind: str
    sent: date
    location: str
    quantity: float
    due: date
    source: str | None = None
    # The date of a count that was already in when this was decided, and so cannot include it.
    after_count: date | None = None
    after_source_count: date | None = None
    used_in: str | None = None  # the SKU that was made
    supplier: str | None = None  # of an order


@dataclass(frozen=True, slots=True)
class Receipt:
    id: str
    date: date
    supply: str
    quantity: float  # negative for goods sent back
    lost: float = 0.0


@dataclass(frozen=True, slots=True)
class CustomerOrder:
    id: str
    location: str
    quantity: float  # as ordered, and 0 if cancelled
    due: date
    line: int  # what the sales that ship it have as their `line`


@dataclass(frozen=True, slots=True)
class RepeatedLine:
    """A sale whose id had come before with the date `earlier`."""

    location: str
    earlier: date
    date: date
    quantity: float
    is_replaced: bool  # whether the earlier line is left out of the sales


@dataclass(frozen=True, slots=True)
class Disruption:
    id: str
    supplier: str
    start: date
    end: date | None = None


@dataclass(frozen=True, slots=True)
class GivenForecast:
    location: str
    mean: float
    sd: float | None = None
    day: date | None = None
    low: float | None = None
    high: float | None = None
    mad: float | None = None
    is_monthly: bool = False  # one day's share of a row for its month


@dataclass(frozen=True, slots=True)
class Scenario:
    """Demand in one kind of period, such as a rainy day."""

    scenario: str
    location: str
    chance: float
    mean: float
    low: float
    high: float
    mad: float


@dataclass(frozen=True, slots=True)
class Departed:
    """The routes that earlier plans for a date sent out from one source."""

    day: date
    routes: list[dict[str, Any]] = field(default_factory=list)  # each one's vehicle, distance and decisions
    settled: str = ""  # a digest of the stores' needs as the last plan left them
    between_visits: dict[str, float] = field(default_factory=dict)  # by SKU, the stores' stock above their levels

    @property
    def vehicles(self) -> int:
        return len(self.routes)

    @property
    def distance(self) -> float:
        return float(sum(route["distance"] for route in self.routes))
