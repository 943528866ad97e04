"""Who an item is bought from, and on what terms. All planning code reads those through this one record."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from restock_planner.common.formatting import without_dust
from restock_planner.model.supplier_record import NO_RECORD, SupplierRecord
from restock_planner.model.working_days import WorkingLeadTime

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
CONTAINERS = frozenset(("box", "boxes", "bx", "case", "cases", "cs", "carton", "ctn", "pack", "pk", "pallet", "dozen"))
BLANK_PRIORITY = 1.5  # after a first choice, and before any fallback


@dataclass(frozen=True, slots=True)
class Supplier:
    """A row of the `suppliers` table."""

    supplier: str
    lead_time: int | None = None  # blank where each of its items has one
    lead_time_sd: float = 0.0
    order_days: tuple[str, ...] = WEEKDAYS
    disruption_rate: float = 0.0
    disruption_length: float | None = None
    disruption_notice: int = 0
    disruption_end: str = "known"
    working_days: tuple[str, ...] = WEEKDAYS
    order_cost: float = 0.0  # for each purchase order, or each truck
    min_order_value: float = 0.0
    truck_size: float | None = None
    working_lead_time: WorkingLeadTime | None = None  # for one item, set by `Sourcing.on_calendar`

    @property
    def has_joint_terms(self) -> bool:
        """Whether its SKUs must be ordered together."""
        return bool(self.order_cost or self.min_order_value or self.truck_size)

    def accepts(self, value: float) -> bool:
        return value >= self.min_order_value - 1e-6

    def trucks_for(self, size: float) -> int:
        """Without a `truck_size`, one delivery takes everything."""
        return max(math.ceil(size / self.truck_size - 1e-9), 1) if self.truck_size else 1

    def delay(self, ordered: date) -> int:
        """The days that weekends and holidays add to an order of that date, beyond the shortest lead time."""
        return self.working_lead_time.delay(ordered) if self.working_lead_time else 0

    @property
    def is_daily(self) -> bool:
        """Whether every weekday is alike."""
        return len(self.order_days) == len(WEEKDAYS) and self.working_lead_time is None


@dataclass(frozen=True, slots=True)
class SourcingRow:
    """A row of the `sourcing` table."""

    supplier_name: str
    supplier: Supplier | None
    location: str | None = None
    min_quantity: float = 0.0
    unit_cost: float | None = None
    lead_time: int | None = None
    pack_size: float | None = None
    moq: float | None = None
    priority: int | None = None
    purchase_unit: str | None = None
    purchase_size: float | None = None
    supplier_sku: str | None = None
    start: date | None = None
    end: date | None = None
    record: SupplierRecord = NO_RECORD  # filled in by the beliefs

    def applies_to(self, location: str | None) -> bool:
        return self.location in (None, location)

    def is_valid_on(self, day: date) -> bool:
        return (self.start or day) <= day <= (self.end or day)


class Volume(NamedTuple):
    """Of one period's demand."""

    value: float
    holding_cost: float  # for one period


@dataclass(frozen=True, slots=True)
class PriceBreak:
    """What each unit costs in an order of at least this quantity."""

    min_quantity: float
    unit_cost: float


