"""Sending a warehouse's stock to the locations that it supplies, and sharing it where it is short."""

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.policy.marginal_allocation import share
from restock_planner.policy.marginal_cache import NO_LADDER, climb
from restock_planner.policy.nodes import CLAIM
from restock_planner.policy.order_up_to import counted, units_wanted
from restock_planner.policy.rationing import MYOPIC, NO_SHARE, divide, round_to_units


@inlined
def put_on_order(node: Records) -> None:
    node.on_order += node.sent
    if node.lead_time == 0:
        node.due_today += node.sent


@kernel
def _ration_by_cost(
    nodes: Records, at: int, units: float, own: float, claims: Records, chances: Floats, ladder: Floats
) -> None:
    source = nodes[at]
    first, count = source.first_child, source.child_count
    for offset in range(count):
        child, claim = nodes[first + offset], claims[offset]
        claim.table, claim.wanted, claim.given = first + offset, child.wanted, 0.0
        claim.position, claim.shortage_cost = counted(child), child.echelon_shortage_cost
        claim.extra_holding_cost = child.holding_cost - source.holding_cost
    if own > 0:  # the warehouse's own customers bid like a store
        claim = claims[count]
        claim.table, claim.wanted, claim.given, claim.position = len(nodes) + at, own, 0.0, source.due_today
        claim.shortage_cost, claim.extra_holding_cost = source.shortage_cost, 0.0
    elif len(ladder):
        climb(claims, first, count, units, ladder)
    share(claims, count + (own > 0), units, chances)
    for offset in range(count):
        nodes[first + offset].sent = claims[offset].given


@kernel
def _ration_by_rule(nodes: Records, at: int, own: float, claims: Records) -> None:
    """Divide the whole period's stock, so that a second plan does not ration again what the first one kept."""
    source = nodes[at]
    first, count, earlier = source.first_child, source.child_count, 0.0
    for offset in range(count):
        child, claim = nodes[first + offset], claims[offset]
        claim.wanted = child.wanted + np.ceil(child.allocated - SLACK)
        claim.shortage_cost = child.echelon_shortage_cost
        earlier += claim.wanted - child.wanted
    backorders = np.ceil(max(source.counted_backorders, -source.stock) - SLACK)
    claims[count].wanted = own + backorders
    has_customers = source.own_level > source.min_stock or backorders > 0
    units = max(np.floor(source.stock + source.counted_backorders + SLACK), 0.0) + earlier
    divide(claims, count, units, source.rationing, source.external_share if has_customers else NO_SHARE)
    round_to_units(claims, count + 1)
    if earlier > 0:
        # After new events a store may already have more than its part, which the others then go without.
        spare = claims[count].wanted = 0.0
        for offset in range(count):
            claim = claims[offset]
            more = claim.given - (claim.wanted - nodes[first + offset].wanted)
            claim.wanted = max(more, 0.0)
            spare += more
        divide(claims, count, max(spare, 0.0), source.rationing, NO_SHARE)
        round_to_units(claims, count + 1)
    for offset in range(count):
        nodes[first + offset].sent = claims[offset].given


@kernel
def _round_to_packs(nodes: Records, at: int, claims: Records) -> None:
    """Round the shares down, and give what that frees to the largest remainders. Only the last units break a pack."""
    source, freed, left = nodes[at], 0.0, nodes[at].stock
    for offset in range(source.child_count):
        child = nodes[source.first_child + offset]
        odd = max(child.sent - np.floor(child.sent / child.pack_size + SLACK) * child.pack_size, 0.0)
        claims[offset].gain = odd / child.pack_size
        child.sent, freed, left = child.sent - odd, freed + odd, left - child.sent
    while freed > SLACK:
        best = 0
        for offset in range(source.child_count):
            best = offset if claims[offset].gain > claims[best].gain else best
        if claims[best].gain < 0:
            break
        child = nodes[source.first_child + best]
        more = min(child.pack_size if child.pack_size > 1 else np.inf, child.wanted - child.sent, freed)
        if more >= child.pack_size - SLACK or left < 1:
            child.sent, freed = child.sent + more, freed - more
        claims[best].gain = -1.0


@inlined
def allocate_from(nodes: Records, at: int, claims: Records, chances: Floats, ladder: Floats) -> None:
    """Raise the children of location `at` to their levels, or share what there is by the rationing rule."""
    source = nodes[at]
    children = range(source.first_child, source.first_child + source.child_count)
    wanted = own = max(np.ceil(source.own_level - source.due_today - SLACK), 0.0)
    units, has_packs = max(np.floor(source.stock + SLACK), 0.0), False
    for index in children:
        child = nodes[index]
        child.wanted = units_wanted(child)
        child.sent = child.wanted if units > 0 else 0.0
        wanted += child.wanted
        has_packs |= child.pack_size > 1
    if source.rationing != MYOPIC:
        _ration_by_rule(nodes, at, own, claims)
    elif wanted > units > 0:
        _ration_by_cost(nodes, at, units, own, claims, chances, ladder)
    if has_packs:
        _round_to_packs(nodes, at, claims)
    sent = 0.0
    for index in children:
        sent += nodes[index].sent
        put_on_order(nodes[index])
    source.stock -= sent


def ration(nodes: Records, source: int, chances: Floats) -> None:
    """Share one source's stock. Those above it go first, since what they send with no lead time arrives today."""
    if (above := nodes["source"][source]) >= 0:
        ration(nodes, int(above), chances)
    allocate_from(nodes, source, np.zeros(len(nodes), CLAIM), chances, NO_LADDER)
