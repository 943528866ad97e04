# ruff: noqa: E501
"""Why goods move, in the planner's words and with the numbers."""

import numpy as np

from restock_planner.common.arrays import Records
from restock_planner.common.formatting import about, amount, counted
from restock_planner.context.situation import Situation
from restock_planner.context.supply_gaps import SupplyGaps
from restock_planner.inventory.position import Position
from restock_planner.policy.lot_sizing import SLACK

RATIONING = {
    "downstream-first": "fills the stores in turn, dearest shortage first",
    "external-first": "meets its own claim before the stores'",
    "fixed-share": "fills the same share of each claim",  # where the warehouse has no customers
    "proportional": "fills the same share of each claim",
    "linear": "cuts each claim by the same amount",
    "uniform": "gives each the same amount, up to its claim",
}


def for_expedite(situation: Situation, at: int, source: tuple[str, Position], quantity: float) -> str:
    tree = situation.tree
    return (
        f"Expedite {amount(quantity)}: {_owing(situation, at, tree.expedite_time[at])}, and {source[0]} has "
        f"{amount(source[1].stock)} on hand. It costs {amount(tree.expedite_cost[at])} a unit."
    )


def for_transfer(situation: Situation, at: int, partner: tuple[str, Position], quantity: float) -> str:
    return (
        f"Transfer {amount(quantity)}: {_owing(situation, at, situation.tree.transfer_time[at])}, and its partner {partner[0]} "
        f"has {amount(partner[1].stock)} on hand."
    )


def _owing(situation: Situation, at: int, takes: int) -> str:
    position = situation.positions[at]
    text = f"{situation.tree.names[at]} owes its customers {amount(-position.stock)}"
    if position.urgent < -position.stock:
        text += f", {amount(position.urgent)} of them urgently"
    return f"{text}, with {amount(coming)} about to arrive" if (coming := position.relief(takes)) else text


def for_allocation(situation: Situation, nodes: Records, gaps: SupplyGaps, at: int) -> str:
    tree, node = situation.tree, nodes[at]
    source = tree.source[at]
    if node["held_back"]:
        text = f"{tree.names[at]} is {amount(-node['position'])} short, and gets no more while stock is held back."
    else:
        text = f"{_standing(situation, node, gaps, at)}. {_level(situation, at)}"
    if node["sent"] < node["wanted"] and situation.policy.rationing != "myopic":
        text += _rationed(situation, nodes, at)
    elif node["sent"] < node["wanted"]:
        siblings = nodes[tree.source == source]
        text += (
            f" {tree.names[source]} can spare {amount(siblings['sent'].sum())} of the"
            f" {amount(siblings['wanted'].sum())} wanted, so each unit goes where it prevents most shortage."
        )
    elif node["sent"] + 1 > node["room"]:
        text += f" More would pass its max_stock of {amount(tree.max_stock[at])}."
    return f"Send {amount(node['sent'])}: {text}"


def _rationed(situation: Situation, nodes: Records, at: int) -> str:
    """The whole period's stock and claims, as `step` divided them."""
    tree, rule, share = situation.tree, situation.policy.rationing, situation.policy.external_share
    source, stores = nodes[tree.source[at]], nodes[tree.source == tree.source[at]]
    earlier, sent = stores["allocated"].sum(), stores["sent"].sum()
    units = np.floor(source["stock"] + source["owed"] + sent + earlier + SLACK)
    backlog = np.ceil(max(source["owed"], -source["stock"] - sent) - SLACK)
    own = backlog + max(np.ceil(source["own_level"] - source["due_today"] - SLACK), 0.0)
    has_customers = source["own_level"] > source["min_stock"] or backlog > 0
    claims = f"{amount(stores['wanted'].sum() + earlier)} from {counted(len(stores), 'store')}"
    if own:
        claims += f" and {amount(own)} {'from its own customers' if has_customers else 'for its min_stock'}"
    how = RATIONING[rule]
    if rule == "fixed-share" and has_customers:
        how = f"sets {amount(100 * share)}% aside for its own customers"
    elif rule == "external-first" and not own:
        how = RATIONING["downstream-first"]
    before = f", {amount(earlier)} of them in an earlier plan" if earlier else ""
    return (
        f" {tree.names[tree.source[at]]} has {amount(units)} for claims of {claims}. The rule {rule} {how}:"
        f" it sends {amount(sent + earlier)}{before}, and keeps {amount(units - sent - earlier)}."
    )


