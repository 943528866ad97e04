"""Master data: locations, items and their limits."""

from dataclasses import dataclass, field, replace
from datetime import date

from restock_planner.common.unit import ONE, Unit
from restock_planner.model.sourcing import WEEKDAYS, Sourcing, SourcingRow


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
    active: bool = True
    delivery_days: tuple[str, ...] = WEEKDAYS


@dataclass(frozen=True, slots=True, kw_only=True)
class Costs:
    """The costs that `items` gives for all locations, and `stocking` for one."""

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
    sourcing: Sourcing = field(default_factory=Sourcing)  # as `items` gives it; in a tree, its regular source
    service_level: float = 0.95
    size: float = 1.0
    active: bool = True
    has_service_level: bool = False  # False where `service_level` is only the default
    increment: float | None = None  # as stated
    replaces: str | None = None
    like: str | None = None
    description: str | None = None
    unit_cost: float | None = None
    price: float | None = None
    unit: Unit = ONE  # the same as `Sku.unit`
    sourcing_rows: tuple[SourcingRow, ...] = ()

    def without_suppliers(self) -> "Item":
        return replace(self, sourcing=self.sourcing.without_supplier(), sourcing_rows=())


@dataclass(frozen=True, slots=True)
class Stocking(Costs):
    location: str
    level: float | None = None
    min_stock: float | None = None
    max_stock: float | None = None
    active: bool = True
    pack_size: float | None = None


@dataclass(frozen=True, slots=True)
class Vehicles:
    count: int
    capacity: float | None = None
    budget: float | None = None
    cost_per_distance: float = 1.0
    day: date | None = None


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
    """One state of the Markov chain of a SKU's demand or capacity."""

    state: str
    amount: float
    chances: tuple[float, ...]  # of each state in the next period
    change_cost: float | None = None  # what the buyer pays for each squared unit of change in the amount


@dataclass(frozen=True, slots=True)
class AssemblyData:
    """The bill of materials, and the regimes of demand and capacity."""

    bom: dict[str, dict[str, float]]  # for each SKU that is made, the units of each component in one of it
    regimes: dict[tuple[str, str], list[Regime]]  # by SKU and process
    skus: frozenset[str]  # all SKUs that are planned as stages of a plant
