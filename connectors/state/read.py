"""From the stored state to what the planner takes."""

import json
from collections import defaultdict
from datetime import date
from functools import cache
from typing import Any, TypeVar

import numpy as np

from connectors import settings
from connectors.state import approvals, history, keys, recipes
from connectors.state.draft import Draft, Snapshot, State, field
from connectors.state.patterns import patterns_for
from connectors.tables import Row
from planner import inputs
from planner.assembly.bom import families, joined
from planner.forecasting.scenarios import with_scenarios

Record = TypeVar("Record")
_DATES = frozenset(("date", "day", "due", "start", "end", "sent", "after_count", "after_source_count"))


def table_rows(state: State, name: str) -> list[Row]:
    return list(json.loads(b"[%s]" % b",".join(row for _, row in sorted(state.all_fields(keys.table(name)).items()))))


def sku_names(state: State) -> list[str]:
    return sorted(state.all_fields(keys.SKUS))


def latest_plan(state: State) -> date | None:
    day = field(state, keys.META, "latest_plan")
    return date.fromisoformat(day) if day else None


def settings_in(state: State, on_top: settings.Settings | None = None) -> settings.Settings:
    layers = [state.all_fields(key) for key in (keys.SETTINGS, keys.OVERRIDES)]
    chosen = settings.layered(
        *({name: json.loads(value) for name, value in each.items()} for each in layers), on_top or {}
    )
    if chosen["period"] == "week" and not chosen["week_start"]:
        chosen["week_start"] = field(state, keys.META, "week_start") or history.only_weekday(state)
    return chosen


class StoredCache:
    """The planner's cache, kept with the state so that all workers share it."""

    def __init__(self, draft: Draft, earlier: Snapshot | None = None) -> None:
        self._draft, self._earlier = draft, earlier  # fetched whole, once, and asked first

    def get(self, key: str) -> list[float] | None:
        known = self._earlier.all_fields(keys.TUNED) if self._earlier else {}
        stored = known.get(key) or field(self._draft, keys.TUNED, key)
        return json.loads(stored) if stored else None

    def __setitem__(self, key: str, value: list[float]) -> None:
        self._draft.put(keys.TUNED, key, json.dumps(value))


def shared_for(state: Draft, day: date, on_top: settings.Settings) -> inputs.Shared:
    suppliers = table_rows(state, "suppliers")
    for row in suppliers:
        row["order_days"] = tuple(row.get("order_days", "").split()) or inputs.WEEKDAYS
    chosen = settings_in(state, on_top)
    shared = inputs.Shared(
        date=day,
        policy=settings.policy_of(chosen),
        routing=settings.routing_of(chosen),
        suppliers={row["supplier"]: _build(inputs.Supplier, row) for row in suppliers},
        locations=locations_in(state),
        disruptions=[_build(inputs.Disruption, row) for row in table_rows(state, "disruptions")],
        location_names=history.location_names(state),
        reported_until=history.reported_until(state, day.toordinal()),
        cache=StoredCache(state),
        patterns=cache(lambda: patterns_for(state, shared)),
        capacities=cache(lambda: capacities_in(state)),
        transport=cache(lambda: transport_in(state)),
        recipes=cache(lambda: recipes.recipes_in(state)),
        approval=settings.approval_of(chosen),
    )
    return shared


def locations_in(state: State) -> dict[str, inputs.Location]:
    return {row["location"]: _build(inputs.Location, row) for row in table_rows(state, "locations")}


def capacities_in(state: State) -> inputs.Capacities:
    pools: inputs.Capacities = {}
    for row in table_rows(state, "capacity"):
        pool = pools.setdefault((row.get("supplier", ""), row.get("sku", "")), [])
        pool.append(_build(inputs.Capacity, row | {"day": row.get("date")}))
    return pools


