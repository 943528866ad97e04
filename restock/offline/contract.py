"""The supply contract for one product of a folder."""

from typing import Any

import numpy as np

from restock.offline.session import PlanningSession
from restock_connectors.schema.tables import Row
from restock_connectors.schema.validation import suggestion
from restock_planner.assembly.site import Site
from restock_planner.assembly.stage_levels import PAPERS_METHOD
from restock_planner.assembly.supply_contract import ContractTerms, negotiate
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import some_of, without_dust

Report = dict[str, Any]


def find_contract(session: PlanningSession, sku: str | None, location: str | None, change_cost: float | None) -> Report:
    """`change_cost` applies to the states that have no `change_cost` of their own in the regimes table."""
    regimes = session.shared.assembly().regimes
    products = sorted(name for name, process in regimes if process == "demand")
    if not products:
        raise BadInput(
            "A contract needs the buyer's demand pattern. Add rows for the product to the regimes table, with "
            "process set to demand."
        )
    if sku is None and len(products) > 1:
        raise BadInput(
            f"Several SKUs have a demand pattern in the regimes table: {some_of(products)}. Choose one with --sku."
        )
    if (sku := sku or products[0]) not in products:
        raise BadInput(
            f"{sku!r} has no demand pattern in the regimes "
            f"table.{suggestion(sku, products) or f' Use one of: {some_of(products)}.'}"
        )
    if change_cost is not None and not 0 <= change_cost < np.inf:
        raise BadInput(f"The change cost {change_cost} is out of range. Give 0 or more.")
    states = regimes[sku, "demand"]
    costs = [change_cost if each.change_cost is None else each.change_cost for each in states]
    if None in costs:
        raise BadInput(
            f"The buyer's cost of changing the demand for {sku} is not known. Give --change-cost, or a change_cost "
            "for each of its states in regimes."
        )

    site, at = _stage_of(session, sku, location)
    if blank := [each.name for each in site.members if each.holding_cost is None]:
        raise BadInput(f"A contract is priced by holding costs. Give {some_of(blank)} a holding_cost in items.")
    unit = site.members[at].sku.unit
    per_squared_increment = np.array(costs, float) * unit.increment**2
    before, after = negotiate(site.plant, at, per_squared_increment, site.method == PAPERS_METHOD)
    saving = before.supplier_cost - after.supplier_cost
    gain = saving - after.buyer_cost
    return {
        "sku": sku,
        "location": site.location,
        "mean": unit.plain(site.members[at].expected(1)[0, 0]),
        "states": [
            {"state": each.state, "before": without_dust(each.amount), "after": unit.plain(units), "change_cost": cost}
            for each, units, cost in zip(states, after.amounts, costs, strict=True)
        ],
        "before": _figures(site, before),
        "after": _figures(site, after),
        "saving": gain,
        "payment": after.buyer_cost + gain / 2,
        "buyer_gain": gain / 2,
        "supplier_gain": gain / 2,
    }


def _stage_of(session: PlanningSession, sku: str, location: str | None) -> tuple[Site, int]:
    found = {
        site.location: (site, at)
        for site in session.plants_of(sku)
        for at, member in enumerate(site.members)
        if member.name == sku and member.demand
    }
    if not found:
        raise BadInput(
            f"{sku} is not planned anywhere. Give it an active row in items, some demand, and a row in stocking."
        )
    if location not in found and (location or len(found) > 1):
        raise BadInput(f"{sku} is made at {some_of(sorted(found))}. Choose with --location.")
    return found[location or next(iter(found))]


def _figures(site: Site, terms: ContractTerms) -> Row:
    return {
        "supplier_cost": terms.supplier_cost,
        "buyer_cost": terms.buyer_cost,
        "cost": terms.supplier_cost + terms.buyer_cost,
        "levels": {
            each.name: each.sku.unit.plain(level) for each, level in zip(site.members, terms.levels, strict=True)
        },
    }
