"""Each decision's `data`, for the published schemas and the typed client. Later releases may add fields."""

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


class Proposal(Goods):
    """An order that waits for a planner's approval. It is not to be carried out."""

    supplier: Text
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


DATA_OF: dict[str, type] = {
    "restock.order": Order,
    "restock.proposal": Proposal,
    "restock.allocation": Move,
    "restock.expedite": Move,
    "restock.transfer": Move,
    "restock.production": Production,
    "restock.route": Route,
    "restock.mode": Mode,
    "restock.alert": Alert,
    "restock.plan": Plan,
}