@dataclass(frozen=True, slots=True)
class Sourcing:
    """One way to get an item. An item that is made, or only passed on, has no supplier but still has terms."""

    supplier_name: str | None = None
    supplier: Supplier | None = None  # also None where the name is not in the `suppliers` table
    own_lead_time: int | None = None  # the item's, which replaces the supplier's
    pack_size: float = 1.0
    moq: float = 0.0
    has_pack_size: bool = False  # a blank one is one increment
    purchasable: bool = True  # False: no more is bought or made
    record: SupplierRecord = NO_RECORD  # filled in by the beliefs
    unit_cost: float | None = None
    breaks: tuple[PriceBreak, ...] = ()  # by rising quantity
    order_cost: float = 0.0  # for each order of the item, besides the supplier's own
    priority: int | None = None
    purchase_unit: str | None = None
    purchase_size: float | None = None  # `pack_size` is a multiple of it
    supplier_sku: str | None = None

    def unit_cost_of(self, quantity: float) -> float | None:
        return next((each.unit_cost for each in self.breaks[::-1] if quantity >= each.min_quantity), self.unit_cost)

    def value_of(self, quantity: float) -> float | None:
        unit_cost = self.unit_cost_of(quantity)
        return None if unit_cost is None else without_dust(round(unit_cost * quantity, 6))

    def whole_lot(self, quantity: float) -> float:
        """The smallest order that holds at least this much."""
        return max(math.ceil(max(quantity, self.moq) / self.pack_size - 1e-7), 1) * self.pack_size

    @property
    def lacks_purchase_size(self) -> bool:
        return not self.purchase_size and (self.purchase_unit or "").casefold() in CONTAINERS

    @property
    def rank(self) -> float:
        return BLANK_PRIORITY if self.priority is None else self.priority or math.inf

    def delay(self, ordered: date) -> int:
        return self.supplier.delay(ordered) if self.supplier else 0

    @property
    def lead_time(self) -> int:
        """The one that is believed, which levels and positions go by. `delay` comes on top."""
        return max(self.promised_lead_time + self.record.delay, 0)

    @property
    def promised_lead_time(self) -> int:
        if self.own_lead_time is not None:
            return self.own_lead_time
        return (self.supplier and self.supplier.lead_time) or 0

    @property
    def is_bought(self) -> bool:
        return self.supplier is not None

    def stopped(self) -> "Sourcing":
        """The terms of a network that gets no more. Its supplier's closures and capacity do not concern it."""
        return replace(self.without_supplier(), own_lead_time=self.lead_time, purchasable=False)

    def on_calendar(self, holidays: tuple[date, ...]) -> "Sourcing":
        """For daily plans: a lead time in working days becomes the fewest calendar days that it can take."""
        if (supplier := self.supplier) is None or len(supplier.working_days) == len(WEEKDAYS):
            return self
        counted = WorkingLeadTime(
            self.promised_lead_time, tuple(day in supplier.working_days for day in WEEKDAYS), holidays
        )
        return replace(self, supplier=replace(supplier, working_lead_time=counted), own_lead_time=counted.shortest)

    def bearing(self, share: float) -> "Sourcing":
        """With that share of the supplier's minimum value and order cost as terms of its own."""
        if not ((supplier := self.supplier) and supplier.has_joint_terms):
            return self
        value, least = share * supplier.min_order_value, 0.0
        while (price := self.unit_cost_of(least)) and least * price < value - 1e-9:  # a price break asks for more
            least = value / price
        return replace(self, moq=max(self.moq, least), order_cost=self.order_cost + share * supplier.order_cost)

    def without_holidays(self) -> "Sourcing":
        """For a week that repeats."""
        if not (self.supplier and (counted := self.supplier.working_lead_time)):
            return self
        return replace(self, supplier=replace(self.supplier, working_lead_time=replace(counted, holidays=())))

    def arriving_on(self, days: tuple[str, ...]) -> "Sourcing":
        """Only the order days that deliver on one of these days. If there are none, the goods wait for the next."""
        if self.supplier is None or len(days) == len(WEEKDAYS):
            return self
        counted, weekdays = self.supplier.working_lead_time, map(WEEKDAYS.index, self.order_days)
        starts = {WEEKDAYS[day]: day + (counted.usual_delay(day) if counted else 0) for day in weekdays}
        for lead_time in range(self.promised_lead_time, self.promised_lead_time + len(WEEKDAYS)):
            if fit := tuple(day for day, start in starts.items() if WEEKDAYS[(start + lead_time) % 7] in days):
                return replace(self, supplier=replace(self.supplier, order_days=fit), own_lead_time=lead_time)
        return self

    def without_supplier(self) -> "Sourcing":
        return replace(self, supplier_name=None, supplier=None, record=NO_RECORD, order_cost=0.0, breaks=())

    @property
    def order_days(self) -> tuple[str, ...]:
        return self.supplier.order_days if self.supplier else WEEKDAYS

    @property
    def lead_time_sd(self) -> float:
        return max(self.supplier.lead_time_sd, self.record.spread) if self.supplier else 0.0

    @property
    def closure_rate(self) -> float:
        """The chance, in each period, that a closure of the supplier begins."""
        return self.supplier.disruption_rate if self.supplier else 0.0