def transport_in(state: State) -> inputs.Transport:
    vehicles: dict[str, list[inputs.Vehicles]] = {}
    for row in table_rows(state, "vehicles"):
        vehicles.setdefault(row["source"], []).append(_build(inputs.Vehicles, row | {"day": row.get("date")}))
    distances = table_rows(state, "distances") if vehicles else []
    return inputs.Transport(
        vehicles,
        {(row["from"], row["to"]): row["distance"] for row in distances},
        {name: _build(inputs.Departed, json.loads(row)) for name, row in state.all_fields(keys.DEPARTED).items()},
    )


def planned_together(state: State) -> list[list[str]]:
    """The groups of SKUs that share vehicles, a capacity or a bill of materials."""
    assembled = families(recipes.recipes_in(state))
    if state.all_fields(keys.table("vehicles")):  # only planning a SKU shows which sources it passes through
        return [sorted(set(sku_names(state)).union(*assembled))]
    suppliers = {supplier for supplier, sku in capacities_in(state) if not sku}
    groups: dict[str, list[str]] = defaultdict(list)
    for item in table_rows(state, "items") if suppliers else ():
        if "supplier" in item and ("" in suppliers or item["supplier"] in suppliers):
            groups["" if "" in suppliers else item["supplier"]].append(item["sku"])
    return joined([*groups.values(), *assembled])


def read_sku(draft: Draft, name: str) -> inputs.Sku:
    rows: dict[str, list[Row]] = defaultdict(list)
    packed: dict[str, list[bytes]] = defaultdict(list)
    for entry, stored in sorted(draft.all_fields(keys.sku(name)).items()):
        packed[entry.partition(" ")[0]].append(stored)
    moves = np.frombuffer(b"".join(packed.pop("moves", ())), inputs.MOVE)
    rows.update((kind, json.loads(b"[%s]" % b",".join(each))) for kind, each in packed.items())
    forecasts = [_build(inputs.GivenForecast, row | {"day": row.get("date")}) for row in rows["forecast"]]
    scenarios = [_build(inputs.Scenario, row) for row in rows["scenarios"]]
    return inputs.Sku(
        name=name,
        item=item_in(draft, name),
        stocking=[_build(inputs.Stocking, row) for row in rows["stocking"]],
        counts=history.read_log(draft, keys.counts(name), inputs.COUNT),
        sales=history.read_log(draft, keys.sales(name), inputs.SALE),
        supply=[_build(inputs.Supply, row) for row in rows["supply"]],
        shipments=[_build(inputs.Shipment, row) for row in recipes.as_reported(draft, rows["shipment"])],
        receipts=[_build(inputs.Receipt, row) for row in rows["receipts"]],
        forecasts=with_scenarios(forecasts, scenarios),
        scenarios=scenarios,
        moves=moves,
        proposals=sorted(map(approvals.proposal_from, rows["proposal"]), key=lambda each: each.date),
        memory=_memory(rows["memory"][0]) if rows["memory"] else inputs.Memory(),
    )


def _build(kind: type[Record], row: Row) -> Record:
    wanted: dict[str, Any] = getattr(kind, "__dataclass_fields__", {})
    return kind(
        **{
            name: date.fromisoformat(value) if value and name in _DATES else value
            for name, value in row.items()
            if name in wanted
        }
    )


def item_in(state: State, name: str) -> inputs.Item | None:
    row = json.loads(field(state, keys.table("items"), name) or "null")
    return _build(inputs.Item, row | {"has_service_level": "service_level" in row}) if row else None


def _memory(stored: Row) -> inputs.Memory:
    def dates(name: str) -> dict[str, date]:
        return {key: date.fromisoformat(day) for key, day in stored[name].items()}

    return inputs.Memory(
        published=stored["published"],
        alerts=stored["alerts"],
        awaited=dates("awaited"),
        modes={location: inputs.ModeChoice(**choice) for location, choice in stored["modes"].items()},
        first_planned=dates("first_planned"),
        settled=stored.get("settled", ""),
        orders={name: [(day, units) for day, units in each] for name, each in stored.get("orders", {}).items()},
    )
