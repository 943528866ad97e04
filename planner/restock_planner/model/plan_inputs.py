"""What a plan is made from: one SKU's records, and what all SKUs share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, Protocol

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.unit import ONE, Unit
from restock_planner.model.advice import Advice
from restock_planner.model.holidays import HolidayResponse, Holidays
from restock_planner.model.master_data import AssemblyData, Capacities, Item, Location, Stocking, Vehicles
from restock_planner.model.promotions import Promotion, PromotionResponse
from restock_planner.model.proposals import Answer, ApprovalRules, Proposal
from restock_planner.model.settings import Policy, Routing
from restock_planner.model.sourcing import Supplier, Volume
from restock_planner.model.supplier_record import SupplierRecord
from restock_planner.model.transactions import (
    MOVE,
    SETTLED,
    CustomerOrder,
    Departed,
    Disruption,
    GivenForecast,
    Receipt,
    RepeatedLine,
    Scenario,
    Shipment,
    Supply,
)

Mode = Literal["normal", "centralized", "decentralized"]


@dataclass(frozen=True, slots=True)
class Transport:
    vehicles: dict[str, list[Vehicles]]  # by source
    distances: dict[tuple[str, str], float]
    departed: dict[str, Departed]


@dataclass(frozen=True, slots=True)
class ModeChoice:
    mode: Mode
    closure: str  # the closure that it was chosen for; the choice is kept until the closure changes


@dataclass(slots=True)
class Memory:
    """What earlier plans published for a SKU, so that nothing is published twice."""

    published: int = 0
    alerts: list[str] = field(default_factory=list)
    awaited: dict[str, date] = field(default_factory=dict)  # the due dates of supply that a stockout is waiting for
    modes: dict[str, ModeChoice] = field(default_factory=dict)
    first_planned: dict[str, date] = field(default_factory=dict)  # for locations with no count
    settled: str = ""  # a digest of the shared capacity as the last joint plan left it
    moves_settled: str = ""  # a digest of the stock as the last daily plan left it
    orders: dict[str, list[tuple[int, float]]] = field(default_factory=dict)  # the last few by location: day and units
    closed: dict[str, list[list[int]]] = field(default_factory=dict)  # as `closed_spells` gives them
    answers: dict[str, Answer] = field(default_factory=dict)  # what planners made of doubted records, by their keys
    customer_orders: list[str] = field(default_factory=list)  # the open ones that the last plan saw
    advice: dict[str, Advice] = field(default_factory=dict)  # the latest on each order, by its id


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
    customer_orders: list[CustomerOrder] = field(default_factory=list)
    successors: list[str] = field(default_factory=list)  # the items that replace it, so that it is no longer bought
    outcomes: tuple[list[Any], ...] = ()  # of its archived orders, as `Outcome` has them
    moves: Records = field(default_factory=lambda: np.empty(0, MOVE))
    proposals: list[Proposal] = field(default_factory=list)
    repeated_lines: list[RepeatedLine] = field(default_factory=list)
    unit: Unit = ONE  # all its quantities count increments of this size; see `conversion.py`
    settled_history: Records = field(default_factory=lambda: np.empty(0, SETTLED))
    in_stock_days: tuple[int, int] = (0, 0)  # the first and last day whose sales give `in_stock`
    # The SKUs whose history it takes over, the newest first, and the one whose history stands in. They share its unit.
    predecessors: list["Sku"] = field(default_factory=list)
    like: "Sku | None" = None
    promotions: list[Promotion] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Patterns:
    """Factors on demand that are learnt from the whole catalogue. Weekdays start with Monday."""

    weekdays: Floats
    location_weekdays: dict[str, Floats]
    season: Floats  # by calendar day or week
    promotions: PromotionResponse = field(default_factory=PromotionResponse)
    holidays: HolidayResponse = field(default_factory=dict)


class Cache(Protocol):
    """Results of costly work, keyed by a digest of their inputs. Losing one changes no decision."""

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
    assembly: Callable[[], AssemblyData]
    supplier_records: Callable[[], dict[str, SupplierRecord]] = dict
    holidays: Callable[[], Holidays] = Holidays
    # For a supplier, by buying location and SKU.
    volumes: Callable[[str], Mapping[tuple[str, str], Volume]] = lambda supplier: {}
    approval: ApprovalRules = field(default_factory=ApprovalRules)
    reported_days: Mapping[str, bytes] = field(default_factory=dict)  # all such days, as sorted 32-bit ordinals
    order_round: int = 0  # the earlier plans of this date that ordered anything
