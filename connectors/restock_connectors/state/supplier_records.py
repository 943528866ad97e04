"""Suppliers' records: learnt from a sample of their SKUs when a plan starts, and stored for all of its batches."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import asdict
from datetime import date

from restock_connectors.schema.events import encode
from restock_connectors.server import keys
from restock_connectors.state.draft import Draft, State, field
from restock_connectors.state.sourcing import suppliers_by_sku
from restock_planner.beliefs.order_outcomes import outcomes_of, overtaken, recent
from restock_planner.beliefs.supplier_record import learn_record
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sources import every_source
from restock_planner.model.supplier_record import Outcome, SupplierRecord

ReadSku = Callable[[Draft, str], Sku]

OUTCOMES = "outcomes"  # in a SKU's hash
ALL_READ, FEWEST_READ = 600, 6  # the SKUs that are looked at: for all suppliers, and for each
ENOUGH_SKUS, ENOUGH_ORDERS = 12, 120


def stored(state: State) -> dict[str, SupplierRecord]:
    """As the latest plan learnt them."""
    records = json.loads(field(state, keys.SUPPLIER_RECORDS, "records") or "{}")
    return {name: SupplierRecord(**record) for name, record in records.items()}


def records_for(draft: Draft, shared: Shared, read_sku: ReadSku) -> dict[str, SupplierRecord]:
    is_learnt = field(draft, keys.SUPPLIER_RECORDS, "day") == str(shared.date)
    return stored(draft) if is_learnt else learn(draft, shared, read_sku)


def store(draft: Draft, day: date, records: dict[str, SupplierRecord]) -> None:
    draft.put(keys.SUPPLIER_RECORDS, "day", str(day))
    draft.put(keys.SUPPLIER_RECORDS, "records", encode({name: asdict(each) for name, each in records.items()}))


def learn(draft: Draft, shared: Shared, read_sku: ReadSku) -> dict[str, SupplierRecord]:
    """Only suppliers with deliveries have a record."""
    ordered = {name: day.decode() for name, day in draft.all_fields(keys.FIRST_ORDERED).items()}
    # Today's first orders say nothing yet, and must not change the sample for a second plan.
    names = [name for name, day in ordered.items() if day < str(shared.date)]
    names.sort(key=lambda name: hashlib.sha256(name.encode()).digest())
    by_supplier: dict[str, list[str]] = defaultdict(list)
    items = [json.loads(item) for item in draft.fields(keys.table("items"), names) if item]
    for name, suppliers in suppliers_by_sku(draft, items).items():
        for supplier in suppliers.intersection(shared.suppliers):
            by_supplier[supplier].append(name)
    records = {}
    for supplier, skus in sorted(by_supplier.items()):
        by_sku: list[list[Outcome]] = []
        for name in skus[: max(ALL_READ // len(by_supplier), FEWEST_READ)]:
            by_sku += filter(None, [outcomes_of(read_sku(Draft(draft), name), supplier, shared)])
            if len(by_sku) >= ENOUGH_SKUS and sum(map(len, by_sku)) >= ENOUGH_ORDERS:
                break
        if (record := learn_record(by_sku, shared.suppliers[supplier], shared)).deliveries:
            records[supplier] = record
    return records


def note_orders(draft: Draft, first_days: dict[str, str]) -> None:
    """Keep the date of each SKU's first order, so that the sample holds only SKUs that have been ordered."""
    for (name, day), known in zip(first_days.items(), draft.fields(keys.FIRST_ORDERED, list(first_days)), strict=True):
        if known is None or day < known.decode():
            draft.put(keys.FIRST_ORDERED, name, day)


def keep_outcomes(draft: Draft, sku: Sku, shared: Shared, leaving: Collection[str]) -> None:
    """Keep what became of the orders that are about to be archived."""
    names = {*leaving, *(each[0] for each in sku.outcomes)}
    kept = []
    for source in every_source(sku.item):
        outcomes = outcomes_of(sku, source.supplier_name, shared) if source.supplier_name else []
        forgotten = overtaken(outcomes) if shared.policy.receipts != "assumed" else []
        kept += recent(
            [each._replace(is_awaited=each in forgotten) for each in outcomes if each.id in names], shared.date
        )
    if kept or sku.outcomes:
        draft.put(keys.sku(sku.name), OUTCOMES, encode(kept) if kept else None)
