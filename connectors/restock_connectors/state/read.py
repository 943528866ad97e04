"""Reading the stored state into the planner's inputs."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any, TypeVar

import numpy as np

from restock_connectors.schema import months, settings
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state import (
    approvals,
    bom,
    calendar,
    history,
    invoice_lines,
    sourcing,
    successors,
    supplier_records,
)
from restock_connectors.state.draft import Draft, Snapshot, State, field
from restock_connectors.state.forecasts import from_months
from restock_connectors.state.order_rounds import rounds_on
from restock_connectors.state.patterns import patterns_for
from restock_planner.beliefs.supplier_volume import volumes_of
from restock_planner.forecasting.scenarios import with_scenarios
from restock_planner.model.advice import Advice
from restock_planner.model.bom import families, joined
from restock_planner.model.conversion import in_increments
from restock_planner.model.increment import unit_of
from restock_planner.model.master_data import Capacities, Capacity, Item, Location, Stocking, Vehicles
from restock_planner.model.plan_inputs import Memory, ModeChoice, Shared, Sku, Transport
from restock_planner.model.sourcing import WEEKDAYS, Sourcing, SourcingRow, Supplier
from restock_planner.model.transactions import (
    COUNT,
    MOVE,
    SALE,
    SETTLED,
    CustomerOrder,
    Departed,
    Disruption,
    GivenForecast,
    Receipt,
    Scenario,
    Shipment,
    Supply,
)

Record = TypeVar("Record")
_DATES = frozenset(("date", "day", "due", "start", "end", "sent", "after_count", "after_source_count"))


def table_rows(state: State, name: str) -> list[Row]:
    return list(json.loads(b"[%s]" % b",".join(row for _, row in sorted(state.all_fields(keys.table(name)).items()))))


def sku_names(state: State) -> list[str]:
    return sorted(state.all_fields(keys.SKUS))


def skus_of(state: State, supplier: str) -> list[str]:
    """Those that may be bought from it."""
    suppliers = sourcing.suppliers_by_sku(state, table_rows(state, "items"))
    return [name for name in sku_names(state) if supplier in suppliers.get(name, ())]


def latest_plan(state: State) -> date | None:
    day = field(state, keys.META, "latest_plan")
    return date.fromisoformat(day) if day else None


def source_of(state: State) -> str:
    """The CloudEvents source of all that this deployment publishes."""
    name = field(state, keys.OVERRIDES, "deployment") or field(state, keys.SETTINGS, "deployment")
    return f"restock/{json.loads(name)}" if name else field(state, keys.META, "source") or "restock"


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


def shared_for(state: Draft, day: date, on_top: settings.Settings) -> Shared:
    chosen = settings_in(state, on_top)
    shared = Shared(
        date=day,
        policy=settings.policy_of(chosen),
        routing=settings.routing_of(chosen),
        suppliers=suppliers_in(state),
        locations=locations_in(state),
        disruptions=[_build(Disruption, row) for row in table_rows(state, "disruptions")],
        location_names=history.location_names(state),
        reported_until=history.reported_until(state, day.toordinal()),
        cache=StoredCache(state),
        patterns=cache(lambda: patterns_for(state, shared)),
        capacities=cache(lambda: capacities_in(state)),
        transport=cache(lambda: transport_in(state)),
        assembly=cache(lambda: bom.assembly_in(state)),
        supplier_records=cache(lambda: supplier_records.records_for(state, shared, stored_sku)),
        holidays=cache(lambda: calendar.holidays_in(state, chosen["country"], day.year)),
        volumes=cache(lambda supplier: volumes_of(supplier, _skus_from(state, supplier), shared)),
        approval=settings.approval_of(chosen),
        reported_days=state.all_fields(keys.REPORTED_DAYS),
        order_round=rounds_on(state, day),
    )
    return shared


def _skus_from(state: State, supplier: str) -> Iterator[Sku]:
    return (read_sku(Draft(state), name) for name in skus_of(state, supplier))


def suppliers_in(state: State) -> dict[str, Supplier]:
    return {row["supplier"]: _supplier(row) for row in table_rows(state, "suppliers")}


def locations_in(state: State) -> dict[str, Location]:
    return {
        row["location"]: _build(Location, row | _weekdays(row, "delivery_days"))
        for row in table_rows(state, "locations")
    }


def capacities_in(state: State) -> Capacities:
    pools: Capacities = {}
    for row in table_rows(state, "capacity"):
        pool = pools.setdefault((row.get("supplier", ""), row.get("sku", "")), [])
        pool.append(_build(Capacity, row | {"day": row.get("date")}))
    return pools


def transport_in(state: State) -> Transport:
    vehicles: dict[str, list[Vehicles]] = {}
    for row in table_rows(state, "vehicles"):
        vehicles.setdefault(row["source"], []).append(_build(Vehicles, row | {"day": row.get("date")}))
    distances = table_rows(state, "distances") if vehicles else []
    return Transport(
        vehicles,
        {(row["from"], row["to"]): row["distance"] for row in distances},
        {name: _build(Departed, json.loads(row)) for name, row in state.all_fields(keys.DEPARTED).items()},
    )


def whole_order_suppliers(state: State, on_top: settings.Settings | None = None) -> set[str]:
    """Those whose purchase orders are decided, or held for approval, as a whole."""
    goes_by_value = settings_in(state, on_top)["approval.value"] is not None
    return {name for name, each in suppliers_in(state).items() if goes_by_value or each.has_joint_terms}


def planned_together(state: State, on_top: settings.Settings | None = None) -> list[list[str]]:
    """The groups of SKUs that share vehicles, a capacity, a purchase order or a bill of materials."""
    assembled = families(bom.assembly_in(state))
    if state.all_fields(keys.table("vehicles")):  # only planning a SKU shows which sources it passes through
        return [sorted(set(sku_names(state)).union(*assembled))]
    suppliers = {supplier for supplier, sku in capacities_in(state) if not sku} | whole_order_suppliers(state, on_top)
    groups: dict[str, list[str]] = defaultdict(list)
    for sku, own in sourcing.suppliers_by_sku(state, table_rows(state, "items")).items() if suppliers else ():
        for supplier in {""} if own and "" in suppliers else sorted(own & suppliers):
            groups[supplier].append(sku)
    return joined([*groups.values(), *assembled])


def read_sku(draft: Draft, name: str) -> Sku:
    """The SKU as the planner takes it, counted in its increments."""
    stored = stored_sku(draft, name)
    if not (stored.item and (stored.item.replaces or stored.item.like)):
        return in_increments(stored)
    others = Draft(draft)  # reading may rewrite a log, which only that SKU's own batch may do
    older, like = _predecessors(others, stored), _model_for(others, stored)
    selling = next((each for each in (stored, *older, *like) if len(each.sales)), stored)
    unit = unit_of(replace(stored, sales=selling.sales))

    def with_predecessors(skus: list[Sku]) -> Sku:
        first, *rest = (in_increments(each, unit) for each in skus)
        inherited = next((each.forecasts for each in (first, *rest) if each.forecasts), [])
        return replace(first, predecessors=rest, forecasts=inherited)

    return replace(with_predecessors([stored, *older]), like=with_predecessors(like) if like else None)


def _predecessors(draft: Draft, sku: Sku) -> list[Sku]:
    chain = [sku]
    while (item := chain[-1].item) and item.replaces and all(each.name != item.replaces for each in chain):
        chain.append(stored_sku(draft, item.replaces))
    return chain[1:]


def _model_for(draft: Draft, sku: Sku) -> list[Sku]:
    """The first SKU with sales that `like` leads to, followed by those that it replaces. Empty if there is none."""
    seen = {sku.name}
    while sku.item and sku.item.like and sku.item.like not in seen:
        seen.add((sku := stored_sku(draft, sku.item.like)).name)
        chain = [sku, *_predecessors(draft, sku)]
        if any(len(each.sales) for each in chain):
            return chain
    return []


def stored_sku(draft: Draft, name: str) -> Sku:
    """The SKU in stock units."""
    rows: dict[str, list[Row]] = defaultdict(list)
    packed: dict[str, list[bytes]] = defaultdict(list)
    for entry, stored in sorted(draft.all_fields(keys.sku(name)).items()):
        packed[entry.partition(" ")[0]].append(stored)
    outcomes = tuple(json.loads(b"".join(packed.pop(supplier_records.OUTCOMES, ())) or "[]"))
    moves = np.frombuffer(b"".join(packed.pop("moves", ())), MOVE)
    settled = np.frombuffer(b"".join(packed.pop(history.SETTLED_ENTRY, ())), SETTLED)
    rows.update((kind, json.loads(b"[%s]" % b",".join(each))) for kind, each in packed.items())
    dated = (row for row in rows["forecast"] if not months.is_month(row))
    forecasts = [_build(GivenForecast, row | {"day": row.get("date")}) for row in dated]
    if len(forecasts) < len(rows["forecast"]):
        forecasts += from_months(rows["forecast"], _period_days(draft))
    scenarios = [_build(Scenario, row) for row in rows["scenarios"]]
    orders = [_build(CustomerOrder, row | {"line": history.line_number(row["id"])}) for row in rows["customer_orders"]]
    logged = history.read_log(draft, keys.sales(name), SALE)
    sales, repeated = invoice_lines.without_replaced(draft, name, logged, [each.line for each in orders])
    return Sku(
        name=name,
        item=item_in(draft, name),
        stocking=[_build(Stocking, row) for row in rows["stocking"]],
        counts=history.read_log(draft, keys.counts(name), COUNT),
        sales=sales,
        repeated_lines=repeated,
        supply=[_build(Supply, _with_source(draft, row) if "source" in row else row) for row in rows["supply"]],
        shipments=[_build(Shipment, row) for row in bom.as_reported(draft, rows["shipment"])],
        receipts=[_build(Receipt, row) for row in rows["receipts"]],
        forecasts=with_scenarios(forecasts, scenarios),
        scenarios=scenarios,
        promotions=list(map(calendar.promotion_from, rows["promotions"])),
        customer_orders=orders,
        successors=successors.successors_of(draft, name),
        outcomes=outcomes,
        moves=moves,
        settled_history=settled,
        in_stock_days=history.in_stock_days(draft, name),
        proposals=sorted(map(approvals.proposal_from, rows["proposal"]), key=lambda each: each.date),
        memory=_memory(rows["memory"][0]) if rows["memory"] else Memory(),
    )


def _with_source(state: State, supply: Row) -> Row:
    """A source that is none of the user's other locations is a supplier."""
    names = [supply["source"], supply["location"]]
    source, place = (json.loads(row or "{}") for row in state.fields(keys.table("locations"), names))
    if names[0] == names[1] or not (source or field(state, keys.LOCATION_CODES, names[0])):
        return supply | {"source": None, "supplier": names[0]}
    # Goods that go back to the location above take as long as those that come from it.
    lead_time = (source if source.get("source") == names[1] else place).get("lead_time", 0)
    return supply | {"transit_days": lead_time * _period_days(state)}


