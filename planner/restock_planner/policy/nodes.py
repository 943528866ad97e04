"""The records that the compiled step reads and writes."""

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.model.network import Tree
from restock_planner.model.settings import Policy
from restock_planner.policy.rationing import RULES

SAFE_SDS = 5  # nothing is sent ahead to a store whose supply is this far above its expected demand
# A partner gives stock ahead only while its own chance of running short stays below the first, and the receiver's is
# above the second. The gap keeps goods from going back and forth.
GIVERS_CHANCE, RECEIVERS_CHANCE = 0.05, 0.2

NODE = np.dtype(
    [
        # The morning's state. The step keeps it up to date.
        ("stock", "f8"),  # negative is backorders
        ("on_order", "f8"),
        ("due_today", "f8"),
        ("just_arrived", "f8"),  # of `on_order`, expedites and transfers that took no time
        ("emergency_backorders", "f8"),  # the backorders that may be transferred or expedited
        ("before_expedite", "f8"),  # supply that comes as soon as an expedite would
        ("before_transfer", "f8"),  # and as soon as a transfer would
        ("day_under_way", "i8"),
        ("next_dispatch", "i8"),  # 1 in a plan that allocates nothing
        ("closed_for", "i8"),  # at a buying location, the periods until its supplier opens
        # What to aim for.
        ("level", "f8"),
        ("later", "f8"),  # supply at or below it that its level does not count
        ("own_level", "f8"),  # what a warehouse would keep for its own customers today
        ("room", "f8"),  # the most that may be sent to it today
        ("takes_delivery", "i8"),  # whether what leaves today would arrive on one of its delivery days
        ("centralised", "i8"),  # whether its level is zero while stock is centralised
        # What the step decides.
        ("position", "f8"),  # echelon, after transfers and expedites
        ("surplus", "f8"),  # the part of that which lies where it will not be used in time
        ("losing", "f8"),  # sales expected to be lost at and below it, before today's shipment can serve them
        ("lost", "f8"),  # those that are not ordered, in whole units
        ("wanted", "f8"),
        ("sent", "f8"),  # allocated to it, or at a buying location ordered
        # The network: one tree or several. Siblings are adjacent, and follow their source. -1 is none.
        ("source", "i8"),
        ("first_child", "i8"),
        ("child_count", "i8"),
        ("lead_time", "i8"),
        ("pack_size", "f8"),  # of allocations to it
        ("has_computed_level", "i8"),  # a fixed level counts all stock, and is met whatever is lost
        ("max_stock", "f8"),
        ("holding_cost", "f8"),
        ("shortage_cost", "f8"),  # of its own customers
        ("echelon_shortage_cost", "f8"),  # of all customers at and below it
        ("root", "i8"),
        ("tree_size", "i8"),
        ("depth", "i8"),
        ("is_replenished", "i8"),  # of its tree
        # Expedites and transfers.
        ("early_odds", "f8"),  # longer odds against a shortage cannot pay for sending ahead; at 0, none can
        ("has_delivery_days", "i8"),
        ("by_shortage_cost", "i8"),  # at index k, the location with the k-th dearest shortage
        ("partner", "i8"),
        ("family", "i8"),  # shared by the siblings that may have each other's surplus
        ("may_expedite", "i8"),
        ("expedites_ahead", "i8"),  # and before there are backorders
        ("may_rebalance", "i8"),  # whether it may be given a surplus
        ("weighs_moves", "i8"),  # if not, it clears backorders whatever that costs
        ("is_priced", "i8"),  # if not, its holding cost only stands in for a service level
        ("expedite_time", "i8"),
        ("transfer_time", "i8"),
        ("expedite_cost", "f8"),
        ("transfer_cost", "f8"),
        ("shipping_cost", "f8"),
        ("waiting_cost", "f8"),
        ("emergency_cost", "f8"),
        ("emergency_share", "f8"),
        ("year", "f8"),  # in periods
        # Only the named rationing rules use the next five. The simulator leaves the first two at 0.
        ("counted_backorders", "f8"),  # netted from `stock`, though the goods are still there
        ("allocated", "f8"),  # to it, by earlier plans for this period
        ("rationing", "i8"),  # an index of `RULES`
        ("external_share", "f8"),
        ("min_stock", "f8"),
        # Scratch, for measuring the surplus.
        ("is_below", "i8"),
        ("need", "f8"),
        ("taken", "f8"),
        ("unmet_demand", "f8"),
        ("unmet_variance", "f8"),
    ],
    align=True,
)

