"""Publishing the orders that a plan has decided, each as an order or as a proposal."""

from collections import defaultdict

from restock_planner.approvals import guard, hold
from restock_planner.purchasing.capacity.buyer import Buyer
from restock_planner.purchasing.order_line import OrderLine


def place_orders(buyers: list[Buyer], lines: list[list[OrderLine]]) -> None:
    """`lines` are by buyer."""
    purchase_orders = defaultdict(list)
    for line in (line for own in lines for line in own):
        purchase_orders[line.terms.supplier_name, line.situation.tree.names[0]].append(line)
    holds = {line: why for own in purchase_orders.values() for line, why in zip(own, hold.holds_for(own), strict=True)}
    for buyer, own in zip(buyers, lines, strict=True):
        for line in own:
            hold.place_or_hold(line, holds[line])
        surplus = max(sum(line.facts.quantity for line in own) - buyer.need, 0.0)
        guard.hold_doubtful_part(buyer.situation, buyer.sku_plan, surplus)
        hold.review_declined(buyer.situation, buyer.sku_plan, buyer.need)