def _period_days(state: State) -> int:
    period = field(state, keys.OVERRIDES, "period") or field(state, keys.SETTINGS, "period")
    return 7 if period == '"week"' else 1


def _build(kind: type[Record], row: Row) -> Record:
    wanted: dict[str, Any] = getattr(kind, "__dataclass_fields__", {})
    return kind(
        **{
            name: date.fromisoformat(value) if value and name in _DATES else value
            for name, value in row.items()
            if name in wanted
        }
    )


def item_in(state: State, name: str) -> Item | None:
    row = json.loads(field(state, keys.table("items"), name) or "null")
    if not row:
        return None
    listed = tuple(
        _build(
            SourcingRow,
            each | {"supplier_name": each["supplier"], "supplier": _supplier_named(state, each["supplier"])},
        )
        for each in sourcing.rows_of(state, name)
    )
    own = {"sourcing": _sourcing(state, row), "sourcing_rows": listed, "has_service_level": "service_level" in row}
    return _build(Item, row | own)


def _supplier_named(state: State, name: str | None) -> Supplier | None:
    stored = field(state, keys.table("suppliers"), name) if name else None
    return _supplier(json.loads(stored)) if stored else None


def _sourcing(state: State, item: Row) -> Sourcing:
    name = item.get("supplier")
    pack_size, moq = item.get("pack_size", 1.0), item.get("moq", 0.0)
    return Sourcing(
        name,
        _supplier_named(state, name),
        item.get("lead_time"),
        pack_size,
        moq,
        has_pack_size="pack_size" in item,
        purchasable=item.get("purchasable", True) and not successors.successors_of(state, item["sku"]),
        unit_cost=item.get("unit_cost"),
        order_cost=item.get("order_cost", 0.0),
    )