# One bid for a warehouse's stock. `table` is the row of its demand in the stockout chances.
CLAIM = np.dtype(
    [
        ("table", "i8"),
        ("position", "f8"),
        ("shortage_cost", "f8"),
        ("extra_holding_cost", "f8"),
        ("wanted", "f8"),
        ("given", "f8"),
        ("gain", "f8"),
    ],
    align=True,
)

COPIED = (
    *("child_count", "depth", "lead_time", "expedite_time", "transfer_time", "pack_size", "min_stock", "max_stock"),
    *("holding_cost", "shortage_cost", "waiting_cost", "emergency_cost", "emergency_share", "transfer_cost"),
    *("has_delivery_days", "is_replenished"),
)


def nodes_of(trees: list[Tree], policy: Policy) -> Records:
    """The trees one after another, with no stock. Partners and siblings may join one tree to another."""
    index = {name: at for at, name in enumerate(name for tree in trees for name in tree.names)}
    nodes, start = np.zeros(len(index), NODE), 0
    for tree in trees:
        part = nodes[start : start + len(tree)]
        for name in COPIED:
            part[name] = getattr(tree, name)
        part["source"] = np.where(tree.source < 0, -1, start + tree.source)
        part["first_child"] = start + 1 + np.cumsum(tree.child_count) - tree.child_count
        part["root"], part["tree_size"], part["is_priced"] = start, len(tree), tree.priced
        part["partner"] = [index.get(partner or "", -1) for partner in tree.partners]
        part["may_expedite"], part["expedite_cost"] = tree.may_expedite(), np.nan_to_num(tree.expedite_cost)
        part["shipping_cost"][1:] = tree.shipping_cost[1:]
        part["weighs_moves"] = tree.has_shortage_cost & (policy.expediting == "best")
        # A transfer that is slower than buying replaces no order.
        part["may_rebalance"] = tree.is_active & (tree.transfer_time < tree.paths[2][tree.root_paths])
        part["has_computed_level"] = np.isnan(tree.fixed_level)
        part["room"] = np.inf
        part["room"][0] = np.inf if tree.is_replenished else 0.0
        start += len(tree)
    nodes["by_shortage_cost"] = np.argsort(-nodes["emergency_cost"], kind="stable")
    nodes["rationing"], nodes["external_share"] = RULES.index(policy.rationing), policy.external_share
    nodes["takes_delivery"], nodes["year"] = True, 365 if policy.period == "day" else 52
    nodes["family"] = _families(trees) if policy.rebalancing == "siblings" else -1
    nodes["may_rebalance"] &= (nodes["partner"] >= 0) | (nodes["family"] >= 0)
    # Backorders can be cleared at once tomorrow, so an expedite must cost less than the night to be sent before.
    can_wait = (nodes["expedite_time"] == 0) & (nodes["has_delivery_days"] == 0) & (not policy.loses_sales)
    is_dear = nodes["expedite_cost"] - nodes["shipping_cost"] >= nodes["shortage_cost"]
    nodes["expedites_ahead"] = (nodes["may_expedite"] > 0) & ~(can_wait & is_dear)
    nodes["early_odds"] = _early_odds(nodes, policy)
    return nodes


def _families(trees: list[Tree]) -> list[int]:
    """Locations that buy for themselves are siblings too. A closed one stays the sibling that it was."""
    sources = [tree.names[at] if at >= 0 else tree.root_source for tree in trees for at in tree.source.tolist()]
    return [sources.index(source) if sources.count(source) > 1 else -1 for source in sources]


def _early_odds(nodes: Records, policy: Policy) -> Floats:
    """A bound that lets the step pass over most stores at a glance."""
    may_transfer = (nodes["partner"] >= 0) | (nodes["family"] >= 0)
    is_urgent = nodes["emergency_share"] > 0 if policy.loses_sales else nodes["emergency_share"] == 1
    may_move = is_urgent & (nodes["child_count"] == 0) & (nodes["weighs_moves"] > 0)
    may_move &= may_transfer | (nodes["expedites_ahead"] > 0)
    if not may_move.any():
        return np.zeros(len(nodes))
    nights, holding = nodes["lead_time"] - nodes["expedite_time"], nodes["holding_cost"]
    cost = nodes["expedite_cost"] - nodes["shipping_cost"] - np.maximum(holding[nodes["source"]] - holding, 0) * nights
    saves = nodes["shortage_cost"] + holding
    most = np.minimum(saves * nights, saves + 2 * nodes["expedite_cost"])
    odds = np.where(cost <= 0, np.inf, most / np.maximum(cost, 1e-12) - 1)
    odds = np.maximum(np.where(nodes["expedites_ahead"], odds, 0.0), may_transfer * (1 / RECEIVERS_CHANCE - 1))
    return np.asarray(may_move * np.clip(odds, 1e-9, SAFE_SDS**2))