def for_order(situation: Situation, nodes: Records, gaps: SupplyGaps, on_top: str, told: tuple[str, str] | None) -> str:
    """A component is `told` how it stands and where its level comes from."""
    top, item, calendar = nodes[0], situation.tree.item, situation.calendar
    quantity, need = top["sent"], top["wanted"]
    packs = amount(quantity)
    if item.sourcing.pack_size != 1:
        packs = f"{counted(round(quantity / item.sourcing.pack_size), 'pack')} of {amount(item.sourcing.pack_size)}"
    if need <= 0:  # all of it is pulled forward
        rounding = ""
    elif quantity < need - SLACK:
        is_bridge = top["position"] - top["later"] + top["room"] >= gaps.most[0] - SLACK
        limit = "what will soon be used" if is_bridge else f"max_stock {amount(situation.tree.max_stock[0])}"
        rounding = f", and {amount(need)} is cut to {packs} to stay within {limit}"
    elif need < item.sourcing.moq:
        rounding = f", and {amount(need)} rises to {packs} for the minimum order of {amount(item.sourcing.moq)}"
    else:
        rounding = f", and {amount(need)} rounds up to {packs}" if quantity > need + SLACK else ""
    standing, level = told or (_standing(situation, top, gaps, 0), _level(situation, 0))
    text = f"Order {amount(quantity)}: {standing}{rounding}. {level}{on_top}"
    if calendar.review > 1 and np.isnan(situation.tree.fixed_level[0]):
        closed, resumes = calendar.next_closure, situation.periods.start(calendar.review)
        if closed and closed.includes(resumes):
            text += f" {item.sourcing.supplier_name} is closed {closed}; this covers the time until {resumes}."
        else:
            text += f" {item.sourcing.supplier_name}{f' is closed {closed}, and' if closed else ''} next takes an order on {resumes}."
    if calendar.just_ended:
        text += f" It also makes up for the closure that ended on {calendar.just_ended.end}."
    return text


def _standing(situation: Situation, node: Records, gaps: SupplyGaps, at: int) -> str:
    tree, name = situation.tree, situation.tree.names[at]
    holder = name if not tree.child_count[at] else "the network" if at == 0 else f"{name} with its stores"
    position, level = node["position"] - node["later"], node["level"]
    holds = f"{holder} holds {amount(position)}"
    if at not in gaps.first:
        uncounted = "" if situation.positions[at].counted else " (it has no stock count)"
        lost = f", less {amount(node['lost'])} in sales that will be lost before this arrives" if node["lost"] else ""
        return f"{holds}{uncounted}, open supply included, against a level of {amount(level)}{lost}"
    return (
        f"{holds} and needs {amount(level - position - node['lost'])} more to last until supply of"
        f" {amount(node['later'])} starts to arrive on {gaps.first[at].due}"
    )


def _level(situation: Situation, at: int) -> str:
    tree, level, demand = situation.tree, situation.levels[at], situation.protection.mean[at]
    if not np.isnan(tree.fixed_level[at]):
        return "The level is its min_stock." if level > tree.fixed_level[at] else "The level is set in stocking."
    if situation.policy.levels == "two-echelon":
        return (
            f"The level covers {situation.periods.span(situation.protection.periods[at])} of forecast demand, {about(demand)}, and comes"
            f" from the method two-echelon, for a service level of {amount(100 * tree.item.service_level)}%."
        )
    if at and not situation.policy.tunes_levels and situation.policy.levels != "newsvendor":
        return f"The level comes from the method {situation.policy.levels}, which passes most stock on to the stores."
    text = f"The level covers {situation.periods.span(situation.protection.periods[at])} of forecast demand, {about(demand)}"
    if level - demand < 0.5:
        short = demand - level
        return f"{text}, less {about(short)} that cost more to hold than to miss." if short >= 1 else f"{text}."
    risks = ["uncertainty"]
    if at == 0 and tree.priced and len(situation.protection.closure_chances) > 1:
        risks += ["closures"] if situation.policy.levels not in ("service-level", "federgruen-zipkin") else []
    if tree.echelon(tree.min_stock + ~np.isnan(tree.fixed_level))[at] > 0:
        risks.append("the stock set in stocking")
    return f"{text}, and {about(level - demand)} for {' and '.join(risks)}."