def _supplier(row: Row) -> Supplier:
    return _build(Supplier, row | _weekdays(row, "order_days") | _weekdays(row, "working_days"))


def _weekdays(row: Row, column: str) -> Row:
    return {column: tuple(row.get(column, "").split()) or WEEKDAYS}


def _memory(stored: Row) -> Memory:
    def dates(name: str) -> dict[str, date]:
        return {key: date.fromisoformat(day) for key, day in stored[name].items()}

    return Memory(
        published=stored["published"],
        alerts=stored["alerts"],
        awaited=dates("awaited"),
        modes={location: ModeChoice(**choice) for location, choice in stored["modes"].items()},
        first_planned=dates("first_planned"),
        closed=stored.get("closed", {}),
        settled=stored.get("settled", ""),
        moves_settled=stored.get("moves_settled", ""),
        customer_orders=stored.get("customer_orders", []),
        answers=stored.get("answers", {}),
        orders={name: [(day, units) for day, units in each] for name, each in stored.get("orders", {}).items()},
        advice={name: _advice(each) for name, each in stored.get("advice", {}).items()},
    )


def _advice(stored: Row) -> Advice:
    dates = ("due", "reported_due", "given", "ended")
    days: Row = {name: date.fromisoformat(stored[name]) for name in dates if stored[name]}
    return Advice(**stored | days)
