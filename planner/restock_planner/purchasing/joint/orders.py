"""From each SKU's own order to whole purchase orders, for the suppliers that have terms for those."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

from restock_planner.common.formatting import plain
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.capacity import size_in
from restock_planner.model.master_data import PoolKey
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.sourcing import Supplier
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.purchasing.capacity.buyer import Buyer
from restock_planner.purchasing.capacity.used_today import CapacityUsed
from restock_planner.purchasing.joint.basket import Basket
from restock_planner.purchasing.joint.candidate import Candidate
from restock_planner.purchasing.joint.choice import Choice, choose
from restock_planner.purchasing.joint.cycle_costs import CycleCosts
from restock_planner.purchasing.order_line import OrderLine
from restock_planner.reasons.order import OrderFacts
from restock_planner.reasons.purchase_order import JointFacts


@dataclass(frozen=True)
class JointOrder:
    """What became of the orders to one supplier for one location."""

    supplier: Supplier
    location: str
    candidates: list[Candidate]
    choice: Choice | None  # None where they stay as they were
    anchor: SkuPlan  # the one that remembers its alerts

    @property
    def key(self) -> str:
        return f"{self.supplier.supplier} {self.location}"


def order_jointly(
    buyers: list[Buyer],
    lines: list[list[OrderLine]],
    sku_plans: list[SkuPlan],
    shared: Shared,
    facts_without_need: Callable[[int], OrderFacts],
) -> tuple[list[list[OrderLine]], list[JointOrder]]:
    """`lines` are by buyer, before and after. `facts_without_need` explains the position of a buyer that has none."""
    if not (groups := _groups(buyers, lines)):
        return lines, []
    numbers, capacity = {id(buyer): at for at, buyer in enumerate(buyers)}, CapacityUsed(lines, sku_plans, shared)
    lines, orders = [list(each) for each in lines], []
    for (name, location), candidates in sorted(groups.items()):
        supplier, able = shared.suppliers[name], [each for each in candidates if each.can_order]
        choice = _choice_for(supplier, able, capacity)
        orders.append(
            JointOrder(supplier, location, able if choice else candidates, choice, candidates[0].buyer.sku_plan)
        )
        if not choice:
            continue
        for number, each in enumerate(able):
            at, quantity = numbers[id(each.buyer)], float(choice.quantities[number])
            if abs(quantity - each.own) > SLACK:
                lines[at] = [line for line in lines[at] if line is not each.line]
                premium = capacity.take(each.situation.tree.item, each.terms, quantity - each.own)
                if quantity:
                    facts = each.line.facts if each.line else facts_without_need(at)
                    lines[at].append(_line(each, _explained(facts, each, choice, number, supplier), premium))
    return lines, orders


def _groups(buyers: list[Buyer], lines: list[list[OrderLine]]) -> dict[tuple[str, str], list[Candidate]]:
    groups = defaultdict(list)
    for buyer, own in zip(buyers, lines, strict=True):
        tree, by_supplier = buyer.situation.tree, {line.terms.supplier_name: line for line in own}
        sources = {tree.sourcing.supplier_name: tree.sourcing} | {line.terms.supplier_name: line.terms for line in own}
        for name, terms in sources.items():
            if terms.supplier and terms.supplier.has_joint_terms:
                elsewhere = sum(line.facts.quantity for line in own if line.terms.supplier_name != name)
                candidate = Candidate(buyer, terms, by_supplier.get(name), elsewhere)
                groups[terms.supplier.supplier, tree.names[0]].append(candidate)
    return groups


def _choice_for(supplier: Supplier, candidates: list[Candidate], capacity: CapacityUsed) -> Choice | None:
    if not any(each.own for each in candidates):
        return None
    basket = Basket(supplier, candidates, _left_for(candidates, capacity, at_a_premium=False))
    if not (supplier.order_cost or supplier.truck_size) and supplier.accepts(basket.value(basket.own)):
        return None
    costs, has_ordered = CycleCosts(candidates), any(each.has_ordered_today for each in candidates)
    choice = choose(basket, costs, has_ordered)
    if choice.outcome == "no room" and choice.is_due and any(each.pools for each in candidates):
        choice = choose(Basket(supplier, candidates, _left_for(candidates, capacity, at_a_premium=True)), costs, False)
    if choice.outcome in ("too slow", "no room") and any(each.own and not each.is_priced for each in candidates):
        # The order may well be worth enough, and an alert asks for the prices.
        return _choice_for(replace(supplier, min_order_value=0.0), candidates, capacity)
    return choice


def _explained(facts: OrderFacts, candidate: Candidate, choice: Choice, at: int, supplier: Supplier) -> OrderFacts:
    quantity, periods = float(choice.quantities[at]), candidate.situation.periods
    economic = min(float(choice.economic[at]), quantity) if supplier.order_cost else candidate.own
    joint = JointFacts(
        supplier, candidate.own, economic, quantity, choice.is_for_minimum, periods.start(choice.periods)
    )
    record = replace(facts.record, quantity=quantity) if facts.record else None
    return replace(facts, quantity=quantity, joint=joint, record=record)


def _line(candidate: Candidate, facts: OrderFacts, more_at_a_premium: float) -> OrderLine:
    data = dict(candidate.line.data) if candidate.line else {}
    premium = min(data.get("premium_quantity", 0) + more_at_a_premium, facts.quantity)
    data["premium_quantity"] = plain(max(premium, 0.0))
    return OrderLine(candidate.situation, candidate.buyer.sku_plan, candidate.terms, facts, data)


def _left_for(candidates: list[Candidate], capacity: CapacityUsed, *, at_a_premium: bool) -> dict[PoolKey, float]:
    """With what their own orders have taken."""
    left: dict[PoolKey, float] = {}
    for each in candidates:
        for pool in each.pools:
            if pool not in left:
                left[pool] = capacity.left(pool, at_a_premium=at_a_premium)
            left[pool] += size_in(pool, each.situation.tree.item) * each.own
    return left
