"""One SKU's part of a plan. Every decision and alert for a SKU is written here."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any

from restock_planner.common.formatting import plain, without_dust
from restock_planner.common.unit import Unit
from restock_planner.context.decisions import Decision, Severity, decision_id
from restock_planner.context.route_horizon import Horizon
from restock_planner.inventory.position import OpenSupply, Position
from restock_planner.model.closed_locations import closed_spells
from restock_planner.model.conversion import in_stock_units
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Memory, Shared, Sku
from restock_planner.model.proposals import Proposal
from restock_planner.model.sources import sources_of
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.transactions import Departed, Shipment
from restock_planner.reasons.facts import Facts

if TYPE_CHECKING:  # the intake imports this file, and must not load numba
    from restock_planner.context.situation import Situation


@dataclass
class SkuPlan:
    """What to publish, the supply that this creates, and what the next plan must remember."""

    sku: Sku
    periods: Periods
    memory: Memory
    situations: list["Situation"]
    order_round: int = 0
    decisions: list[Decision] = field(default_factory=list)
    grouped_alerts: list[tuple[str, Decision]] = field(default_factory=list)
    shipments: list[Shipment] = field(default_factory=list)
    proposals: dict[str, Proposal | None] = field(default_factory=dict)  # those that change; None is finished
    needs_full_plan: bool = False  # a check for shortages found what only an order can put right
    released: float = 0.0  # units of today's capacity that released orders took in this plan
    has_weighed_moves: bool = False
    between_visits: dict[str, float] | None = None  # what routes add to levels; None where none were looked at
    alerts: dict[str, dict[str, Any]] = field(default_factory=dict)  # all that this plan found, new or not
    # The last plan of a group also holds what the group's vehicles do, by source.
    departed: dict[str, Departed] = field(default_factory=dict)
    horizons: dict[str, Horizon] = field(default_factory=dict)

    @classmethod
    def open(cls, sku: Sku, shared: Shared, situations: list["Situation"]) -> "SkuPlan":
        old = sku.memory
        memory = replace(old, alerts=[], awaited={}, modes={**old.modes}, first_planned={**old.first_planned})
        memory.customer_orders = []
        memory.closed = closed_spells(sku, shared)
        return cls(sku, Periods.of(shared), memory, situations, shared.order_round)

    @property
    def unit(self) -> Unit:
        return self.sku.unit

    def start_ledgers(self) -> None:
        """The ledger of a location with no count starts, empty, on the day that it is first planned."""
        for situation in self.situations:
            for name, position in zip(situation.tree.names, situation.positions, strict=True):
                if not position.counted:
                    self.memory.first_planned.setdefault(name, self.periods.today)

    def publish(self, kind: str, facts: Facts, own_id: str = "", /, **data: object) -> str:
        """Add a decision, with its facts put into words. Return its id."""
        return self._add(kind, facts.in_words(self.unit), own_id, data)

    def ship(
        self,
        kind: str,
        facts: Facts,
        *,
        quantity: float,
        takes: int,
        to: tuple[str, Position],
        source: tuple[str, Position] | None = None,
        own_id: str = "",
        terms: Sourcing | None = None,
        **data: object,
    ) -> None:
        """Publish goods that leave today, and move both positions as the next plan's ledger will.

        An order has the `terms` on which it is bought.
        """
        (location, position), quantity, due = to, plain(quantity), self.periods.start(takes)
        if source:
            data["source"] = source[0]
            source[1].stock = round(source[1].stock - quantity, 6)
        dates, share = {"due": due}, 1.0
        if terms:
            dates, share = self.order_dates(terms), terms.record.share
            due, takes = dates["due"], terms.lead_time + terms.delay(self.periods.today)
        written = {name: str(day) for name, day in dates.items()}
        own_id = self.publish(kind, facts, own_id, location=location, **data, quantity=quantity, **written)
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
            supplier=terms.supplier_name if terms else None,
        )
        self.shipments.append(shipment)
        coming = OpenSupply(own_id, quantity * share, due, int(takes), shipment, expected=dates.get("expected"))
        position.open_supply.append(coming)

    @property
    def sourcing(self) -> Sourcing:
        """The item's terms, with its supplier's record."""
        item = self.situations[0].tree.item if self.situations else self.sku.item
        return item.sourcing if item else Sourcing()

    def terms_with(self, supplier: object, location: object) -> Sourcing | None:
        """On what terms the location buys the item from that supplier today, if it does."""
        sources = next((each.tree.sources for each in self.situations if each.tree.names[0] == location), None)
        if sources is None and self.sku.item:
            sources = tuple(sources_of(self.sku.item, str(location), self.periods.today))
        return next((each for each in sources or () if each.is_bought and each.supplier_name == supplier), None)

    def order_dates(self, terms: Sourcing) -> dict[str, date]:
        """Of an order that is placed today: what the terms promise, and what the record says if that differs."""
        delay = terms.delay(self.periods.today)
        due, expected = map(self.periods.start, (terms.promised_lead_time + delay, terms.lead_time + delay))
        return {"due": due} | ({"expected": expected} if expected != due else {})

    def raise_alert(
        self, episode: str, kind: str, severity: Severity, message: str, group: str = "", /, **data: object
    ) -> None:
        """Publish an alert, unless the last plan raised this kind for the same `episode`: the same case of it.

        Alerts with a `group`, which says what they have in common, wait until the plan closes and are then merged.
        """
        key = f"{kind} {episode}"
        if key not in self.sku.memory.alerts and key not in self.memory.alerts:
            self._add("alert", message, "", {"kind": kind, "severity": severity, **data})
            if group:
                self.grouped_alerts.append((group, self.decisions.pop()))
        self.memory.alerts.append(key)
        self.alerts[key] = {"kind": kind, "severity": severity, "location": data.get("location"), "reason": message}

    def keep_alerts(self, prefix: str, *, exactly: bool = False) -> None:
        """The alerts whose kind starts so were not checked in this plan, and so stay open."""
        kept = self.memory.alerts
        earlier = (key for key in self.sku.memory.alerts if key == prefix or (key.startswith(prefix) and not exactly))
        kept += [key for key in dict.fromkeys(earlier) if key not in kept]

    def keep_all_alerts(self) -> None:
        """After a look at only part of the SKU, no alert is known to have ended."""
        old = self.sku.memory
        self.memory.alerts = list(dict.fromkeys([*old.alerts, *self.memory.alerts]))
        self.memory.customer_orders = old.customer_orders
        self.memory.awaited = old.awaited | self.memory.awaited

    def _add(self, kind: str, reason: str, own_id: str, own_data: dict[str, object]) -> str:
        details = self._item_details(kind, own_data)
        own_data = in_stock_units(own_data, self.unit)  # the fields named in `conversion.QUANTITIES`
        data = {"date": str(self.periods.today), "sku": self.sku.name, **own_data, **details, "reason": reason}
        if data["sku"] is None:  # it is about the whole group
            del data["sku"]
        self.decisions.append(Decision(own_id or self._new_id(kind, own_data), f"restock.{kind}", data))
        return self.decisions[-1].id

    def _item_details(self, kind: str, data: dict[str, Any]) -> dict[str, object]:
        """For a decision about goods. They are no part of its id."""
        if not (item := self.sku.item) or kind == "alert" or "quantity" not in data:
            return {}
        details: dict[str, object] = {"description": item.description} if item.description else {}
        if kind in ("order", "proposal"):
            details["purchase_order"] = self.purchase_order_id(data["supplier"], data["location"])
            if terms := self.terms_with(data["supplier"], data["location"]):
                details |= self.buying_details(terms, data["quantity"])
        return details

    def purchase_order_id(self, supplier: str, location: str) -> str:
        """Every batch of a plan finds the same, without asking the others."""
        return decision_id("po", self.periods.today, supplier, location, self.order_round)

    def buying_details(self, terms: Sourcing, quantity: float) -> dict[str, object]:
        details: dict[str, object] = {"supplier_sku": terms.supplier_sku}
        if (terms.purchase_size or terms.purchase_unit) and not terms.lacks_purchase_size:
            details["purchase_unit"] = terms.purchase_unit
            size = terms.purchase_size or self.unit.increments(1)
            details["purchase_quantity"] = plain(round(quantity / size, 6))
        if (unit_cost := terms.unit_cost_of(quantity)) is not None:
            details |= {
                "unit_cost": without_dust(self.unit.per_stock_unit(unit_cost)),
                "value": terms.value_of(quantity),
            }
        return {name: value for name, value in details.items() if value is not None}

    def _new_id(self, kind: str, data: dict[str, object]) -> str:
        # A folder exported from an ERP may name decisions that this SKU's memory knows nothing of.
        taken = {name for row in self.sku.supply for name in (row.id, row.decision)}
        while True:
            self.memory.published += 1
            new_id = decision_id(kind, self.periods.today, self.sku.name, data, self.memory.published)
            if new_id not in taken:
                return new_id
