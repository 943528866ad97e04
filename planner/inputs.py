"""What a plan is made from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from planner.proposals import Approval, Proposal

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = Any  # a structured array; compiled code reads its fields as attributes

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

# History is packed. `location` indexes `Shared.location_names`, and `day` is `date.toordinal()`.
# `emergency` is NaN where the row does not say.
_KEY = [("location", "<i4"), ("day", "<i4")]
SALE = np.dtype([*_KEY, ("line", "<i8"), ("quantity", "<f8"), ("in_stock", "<f8"), ("emergency", "<f8")])
COUNT = np.dtype([*_KEY, ("on_hand", "<f8"), ("backlog", "<f8"), ("emergency", "<f8")])
# What an archived delivery did to a location's stock. `after_count` is as in `Shipment`, or 0.
MOVE = np.dtype([*_KEY, ("after_count", "<i4"), ("quantity", "<f8")])

WITHDRAWN = date(1900, 1, 1)  # the start and end of a closure that did not happen

Mode = Literal["normal", "centralized", "decentralized"]


@dataclass(frozen=True, slots=True)
class Policy:
    """The settings that change decisions."""

    period: str
    shortage: str
    receipts: str
    levels: str
    disruption: str
    stale_after: int | None
    ordering: str
    rationing: str
    external_share: float

    @property
    def loses_sales(self) -> bool:
        return self.shortage == "lost"

    @property
    def tunes_levels(self) -> bool:
        """The method for assembly stages leaves all other levels to the default."""
        return self.levels in ("tuned", "large-deviations")


@dataclass(frozen=True, slots=True)
class Routing:
    """The settings for deliveries that go on routes."""

    objective: str
    approach: str
    utility: str  # its pieces, as in "1 0, 0 -1"
    horizon: int | None
    seconds: float | None
    spread: float


@dataclass(frozen=True, slots=True)
class Supplier:
    supplier: str
    lead_time: int
    lead_time_sd: float = 0.0
    order_days: tuple[str, ...] = WEEKDAYS
    disruption_rate: float = 0.0
    disruption_length: float | None = None
    disruption_notice: int = 0
    disruption_end: str = "known"


@dataclass(frozen=True, slots=True)
class Location:
    location: str
    source: str | None = None
    lead_time: int = 0
    lead_time_sd: float = 0.0
    expedite_time: int = 0
    partner: str | None = None
    transfer_time: int | None = None
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Costs:
    """What `items` gives for all locations, and `stocking` for one."""

    holding_cost: float | None = None
    shortage_cost: float | None = None
    expedite_cost: float | None = None
    transfer_cost: float | None = None
    shipping_cost: float | None = None
    handling_cost: float | None = None
    crossdock_cost: float | None = None
    emergency_cost: float | None = None
    emergency_share: float | None = None


@dataclass(frozen=True, slots=True)
class Item(Costs):
    sku: str
    supplier: str | None = None
    service_level: float = 0.95
    lead_time: int | None = None
    pack_size: float = 1.0
    moq: float = 0.0
    size: float = 1.0
    active: bool = True
    has_service_level: bool = False  # otherwise it is the default


@dataclass(frozen=True, slots=True)
class Stocking(Costs):
    location: str
    level: float | None = None
    min_stock: float | None = None
    max_stock: float | None = None


@dataclass(frozen=True, slots=True)
class Supply:
    """Goods on their way, as the ERP reports them."""

    id: str
    location: str
    quantity: float
    due: date
    decision: str | None = None


@dataclass(frozen=True, slots=True)
class Shipment:
    """Goods on their way by the agent's own decision. Components that production uses go to no `location`."""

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


@dataclass(frozen=True, slots=True)
class Receipt:
    id: str
    date: date
    supply: str
    quantity: float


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
class Vehicles:
    count: int
    capacity: float | None = None
    budget: float | None = None
    cost_per_distance: float = 1.0
    day: date | None = None


