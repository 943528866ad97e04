"""Today's production at one plant, and what it leaves each bought component to order."""

import math
from dataclasses import replace

import numpy as np

from restock_planner.assembly import explain
from restock_planner.assembly.components import SLACK, links_of, within_components
from restock_planner.assembly.demand_and_capacity import REGIMES, capacity_today
from restock_planner.assembly.site import Site
from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import plain
from restock_planner.context.decisions import SkuPlan
from restock_planner.model.capacity import ordered_today
from restock_planner.model.transactions import Shipment
from restock_planner.replenishment import replenish
from restock_planner.replenishment.replenish import Needs


class Production:
    """It comes after the routes, which may raise a level, and before the orders."""

    def __init__(self, works: Site, all_needs: list[Needs], sku_plans: list[SkuPlan]) -> None:
        self._works, self._plant, self._members = works, works.plant, works.members
        plan_of = {sku_plan.sku.name: sku_plan for sku_plan in sku_plans}
        needs_of = {(each.buyer.sku_plan.sku.name, each.buyer.situation.tree.names[0]): each for each in all_needs}
        self._books = [plan_of[each.name] for each in works.members]
        self._needs = {
            at: needs for at, each in enumerate(works.members) if (needs := needs_of.get((each.name, each.location)))
        }
        self._makers = [at for at in self._needs if self._members[at].situation.is_made]
        self._lacking: dict[int, tuple[float, int]] = {}  # what could also be made, and the component that holds it up

    def decide(self) -> None:
        if not self._needs:
            return
        (need, _), positions, capacity = self._shortfalls(), self._works.positions(), self._capacity_left()
        wanted, stock = np.clip(np.ceil(need - SLACK), 0.0, capacity), np.array([*map(self._spare, range(len(need)))])
        made = self._within_stock_and_room(wanted, stock)
        left = stock - made @ self._plant.quantities
        for at in self._makers:
            short = [part for part, units in self._plant.stages[at].uses if left[part] < units - SLACK]
            if short and made[at] < wanted[at] - SLACK:
                self._lacking[at] = wanted[at] - made[at], short[0]
            if plain(made[at]) > 0:
                limit = explain.limit(self._works, at, made, need[at], capacity[at], short, stock)
                self._publish(at, made[at], explain.standing(self._works, at, positions[at], need[at]) + limit)
        self._measure_again()

    def _capacity_left(self) -> Floats:
        """After earlier plans for this date. It is 0 for what is not made."""
        capacity = np.zeros(len(self._plant))
        for at in self._makers:
            member = self._members[at]
            earlier = ordered_today(member.sku, member.situation.periods, "production", member.location)
            capacity[at] = max(round(capacity_today(member.situation, member.capacity) - earlier, 6), 0.0)
        return capacity

    def _within_stock_and_room(self, wanted: Floats, stock: Floats) -> Floats:
        """In rounds, since what one stage uses makes room for its components under their `max_stock`."""
        made, room = np.zeros((2, len(wanted)))
        room[self._makers] = [self._needs[at].buyer.room for at in self._makers]
        for _ in range(len(wanted)):
            used = made @ self._plant.quantities
            asked = np.maximum(np.minimum(wanted, np.floor(room + used + SLACK)) - made, 0.0)
            more = within_components(links_of(self._plant), asked, stock - used)
            if more.max() <= SLACK:
                break
            made += more
        return np.asarray(made)

    def _shortfalls(self) -> tuple[Floats, Floats]:
        """How far each echelon is below its level, and the part of that which lies at the stages that it goes into."""
        plant, works = self._plant, self._works
        need, above = np.zeros((2, len(plant)))
        below_level = works.levels - works.positions()
        for at, needs in self._needs.items():
            member, units = self._members[at], plant.quantities[:, at]
            if not math.isnan(member.fixed_level):
                above[at] = units @ below_level
            elif plant.is_shared[at]:
                # What is built into a surplus of one product is of no use to another.
                above[at] = units @ (need + np.floor(np.maximum(-need, 0.0) + SLACK))
            else:
                above[at] = units @ need
            need[at] = round(needs.buyer.need + needs.nodes["lost"][0] + above[at], 6)
        return need, above

    def _spare(self, at: int) -> float:
        """Stock that has been received, and that no store asks for today."""
        member = self._members[at]
        stock = member.situation.positions[0].stock
        if member.has_stores and at in self._needs and self._plant.is_component[at]:
            nodes = self._needs[at].step()
            stock -= np.maximum(nodes["sent"], nodes["wanted"])[member.situation.tree.source == 0].sum()
            stock -= math.ceil(nodes["own_level"][0] - SLACK)
        return max(stock, 0.0)

    def _publish(self, at: int, quantity: float, why: str) -> None:
        member, sku_plan, stage = self._members[at], self._books[at], self._plant.stages[at]
        used = {part: plain(units * plain(quantity)) for part, units in stage.uses}
        components = {self._members[part].name: units for part, units in used.items()}
        reason = explain.for_production(self._works, at, quantity, why, components) + self._needs[at].with_visits(0)
        sku_plan.ship(
            "production",
            reason,
            quantity=quantity,
            takes=stage.lead_time,
            to=member.situation.place(0),
            components=components,
        )
        # A closing count of any of them shows that the day is over, so no other count of that day includes this.
        counts = {each: self._members[each].situation.positions[0].counted_today for each in (at, *used)}
        closed = next(filter(None, counts.values()), None)
        made = sku_plan.shipments[-1] = replace(sku_plan.shipments[-1], after_count=closed)
        for part, units in used.items():
            name, position = self._members[part].name, self._members[part].situation.positions[0]
            position.stock = round(position.stock - units, 6)
            usage = Shipment(f"{made.id} {name}", "usage", made.sent, "", units, made.sent, member.location)
            self._books[part].shipments.append(
                replace(usage, after_source_count=counts[part] or closed, used_in=member.name)
            )

    def _measure_again(self) -> None:
        """Orders and allocations start from the books as production leaves them, which a second plan sees too."""
        for needs in self._needs.values():
            fresh = replenish.measure(needs.buyer.situation, needs.buyer.sku_plan, bool(needs.nodes["held_back"].any()))
            needs.nodes, needs.gaps = fresh.nodes, fresh.gaps
            needs.buyer = replace(fresh.buyer, need=fresh.buyer.need + needs.between_visits.get(0, 0.0))
            for place, units in needs.between_visits.items():
                needs.nodes["level"][place] += units
        (need, above), positions = self._shortfalls(), self._works.positions()
        for at, needs in self._needs.items():
            member, top = self._members[at], needs.nodes[0]
            if member.capacity and member.capacity.basis == REGIMES:
                earlier = ordered_today(member.sku, member.situation.periods, location=member.location)
                top["room"] = min(top["room"], max(member.capacity.chain.amounts) - earlier)
            position = needs.buyer.position - top["lost"]
            top["level"], top["lost"] = top["level"] + above[at], 0.0
            needs.buyer = replace(needs.buyer, need=need[at], room=top["room"], position=position)
            if at not in self._makers:
                needs.told = explain.standing(self._works, at, positions[at], need[at]), explain.level(self._works, at)

    def warn(self) -> None:
        """Once the orders are placed. A component that is short for a day is part of the plan, and no alert."""
        if not self._needs:
            return
        works, name = self._works, self._works.location
        for at in set(works.strained).intersection(self._needs):
            reason = explain.strain(works, at)
            self._books[at].warn(f"{name} load", "capacity_shortfall", "critical", reason, location=name)
        for at, own in enumerate(self._plant.buffers_of(works.levels).tolist()):
            if own < -SLACK and at in self._needs:
                reason = explain.level_too_low(works, at, own)
                self._books[at].warn(name, "level_too_low", "warning", reason, location=name)
        for at, (need, part) in self._lacking.items():
            own, lacking = (self._members[each].situation.positions[0] for each in (at, part))
            is_out = self._members[at].demand and own.stock + own.due_today <= SLACK
            if is_out or self._members[part].is_idle:
                component, reason = self._members[part].name, explain.shortage(works, at, need, part, lacking)
                self._books[at].warn(
                    f"{name} {component}", "component_shortage", "warning", reason, location=name, component=component
                )
