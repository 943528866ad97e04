"""Bills of materials and regimes in the stored state, and the components that production has used."""

import json
from collections import defaultdict

from restock_connectors.schema.bom import bom_of, regimes_of
from restock_connectors.schema.events import encode
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state.draft import Draft, State
from restock_planner.common.errors import BadInput
from restock_planner.model.bom import cycle_in, describe_cycle
from restock_planner.model.master_data import AssemblyData


def _rows(state: State, table: str) -> list[Row]:
    return [json.loads(row) for _, row in sorted(state.all_fields(keys.table(table)).items())]


def assembly_in(state: State) -> AssemblyData:
    """An item with a supplier is bought, whatever `bom` says that it consists of."""
    bom = bom_of(_rows(state, "bom"))
    regimes = regimes_of(sorted(_rows(state, "regimes"), key=lambda row: row.get("rank", 0)))
    limited = {row["sku"] for row in _rows(state, "capacity") if "sku" in row and "supplier" not in row}
    names = sorted(limited.union(bom))
    items = dict(zip(names, state.fields(keys.table("items"), names), strict=True))
    sourced = state.fields(keys.table("sourcing"), names)
    bought = {
        name for name, rows in zip(names, sourced, strict=True) if rows or "supplier" in json.loads(items[name] or "{}")
    }
    bom = {sku: parts for sku, parts in bom.items() if sku not in bought}
    made = {name for name in limited - bought if items[name]}
    return AssemblyData(bom, regimes, frozenset(made.union(bom, *bom.values(), (sku for sku, _ in regimes))))


def refuse_cycles(state: State) -> None:
    if cycle := cycle_in(bom := bom_of(_rows(state, "bom"))):
        raise BadInput(f"bom, column component: {describe_cycle(cycle, bom)}.")


def apply_regimes(draft: Draft, rows: list[Row]) -> list[Row]:
    """Regimes keep the order in which they arrive.

    A whole chain in one event replaces the earlier chain and its order.
    """
    key = keys.table("regimes")
    ranks: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for row in _rows(draft, "regimes"):
        ranks[row["sku"], row["process"]][row["state"]] = row.get("rank", 0)
    for chain, states in regimes_of(rows).items():
        if all(len(each.chances) == len(states) for each in states):
            for state in ranks.pop(chain, {}):
                draft.put(key, encode([*chain, state]), None)
    for row in rows:
        known = ranks[row["sku"], row["process"]]
        rank = known.setdefault(row["state"], len(known))
        draft.put(key, encode([row["sku"], row["process"], row["state"]]), encode(row | {"rank": rank}))
    return rows


def as_reported(state: State, shipments: list[Row]) -> list[Row]:
    """Where the ERP has changed a production's quantity, scale the components used in proportion."""
    shares: dict[str, float] = {}
    for product in {row["used_in"] for row in shipments if row.get("used_in")}:
        shares |= _reported_shares(state.all_fields(keys.sku(product)))
    return [
        row | {"quantity": row["quantity"] * shares.get(row["id"].partition(" ")[0], 1.0)}
        if row.get("used_in")
        else row
        for row in shipments
    ]


def _reported_shares(entries: dict[str, bytes]) -> dict[str, float]:
    """For each decision that supply rows replace, the reported quantity as a share of the decided one."""
    naming: dict[str, float] = defaultdict(float)
    own: dict[str, float] = {}
    for row in (json.loads(stored) for entry, stored in entries.items() if entry.startswith("supply ")):
        if "decision" in row:
            naming[row["decision"]] += row["quantity"]
        else:
            own[row["id"]] = row["quantity"]
    return {
        decision: quantity / json.loads(decided)["quantity"]
        for decision, quantity in (own | naming).items()
        if (decided := entries.get(f"shipment {decision}"))
    }
