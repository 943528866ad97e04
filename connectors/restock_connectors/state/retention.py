"""Keeping the state from growing. It goes by plans' dates, never by the clock, and is committed with a plan."""

import json
import zlib
from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from restock_connectors.schema.events import encode
from restock_connectors.schema.settings import Settings
from restock_connectors.server import keys
from restock_connectors.state import (
    archive,
    bom,
    calendar,
    customer_orders,
    history,
    history_format,
    read,
    supplier_records,
)
from restock_connectors.state.draft import Draft, State, field
from restock_planner.beliefs.finished_supply import finished_deliveries
from restock_planner.beliefs.implausible_supply import without_implausible_supply
from restock_planner.common.arrays import Ints
from restock_planner.common.errors import CannotPlan
from restock_planner.inventory import period_close
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.transactions import COUNT, MOVE

EVERY = timedelta(days=7)
MARGIN = 14  # days; the catalogue's patterns look back to the start of the week


def closed_until(state: State, day: date, settings: Settings) -> date | None:
    """The date up to which the ledger is closed, or `None` until the agent has run for `keep.supply` days."""
    closed, first = day - timedelta(settings["keep.supply"]), field(state, keys.META, "first_plan")
    return closed if first and date.fromisoformat(first) <= closed else None


def prune_tables(draft: Draft, day: date, settings: Settings) -> None:
    # Workers write balances in parallel, so every location must have its code before they start.
    history.location_codes(draft, sorted(draft.all_fields(keys.table("locations"))))
    if (closed := closed_until(draft, day, settings)) is None:
        return
    for name, stored in draft.all_fields(keys.UNMATCHED_RECEIPTS).items():
        if json.loads(stored)["date"] < str(closed):
            draft.put(keys.UNMATCHED_RECEIPTS, name, None)
    _drop_past_rows(draft, keys.table("vehicles"), "", closed)
    # A plant's past capacity is history, which its levels are fitted to.
    stages = {encode([None, sku]) for sku in bom.assembly_in(draft).skus}
    oldest = day - timedelta(settings["keep.history"] * (7 if settings["period"] == "week" else 1))
    _drop_past_rows(draft, keys.table("capacity"), "", closed, dict.fromkeys(stages, oldest))


def prune_sku_if_due(draft: Draft, name: str, shared: Shared, settings: Settings) -> None:
    """Archive or delete a SKU's old records once a week. The SKUs are spread over the days of the week."""
    done = json.loads(field(draft, keys.sku(name), "tidied") or "{}")
    if not done:
        draft.put(keys.sku(name), "tidied", encode({"on": str(shared.date - timedelta(zlib.crc32(name.encode()) % 7))}))
    elif shared.date - date.fromisoformat(done["on"]) >= EVERY:
        closed = closed_until(draft, shared.date, settings)
        sku = read.stored_sku(draft, name)
        if closed:
            _write_balances(draft, sku, shared, closed)
        oldest_kept = _settle_history(draft, sku, shared)
        finished = finished_deliveries(sku, shared, closed)
        supplier_records.keep_outcomes(draft, sku, shared, finished)
        archive.add_finished(draft, name, finished)
        for entry, moves in draft.all_fields(keys.sku(name)).items():
            if entry.startswith(archive.MOVES):
                left = period_close.uncounted(np.frombuffer(moves, MOVE), oldest_kept).tobytes()
                if left != moves or not left:
                    draft.put(keys.sku(name), entry, left or None)
        if closed and archive.delete_before(draft, name, closed.toordinal()):
            done["closed"] = max(done.get("closed", ""), str(closed))
        oldest = shared.date.toordinal() - settings["keep.history"] * Periods.of(shared).days - MARGIN
        calendar.drop_promotions(draft, name, date.fromordinal(max(oldest - MARGIN, 1)))
        orders = customer_orders.delete_finished(draft, sku, shared, closed or date.min, oldest)
        if _trim_history(draft, sku, oldest_kept, oldest, orders):
            done["sales"] = str(date.fromordinal(oldest))
        _drop_past_rows(draft, keys.sku(name), "forecast ", shared.date - EVERY)
        draft.put(keys.sku(name), "tidied", encode(done | {"on": str(shared.date)}))


def _write_balances(draft: Draft, sku: Sku, shared: Shared, closed: date) -> None:
    """Where nobody counts, the ledger's own figure becomes a count, so that older movements can go."""
    periods, code = Periods.of(shared), {name: at for at, name in enumerate(shared.location_names)}
    day = periods.start(periods.index(closed.toordinal()) - 1)
    with suppress(CannotPlan):
        for location, balance in period_close.balances(without_implausible_supply(sku, shared)[0], shared, day).items():
            if location in code:
                draft.append(
                    keys.counts(sku.name), history_format.long(COUNT, code[location], day.toordinal(), *balance)
                )
    sku.counts = history.read_log(draft, keys.counts(sku.name), COUNT)


def _settle_history(draft: Draft, sku: Sku, shared: Shared) -> Ints:
    """Store what the old counts show of empty shelves. Return the day of each location's oldest count to keep."""
    from restock_planner.beliefs.settled_history import settle_history  # the intake must not load numba

    settled, oldest_kept = settle_history(sku, shared, timedelta(MARGIN))
    if settled.tobytes() != sku.settled_history.tobytes():
        draft.put(keys.sku(sku.name), history.SETTLED_ENTRY, settled.tobytes() or None)
    return oldest_kept


def _trim_history(draft: Draft, sku: Sku, oldest_kept: Ints, oldest: int, orders: list[int]) -> bool:
    """Return whether any sales were deleted. Those that ship the `orders` stay."""
    counts, sales = sku.counts, sku.sales
    is_replaced = counts["day"] < oldest_kept[counts["location"]]
    if is_replaced.any():
        draft.replace_log(keys.counts(sku.name), history_format.pack(counts[~is_replaced]))
    # A sale that no count includes still changes the stock, however old it is.
    is_spent = (sales["day"] < oldest) & (sales["day"] <= oldest_kept[sales["location"]])
    is_spent &= ~np.isin(sales["line"], orders)
    if is_spent.any():
        draft.replace_log(keys.sales(sku.name), history_format.pack(sales[~is_spent]))
    return bool(is_spent.any())


def _drop_past_rows(draft: Draft, key: str, prefix: str, before: date, other: dict[str, date] | None = None) -> None:
    """Each series keeps its latest row, since having no row means something else.

    A month's row lasts until its end. `other` gives some series their own date.
    """
    past: dict[str, list[str]] = defaultdict(list)
    for name in draft.all_fields(key):
        if name.startswith(prefix):
            day, *series = json.loads(name.removeprefix(prefix))
            if day and f"{day}-31"[:10] < str((other or {}).get(encode(series), before)):
                past[encode(series)].append(name)
    for names in past.values():
        for name in sorted(names)[:-1]:
            draft.put(key, name, None)
