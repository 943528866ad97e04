"""Sales and counts, as logs of packed records. Writing only appends; the last record for a key wins."""

import hashlib
import math
from collections import defaultdict

import numpy as np

from restock_connectors.schema.tables import Row
from restock_connectors.schema.types import ordinal
from restock_connectors.server import keys
from restock_connectors.state import history_format, invoice_lines
from restock_connectors.state.draft import Draft, State, field
from restock_planner.common.arrays import Records
from restock_planner.model.sourcing import WEEKDAYS
from restock_planner.model.transactions import COUNT, SALE

DAYS = np.dtype("<i4")
SETTLED_ENTRY = "settled"  # in a SKU's hash
PLAIN_COLUMNS = 4  # date, sku, location and the amount


def append_sales(draft: Draft, rows: list[Row]) -> None:
    code = location_codes(draft, [row["location"] for row in rows])
    logs: dict[str, list[bytes]] = defaultdict(list)
    days: dict[str, set[int]] = defaultdict(set)
    lines: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for row in rows:
        location, day, quantity = code[row["location"]], ordinal(row["date"]), row["quantity"]
        is_plain = len(row) == PLAIN_COLUMNS or (len(row) == PLAIN_COLUMNS + 1 and row.get("in_stock") == 1)
        if not (packed := is_plain and history_format.short(location, day, quantity)):
            line = line_number(row["id"]) if "id" in row else 0
            if line:
                lines[row["location"]].append((line, day))
            amounts = quantity, row.get("in_stock", 1.0), row.get("emergency", math.nan)
            packed = history_format.long(SALE, location, day, line, *amounts)
        logs[row["sku"]].append(packed)
        days[row["location"]].add(day)
    _note_in_stock(draft, [row for row in rows if "in_stock" in row])
    _append(draft, {keys.sales(sku): log for sku, log in logs.items()}, rows)
    invoice_lines.sample_ids(draft, lines)
    for (name, new), stored in zip(days.items(), draft.fields(keys.REPORTED_DAYS, list(days)), strict=True):
        if len(new) > 1 or not (stored or b"").endswith(min(new).to_bytes(4, "little")):
            reported = np.union1d(np.frombuffer(stored or b"", DAYS), list(new)).astype(DAYS).tobytes()
            if reported != stored:
                draft.put(keys.REPORTED_DAYS, name, reported)


def _note_in_stock(draft: Draft, rows: list[Row]) -> None:
    """A slot cannot tell an `in_stock` of 1 from a blank, so each SKU's first and last date with one are kept."""
    dates: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        dates[row["sku"]].add(row["date"])
    for (sku, own), stored in zip(dates.items(), draft.fields(keys.IN_STOCK_DATES, list(dates)), strict=True):
        own.update(stored.decode().split() if stored else ())
        draft.put(keys.IN_STOCK_DATES, sku, f"{min(own)} {max(own)}")


def in_stock_days(state: State, sku: str) -> tuple[int, int]:
    first, last = map(ordinal, stored.split()) if (stored := field(state, keys.IN_STOCK_DATES, sku)) else (0, 0)
    return first, last


def append_counts(draft: Draft, rows: list[Row]) -> None:
    code = location_codes(draft, [row["location"] for row in rows])
    logs: dict[str, list[bytes]] = defaultdict(list)
    for row in rows:
        location, day, on_hand = code[row["location"]], ordinal(row["date"]), row["on_hand"]
        is_plain = len(row) == PLAIN_COLUMNS + (row.get("backlog") == 0)
        logs[row["sku"]].append(
            (is_plain and history_format.short(location, day, on_hand))
            or history_format.long(COUNT, location, day, on_hand, row.get("backlog", 0), row.get("emergency", math.nan))
        )
    _append(draft, {keys.counts(sku): log for sku, log in logs.items()}, rows)


def _append(draft: Draft, logs: dict[str, list[bytes]], rows: list[Row]) -> None:
    for key, log in logs.items():
        draft.append(key, b"".join(log))
    # The catalogue's patterns come from the days before this one, so rows with later dates leave them valid.
    if (learnt_on := field(draft, keys.PATTERNS, "day")) and any(row["date"] < learnt_on for row in rows):
        draft.put(keys.PATTERNS, "day", None)


def read_log(draft: Draft, key: str, dtype: np.dtype[np.void]) -> Records:
    """One record per key, by location and day. A log is rewritten once over a quarter of its records are replaced."""
    logged = history_format.unpack(draft.log(key), dtype)
    if not len(logged):
        return logged
    columns = [logged["location"].astype(np.int64) << 32 | logged["day"]]
    if "line" in (dtype.names or ()) and logged["line"].any():
        columns.insert(0, logged["line"])
    order = np.lexsort(columns)  # stable, so the last stays last
    differs = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    kept = order[np.append(differs, True)]
    records = logged.take(kept)
    if len(records) < 0.75 * len(logged):
        draft.replace_log(key, history_format.pack(logged.take(np.sort(kept))))  # a correction must stay last
    return records


def location_names(state: State) -> list[str]:
    codes = state.all_fields(keys.LOCATION_CODES)
    return sorted(codes, key=lambda name: int(codes[name]))


def reported_until(state: State, before: int) -> dict[str, int]:
    until = {}
    for location, packed in state.all_fields(keys.REPORTED_DAYS).items():
        days = np.frombuffer(packed, DAYS)
        if earlier := days.searchsorted(before):
            until[location] = int(days[earlier - 1])
    return until


def only_weekday(state: State) -> str | None:
    """The weekday by which weekly sales are dated, if they all are."""
    days = np.unique(np.frombuffer(b"".join(state.all_fields(keys.REPORTED_DAYS).values()), DAYS))
    weekdays = np.unique((days - 1) % 7)
    return WEEKDAYS[weekdays[0]] if len(weekdays) == 1 and len(days) >= 3 else None


def location_codes(draft: Draft, locations: list[str]) -> dict[str, int]:
    names = list(dict.fromkeys(locations))
    codes = {
        name: int(code) for name, code in zip(names, draft.fields(keys.LOCATION_CODES, names), strict=True) if code
    }
    if new := [name for name in names if name not in codes]:
        used = int(field(draft, keys.META, "locations") or 0)
        for code, name in enumerate(new, used):
            codes[name] = code
            draft.put(keys.LOCATION_CODES, name, str(code))
        draft.put(keys.META, "locations", str(used + len(new)))
    return codes


def line_number(line_id: str) -> int:
    return int.from_bytes(hashlib.sha256(line_id.encode()).digest()[:8], "little", signed=True) | 1
