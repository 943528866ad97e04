"""The types of decision that restock publishes, and the `data` of each. Later releases may add fields.

To add a type, describe its data here and add one entry to `DECISION_TYPES`. The JSON Schema and AsyncAPI documents,
exports, webhook and client filters, the command line and the console all read that list. The docstrings of the data
classes are published as descriptions in the schema.
"""

from dataclasses import dataclass
from typing import Literal, NotRequired

from typing_extensions import TypedDict

from restock_connectors.schema.types import Amount, Count, Day, Text


class Reasoned(TypedDict):
    date: Day
    reason: str


class Goods(Reasoned):
    sku: Text
    location: Text
    quantity: Amount
    due: Day
    description: NotRequired[Text]


class Proposal(Goods):
    """An order that waits for a planner's approval. It is not to be carried out."""

    supplier: Text
    purchase_order: NotRequired[str]
    expected: NotRequired[Day]
    unit_cost: NotRequired[Amount]
    value: NotRequired[float]
    purchase_quantity: NotRequired[Amount]
    purchase_unit: NotRequired[Text]
    supplier_sku: NotRequired[Text]
    premium_quantity: Amount
    pulled_forward: NotRequired[Amount]
    peak: NotRequired[Day]


class Approval(TypedDict):
    by: str
    time: str
    proposed: Amount
    note: NotRequired[Text]


class Order(Proposal):
    """Buy from a supplier."""

    proposal: NotRequired[str]
    approval: NotRequired[Approval]


class PurchaseOrder(Reasoned):
    """One plan's orders to one supplier for one location, if all have a value. It follows them, and adds no goods."""

    purchase_order: str
    supplier: Text
    location: Text
    value: float
    trucks: NotRequired[Count]
    lines: list[str]


class Move(Goods):
    """Send stock from one location to another."""

    source: Text


class Production(Goods):
    """Make an item, from these components."""

    components: dict[str, Amount]


class Stop(TypedDict):
    location: Text
    load: Amount
    decisions: list[str]
    quantities: dict[str, Amount]


class Route(Reasoned):
    """One vehicle's tour, with the allocations that it carries."""

    source: Text
    vehicle: Count
    distance: Amount
    load: Amount
    stops: list[Stop]


class Mode(Reasoned):
    """A network starts or stops holding stock back at its warehouse."""

    sku: Text
    location: Text
    mode: Literal["centralized", "decentralized", "normal"]


class Alert(Reasoned):
    """Something that needs a person. Each kind has further fields of its own."""

    kind: str
    severity: Literal["info", "warning", "critical"]
    sku: NotRequired[Text]
    location: NotRequired[Text]


class Plan(TypedDict):
    """It follows a plan's last decision."""

    date: Day
    counts: dict[str, Count]


@dataclass(frozen=True)
class DecisionType:
    """What restock needs to know in order to describe, export and show one type of decision."""

    name: str  # the event's type, without "restock."
    data: type  # a TypedDict, from which the published schema is made
    plural: str  # the name of its sheet in a workbook, its table in a terminal and its tab in the console
    columns: tuple[str, ...]  # what an export shows of it, besides the date, id and reason
    origin: str | None = None  # if it moves goods, the field that says where they come from
    terminal_title: str | None = None  # where `plural` would not say enough
    terminal_rank: int = 0  # the lowest is printed first, so what needs most attention has the highest
    console_rank: int = 100  # the lowest is listed first
    columns_if_given: tuple[str, ...] = ()  # further columns of an export, where any decision has them
    has_own_page: bool = False  # if so, the console leaves it out of the list on its first page

    @property
    def event_type(self) -> str:
        return f"restock.{self.name}"


_ORDER_COLUMNS = ("supplier", "sku", "location", "quantity", "premium_quantity", "due")
_ORDER_DETAILS = (
    *("expected", "unit_cost", "value", "purchase_quantity", "purchase_unit", "supplier_sku"),
    "purchase_order",
)
_MOVE_COLUMNS = ("sku", "source", "location", "quantity", "due")

# Schemas and exports follow this order.
DECISION_TYPES = [
    DecisionType(
        "order",
        Order,
        "Orders",
        _ORDER_COLUMNS,
        origin="supplier",
        terminal_rank=40,
        console_rank=10,
        columns_if_given=_ORDER_DETAILS,
    ),
    DecisionType(
        "purchase_order",
        PurchaseOrder,
        "Purchase orders",
        ("supplier", "location", "value", "lines"),
        terminal_rank=45,
        console_rank=5,
        columns_if_given=("trucks",),
    ),
    DecisionType(
        "proposal",
        Proposal,
        "Proposals",
        _ORDER_COLUMNS,
        origin="supplier",
        terminal_title="Orders held for approval",
        terminal_rank=50,
        console_rank=90,
        columns_if_given=_ORDER_DETAILS,
        has_own_page=True,
    ),
    DecisionType("allocation", Move, "Allocations", _MOVE_COLUMNS, origin="source", terminal_rank=10, console_rank=50),
    DecisionType("expedite", Move, "Expedites", _MOVE_COLUMNS, origin="source", terminal_rank=30, console_rank=30),
    DecisionType("transfer", Move, "Transfers", _MOVE_COLUMNS, origin="source", terminal_rank=20, console_rank=40),
    DecisionType(
        "production",
        Production,
        "Production",
        ("sku", "location", "quantity", "due"),
        terminal_rank=60,
        console_rank=20,
    ),
    DecisionType(
        "route",
        Route,
        "Routes",
        ("source", "vehicle", "stop", "location", "load", "distance", "decisions"),
        terminal_rank=70,
        console_rank=80,
        has_own_page=True,
    ),
    DecisionType("mode", Mode, "Modes", ("sku", "location", "mode"), terminal_rank=80, console_rank=60),
    DecisionType("alert", Alert, "Alerts", ("severity", "kind", "sku", "location"), terminal_rank=90, console_rank=70),
]
PLAN = "restock.plan"  # published like a decision, but it only marks the end of a plan


def moves_goods(event_type: str) -> bool:
    """Whether a decision of this type counts as supply from the moment it is published."""
    return event_type in ("restock.order", "restock.production") or published_types().get(event_type) is Move


def published_types() -> dict[str, type]:
    """Every type of event in the decisions stream, with the type of its data."""
    return {**{each.event_type: each.data for each in DECISION_TYPES}, PLAN: Plan}
