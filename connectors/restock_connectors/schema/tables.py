"""Each table's row, defined once for files, events and DataFrames. A blank value is left out of its row."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Required

from pydantic import TypeAdapter
from typing_extensions import TypedDict

from restock_connectors.schema.types import (
    Amount,
    Chances,
    Count,
    Day,
    DayOrMonth,
    Discount,
    Duration,
    Ending,
    Factor,
    Flag,
    Latitude,
    Longitude,
    Moment,
    Number,
    Positive,
    Process,
    Share,
    Spread,
    Target,
    Text,
    Weekdays,
)

Row = dict[str, Any]


class Suppliers(TypedDict, total=False):
    supplier: Required[Text]
    lead_time: Duration
    lead_time_sd: Spread
    order_days: Weekdays
    working_days: Weekdays
    order_cost: Amount
    min_order_value: Amount
    truck_size: Positive
    disruption_rate: Share
    disruption_length: Spread
    disruption_notice: Duration
    disruption_end: Ending


class Locations(TypedDict, total=False):
    location: Required[Text]
    source: Text
    lead_time: Duration
    lead_time_sd: Spread
    expedite_time: Duration
    partner: Text
    transfer_time: Duration
    x: Number
    y: Number
    lat: Latitude
    lon: Longitude
    delivery_days: Weekdays
    active: Flag


class Costs(TypedDict, total=False):
    holding_cost: Amount
    shortage_cost: Amount
    expedite_cost: Amount
    transfer_cost: Amount
    shipping_cost: Amount
    handling_cost: Amount
    crossdock_cost: Amount
    emergency_cost: Amount
    emergency_share: Share


class Items(Costs, total=False):
    sku: Required[Text]
    description: Text
    supplier: Text
    unit_cost: Amount
    price: Amount
    order_cost: Amount
    service_level: Target
    lead_time: Duration
    pack_size: Positive
    moq: Amount
    increment: Positive
    size: Amount
    active: Flag
    purchasable: Flag
    replaces: Text
    like: Text


class Sourcing(TypedDict, total=False):
    sku: Required[Text]
    supplier: Required[Text]
    location: Text
    min_quantity: Amount
    unit_cost: Amount
    lead_time: Duration
    pack_size: Positive
    moq: Amount
    priority: Count
    purchase_unit: Text
    purchase_size: Positive
    supplier_sku: Text
    start: Day
    end: Day


class Placed(TypedDict):
    sku: Text
    location: Text


class Stocking(Placed, Costs, total=False):
    level: Amount
    min_stock: Amount
    max_stock: Amount
    pack_size: Positive
    active: Flag


class Stock(Placed, total=False):
    date: Required[Moment]
    on_hand: Required[Number]
    backlog: Amount
    emergency: Amount


class Supply(Placed, total=False):
    id: Required[Text]
    quantity: Required[Amount]
    due: Required[Day]
    sent: Day
    source: Text
    decision: Text


class Receipts(TypedDict, total=False):
    id: Required[Text]
    date: Required[Day]
    supply: Required[Text]
    quantity: Required[Number]
    lost: Amount


class Demand(Placed, total=False):
    date: Required[DayOrMonth]
    id: Text
    quantity: Required[Number]
    in_stock: Share
    emergency: Amount


class CustomerOrders(Placed):
    id: Text
    quantity: Amount
    due: Day


class Forecast(Placed, total=False):
    date: DayOrMonth
    mean: Required[Amount]
    sd: Amount
    low: Amount
    high: Amount
    mad: Amount


class Promotions(TypedDict, total=False):
    id: Required[Text]
    sku: Required[Text]
    location: Text
    start: Required[Day]
    end: Required[Day]
    discount: Discount
    kind: Text
    uplift: Factor


class Holidays(TypedDict, total=False):
    date: Required[Day]
    location: Text
    name: Required[Text]
    closed: Flag


class Scenarios(Placed):
    scenario: Text
    chance: Share
    mean: Amount
    low: Amount
    high: Amount
    mad: Amount


class Capacity(TypedDict, total=False):
    date: Day
    supplier: Text
    sku: Text
    base: Required[Amount]
    premium: Amount
    limit: Amount


class Disruptions(TypedDict, total=False):
    id: Required[Text]
    supplier: Required[Text]
    start: Required[Day]
    end: Day


class Vehicles(TypedDict, total=False):
    date: Day
    source: Required[Text]
    count: Required[Count]
    capacity: Amount
    budget: Amount
    cost_per_distance: Amount


Distances = TypedDict("Distances", {"from": Text, "to": Text, "distance": Amount})


class Bom(TypedDict):
    sku: Text
    component: Text
    quantity: Amount


class Regimes(TypedDict, total=False):
    sku: Required[Text]
    process: Required[Process]
    state: Required[Text]
    amount: Required[Amount]
    next: Required[Chances]
    change_cost: Amount


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    row: Any
    key: tuple[str, ...]
    ordered: tuple[tuple[str, str], ...] = ()  # pairs of columns in which the first may not exceed the second
    subject: str | None = None  # a column whose value each error message names
    # Columns that older exports may use for something else. One whose values do not fit is ignored, not refused.
    lenient: tuple[str, ...] = ()

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.row.__annotations__)

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(column for column in self.columns if column in self.row.__required_keys__)

    @cached_property
    def adapter(self) -> TypeAdapter[list[Row]]:
        return TypeAdapter(list[self.row])  # type: ignore[name-defined]


WITHIN_BOUNDS = (("low", "high"), ("low", "mean"), ("mean", "high"))

# In the order in which a folder is sent: a table comes before those that refer to it.
TABLES = {
    table.name: table
    for table in (
        Table(
            "suppliers",
            Suppliers,
            ("supplier",),
            lenient=("working_days", "order_cost", "min_order_value", "truck_size"),
        ),
        Table("locations", Locations, ("location",), lenient=("active", "delivery_days")),
        Table(
            "items",
            Items,
            ("sku",),
            lenient=("description", "unit_cost", "price", "order_cost", "replaces", "like", "purchasable", "increment"),
        ),
        Table("sourcing", Sourcing, ("sku", "supplier", "location", "min_quantity"), (("start", "end"),)),
        Table(
            "stocking", Stocking, ("sku", "location"), (("min_stock", "max_stock"),), lenient=("active", "pack_size")
        ),
        Table("stock", Stock, ("date", "sku", "location")),
        Table("supply", Supply, ("id",), lenient=("sent", "source")),
        Table("receipts", Receipts, ("id",), lenient=("lost",)),
        Table("customer_orders", CustomerOrders, ("id",)),
        Table("demand", Demand, ("date", "sku", "location", "id")),
        Table("forecast", Forecast, ("date", "sku", "location"), WITHIN_BOUNDS),
        Table("promotions", Promotions, ("id", "sku", "location"), (("start", "end"),)),
        Table("holidays", Holidays, ("date", "location")),
        Table("scenarios", Scenarios, ("scenario", "sku", "location"), WITHIN_BOUNDS),
        Table("capacity", Capacity, ("date", "supplier", "sku"), (("base", "limit"),)),
        Table("disruptions", Disruptions, ("id",), (("start", "end"),)),
        Table("vehicles", Vehicles, ("date", "source")),
        Table("distances", Distances, ("from", "to")),
        Table("bom", Bom, ("sku", "component")),
        Table("regimes", Regimes, ("sku", "process", "state"), subject="sku"),
    )
}
