"""The records that the compiled step reads and writes."""

import numpy as np

from restock_planner.common.arrays import Records
from restock_planner.model.network import Tree
from restock_planner.model.settings import Policy
from restock_planner.policy.rationing import RULES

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
        # What to aim for.
        ("level", "f8"),
        ("later", "f8"),  # supply at or below it that its level does not count
        ("own_level", "f8"),  # what a warehouse would keep for its own customers today
        ("room", "f8"),  # the most that may be sent to it today
        ("centralised", "i8"),  # whether its level is zero while stock is centralised
        # What the step decides.
        ("position", "f8"),  # echelon, after transfers and expedites
        ("losing", "f8"),  # sales expected to be lost at and below it, before today's shipment can serve them
        ("lost", "f8"),  # those that are not ordered, in whole units
        ("wanted", "f8"),
        ("sent", "f8"),  # allocated to it, or at a buying location ordered
        ("transferred", "f8"),
        # The network: one tree or several. Siblings are adjacent, and follow their source. -1 is none.
        ("source", "i8"),
        ("first_child", "i8"),
        ("child_count", "i8"),
        ("partner", "i8"),
        ("by_shortage_cost", "i8"),  # at index k, the location with the k-th dearest shortage
        ("lead_time", "i8"),
        ("may_expedite", "i8"),
        ("skips_losses", "i8"),  # a fixed level is met whatever is lost
        ("max_stock", "f8"),
        ("holding_cost", "f8"),
        ("shortage_cost", "f8"),  # of its own customers
        ("echelon_shortage_cost", "f8"),  # of all customers at and below it
        # Only the named rationing rules use the rest. The simulator leaves the first two at 0.
        (
            "counted_backorders",
            "f8",
        ),  # counted backorders that have been netted from `stock`, though the goods are still there
        ("allocated", "f8"),  # to it, by earlier plans for this period
        ("rationing", "i8"),  # an index of `RULES`
        ("external_share", "f8"),
        ("min_stock", "f8"),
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


def nodes_of(trees: list[Tree], policy: Policy) -> Records:
    """The trees one after another, with no stock. Partners may join one tree to another."""
    index = {name: at for at, name in enumerate(name for tree in trees for name in tree.names)}
    nodes, start = np.zeros(len(index), NODE), 0
    for tree in trees:
        part = nodes[start : start + len(tree)]
        part["source"] = np.where(tree.source < 0, -1, start + tree.source)
        part["first_child"] = start + 1 + np.cumsum(tree.child_count) - tree.child_count
        part["partner"] = [index.get(partner or "", -1) for partner in tree.partners]
        part["partner"][tree.transfer_time > tree.lead_time] = -1  # a normal delivery would be there first
        part["may_expedite"] = tree.may_expedite()
        part["skips_losses"] = np.isnan(tree.fixed_level)
        for name in ("child_count", "lead_time", "min_stock", "max_stock", "holding_cost", "shortage_cost"):
            part[name] = getattr(tree, name)
        part["room"] = np.inf
        part["room"][0] = np.inf if tree.is_replenished else 0.0
        start += len(tree)
    nodes["by_shortage_cost"] = np.argsort(-np.concatenate([tree.emergency_cost for tree in trees]), kind="stable")
    nodes["rationing"], nodes["external_share"] = RULES.index(policy.rationing), policy.external_share
    return nodes