@dataclass(frozen=True, slots=True)
class Departed:
    """What earlier plans for a date sent out from one source."""

    day: date
    routes: list[dict[str, Any]] = field(default_factory=list)  # each one's vehicle, distance and decisions
    settled: str = ""  # a digest of the stores' needs as the last plan left them
    between_visits: dict[str, float] = field(default_factory=dict)  # by SKU, what stores hold beyond their levels

    @property
    def vehicles(self) -> int:
        return len(self.routes)

    @property
    def distance(self) -> float:
        return float(sum(route["distance"] for route in self.routes))


@dataclass(frozen=True, slots=True)
class Transport:
    vehicles: dict[str, list[Vehicles]]  # by source
    distances: dict[tuple[str, str], float]
    departed: dict[str, Departed]


@dataclass(frozen=True, slots=True)
class Capacity:
    base: float
    premium: float | None = None
    limit: float | None = None
    day: date | None = None


PoolKey = tuple[str, str]  # supplier and SKU; either may be blank
Capacities = dict[PoolKey, list[Capacity]]


@dataclass(frozen=True, slots=True)
class Regime:
    """One state of a Markov chain."""

    state: str
    amount: float
    chances: tuple[float, ...]  # of each state in the next period
    change_cost: float | None = None  # to a buyer, of the square of a change in the amount


@dataclass(frozen=True, slots=True)
class Recipes:
    """What is made, and of what."""

    bom: dict[str, dict[str, float]]  # for each SKU that is made, the units of each component in one of it
    regimes: dict[tuple[str, str], list[Regime]]  # by SKU and process
    skus: frozenset[str]  # all that are planned as stages


@dataclass(frozen=True, slots=True)
class ModeChoice:
    mode: Mode
    closure: str  # the closure that it was chosen for; it stands until that changes


@dataclass(slots=True)
class Memory:
    """What earlier plans said, so that nothing is said twice."""

    published: int = 0
    alerts: list[str] = field(default_factory=list)
    awaited: dict[str, date] = field(default_factory=dict)  # due dates of supply for empty shelves
    modes: dict[str, ModeChoice] = field(default_factory=dict)
    first_planned: dict[str, date] = field(default_factory=dict)  # for locations with no count
    settled: str = ""  # a digest of the shared capacity as the last joint plan left it
    orders: dict[str, list[tuple[int, float]]] = field(default_factory=dict)  # the last few by location: day and units


@dataclass(slots=True)
class Sku:
    """Everything known about one SKU. History holds one record per key."""

    name: str
    item: Item | None
    stocking: list[Stocking]
    counts: Records
    sales: Records
    supply: list[Supply]
    shipments: list[Shipment]
    receipts: list[Receipt]
    forecasts: list[GivenForecast]
    memory: Memory
    scenarios: list[Scenario] = field(default_factory=list)
    moves: Records = field(default_factory=lambda: np.empty(0, MOVE))
    proposals: list[Proposal] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Patterns:
    """Factors on demand that the whole catalogue shows. Weekdays start with Monday."""

    weekdays: Floats
    location_weekdays: dict[str, Floats]
    season: Floats  # by calendar day or week


class Cache(Protocol):
    """Results of costly work, by a digest of all that they depend on. Losing one changes no decision."""

    def get(self, key: str, /) -> list[float] | None: ...
    def __setitem__(self, key: str, value: list[float], /) -> None: ...


@dataclass(frozen=True, slots=True)
class Shared:
    """What all SKUs have in common, for the plan of one date."""

    date: date
    policy: Policy
    routing: Routing
    suppliers: dict[str, Supplier]
    locations: dict[str, Location]
    disruptions: list[Disruption]
    location_names: list[str]
    # For each location, the last day before the plan for which it reported sales of any SKU.
    reported_until: dict[str, int]
    cache: Cache
    patterns: Callable[[], Patterns]  # learnt when first asked for
    capacities: Callable[[], Capacities]
    transport: Callable[[], Transport]
    recipes: Callable[[], Recipes]
    approval: Approval = field(default_factory=Approval)
