"""The stock with which a replay starts, where the ledger gives it."""

from dataclasses import replace

import numpy as np

from restock_planner.inventory.ledger import positions_of
from restock_planner.inventory.position import arrivals
from restock_planner.model.network import Tree
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.simulation.engine import Inventory


def open_from_ledger(stock: Inventory, sku: Sku, trees: list[Tree], shared: Shared) -> None:
    """Start each tree that was counted the night before from its counts and open supply, under every policy.

    Supply that is due a whole lead time ahead may have been ordered later, so it is left out.
    """
    periods = Periods.of(shared)
    known = replace(
        sku,
        counts=sku.counts[sku.counts["day"] < periods.first_day],
        sales=sku.sales[sku.sales["day"] < periods.first_day],
        receipts=[receipt for receipt in sku.receipts if receipt.date < periods.today],
    )
    shares = {name: share for tree in trees for name, share in zip(tree.names, tree.emergency_share, strict=True)}
    by_location, root = positions_of(known, shares, shared), 0
    for tree in trees:
        positions, part = [by_location[name] for name in tree.names], slice(root, root + len(tree))
        root += len(tree)
        if not any(each.counted and periods.index(each.counted.toordinal()) == -1 for each in positions):
            continue
        ring = stock.arriving.shape[1]
        arriving = arrivals(positions, ring) * (np.arange(ring)[:, None] < np.maximum(tree.lead_time, 1))
        nodes, sites = stock.nodes[:, part], stock.sites[:, part]
        nodes["stock"] = sites["closing"] = [each.stock for each in positions]
        nodes["emergency_backorders"] = [each.emergency_backorders for each in positions]
        nodes["on_order"], nodes["due_today"] = arriving.sum(axis=0), arriving[0]
        stock.arriving[:, :, part], stock.expedited_arriving[:, :, part] = arriving, 0.0
        sites["expedites_open"] = sites["arrived"] = 0.0
