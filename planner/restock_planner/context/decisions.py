"""What a plan says, and the book in which one SKU's decisions are written."""

import hashlib
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from restock_planner.common.formatting import plain
from restock_planner.context.route_horizon import Horizon
from restock_planner.inventory.position import OpenSupply, Position
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Memory, Sku
from restock_planner.model.proposals import Proposal
from restock_planner.model.transactions import Departed, Shipment

if TYPE_CHECKING:  # the intake has no need of the compiler
    from restock_planner.context.situation import Situation

Severity = Literal["info", "warning", "critical"]


@dataclass(frozen=True, slots=True)
class Decision:
    """One decision: `type` and `data` are those of its event, such as `restock.order`."""

    id: str
    type: str
    data: dict[str, Any]


def decision_id(kind: str, day: date, *parts: object) -> str:
    """The same facts give the same id, on any machine."""
    digest = hashlib.sha256(repr((kind, str(day), *map(str, parts))).encode()).hexdigest()
    return f"{kind}-{day:%Y%m%d}-{digest[:16]}"


def alert(day: date, key: object, kind: str, severity: Severity, reason: str, **facts: object) -> Decision:
    data = {"date": str(day), "kind": kind, "severity": severity, **facts, "reason": reason}
    return Decision(decision_id("alert", day, kind, key), "restock.alert", data)


@dataclass
class SkuPlan:
    """One SKU's part of a plan: what to publish, the supply that this creates, and what to remember."""

    sku: Sku
    periods: Periods
    memory: Memory
    decisions: list[Decision] = field(default_factory=list)
    shipments: list[Shipment] = field(default_factory=list)
    proposals: dict[str, Proposal | None] = field(default_factory=dict)  # those that change; None is finished
    released: float = 0.0  # units that verdicts took of today's capacity in this plan
    situations: list["Situation"] = field(default_factory=list)
    between_visits: dict[str, float] | None = None  # what routes add to levels; None where none were looked at
    warnings: dict[str, dict[str, Any]] = field(default_factory=dict)  # all episodes that it saw, new or not
    # The last book of a group also holds what its vehicles do, by source.
    departed: dict[str, Departed] = field(default_factory=dict)
    horizons: dict[str, Horizon] = field(default_factory=dict)

    @classmethod
    def open(cls, sku: Sku, periods: Periods) -> "SkuPlan":
        old = sku.memory
        memory = replace(old, alerts=[], awaited={}, modes={**old.modes}, first_planned={**old.first_planned})
        return cls(sku, periods, memory)

    def write(self, kind: str, reason: str, own_id: str = "", /, **facts: object) -> str:
        data = {"date": str(self.periods.today), "sku": self.sku.name, **facts, "reason": reason}
        if data["sku"] is None:  # it is about the whole group
            del data["sku"]
        self.decisions.append(Decision(own_id or self._new_id(kind, facts), f"restock.{kind}", data))
        return self.decisions[-1].id

    def ship(
        self,
        kind: str,
        reason: str,
        *,
        quantity: float,
        takes: int,
        to: tuple[str, Position],
        source: tuple[str, Position] | None = None,
        own_id: str = "",
        **facts: object,
    ) -> None:
        """Publish goods that leave today, and move both positions as the next plan's ledger will."""
        (location, position), quantity, due = to, plain(quantity), self.periods.start(takes)
        if source:
            facts["source"] = source[0]
            source[1].stock = round(source[1].stock - quantity, 6)
        own_id = self.write(kind, reason, own_id, location=location, **facts, quantity=quantity, due=str(due))
        # A closing count at either end shows that the day is over, so the other end's cannot include this either.
        sources_count = source[1].counted_today if source else None
        shipment = Shipment(
            id=own_id,
            kind=kind,
            sent=self.periods.today,
            location=location,
            quantity=quantity,
            due=due,
            source=source[0] if source else None,
            after_count=position.counted_today or sources_count,
            after_source_count=sources_count or position.counted_today,
        )
        self.shipments.append(shipment)
        position.open_supply.append(OpenSupply(own_id, quantity, due, int(takes), shipment))

    def warn(self, episode: str, kind: str, severity: Severity, reason: str, **facts: object) -> None:
        """Raise an alert, unless the last plan already knew of this episode."""
        key = f"{kind} {episode}"
        if key not in self.sku.memory.alerts and key not in self.memory.alerts:
            self.write("alert", reason, kind=kind, severity=severity, **facts)
        self.memory.alerts.append(key)
        self.warnings[key] = {"kind": kind, "severity": severity, "location": facts.get("location"), "reason": reason}

    def keep_episodes(self) -> None:
        """After a look at only part of the SKU, no episode is known to have ended."""
        old = self.sku.memory
        self.memory.alerts = list(dict.fromkeys([*old.alerts, *self.memory.alerts]))
        self.memory.awaited = old.awaited | self.memory.awaited

    def _new_id(self, kind: str, facts: dict[str, object]) -> str:
        # A folder exported from an ERP may name decisions that this book has no memory of.
        taken = {name for row in self.sku.supply for name in (row.id, row.decision)}
        while True:
            self.memory.published += 1
            new_id = decision_id(kind, self.periods.today, self.sku.name, facts, self.memory.published)
            if new_id not in taken:
                return new_id
