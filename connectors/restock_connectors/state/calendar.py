"""Promotions, which are stored with their SKU, and holidays."""

import json
from datetime import date
from functools import lru_cache

from restock_connectors.schema.countries import public_holidays
from restock_connectors.schema.events import encode
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state import history
from restock_connectors.state.draft import Draft, State, field
from restock_planner.model.holidays import Holiday, Holidays
from restock_planner.model.promotions import Promotion

PROMOTIONS = "promotions "  # how their entries begin
YEARS_BACK, YEARS_AHEAD = 22, 15  # as far as a weekly history and a weekly forecast reach


def apply_promotions(draft: Draft, rows: list[Row]) -> list[Row]:
    """Return the old and new versions of the rows that changed. A promotion alone does not make a SKU planned."""
    changed = []
    for row in rows:
        key, entry = keys.sku(row["sku"]), PROMOTIONS + encode([row["id"], row.get("location")])
        earlier = [json.loads(stored)] if (stored := field(draft, key, entry)) else []
        if earlier != [row]:
            draft.put(key, entry, encode(row))
            changed += [*earlier, row]
    for sku in _unknown(draft, sorted({row["sku"] for row in changed})):
        draft.put(keys.UNKNOWN_PROMOTED, sku, b"")
    if changed and min(row["start"] for row in changed) < (field(draft, keys.PATTERNS, "day") or ""):
        draft.put(keys.PATTERNS, "day", None)
    return changed


def unknown_promoted(draft: Draft, day: date) -> list[str]:
    """The SKUs that are still unknown, and whose promotions are not over. The others are forgotten."""
    noted = sorted(draft.all_fields(keys.UNKNOWN_PROMOTED))
    left = [sku for sku in _unknown(draft, noted) if any(each.end >= day for each in promotions_of(draft, sku))]
    for sku in set(noted).difference(left):
        draft.put(keys.UNKNOWN_PROMOTED, sku, None)
    return left


def _unknown(state: State, skus: list[str]) -> list[str]:
    known = (state.fields(key, skus) if skus else [] for key in (keys.table("items"), keys.SKUS))
    return [sku for sku, item, planned in zip(skus, *known, strict=True) if item is None and planned is None]


def promotion_from(row: Row) -> Promotion:
    start, end = date.fromisoformat(row["start"]), date.fromisoformat(row["end"])
    return Promotion(row["id"], start, end, *map(row.get, ("location", "discount", "kind", "uplift")))


def promotions_of(state: State, sku: str) -> list[Promotion]:
    entries = sorted(state.all_fields(keys.sku(sku)).items())
    return [promotion_from(json.loads(stored)) for entry, stored in entries if entry.startswith(PROMOTIONS)]


def drop_promotions(draft: Draft, sku: str, before: date) -> None:
    for entry, stored in draft.all_fields(keys.sku(sku)).items():
        if entry.startswith(PROMOTIONS) and json.loads(stored)["end"] < str(before):
            draft.put(keys.sku(sku), entry, None)


def unknown_holiday_locations(state: State, day: date) -> list[str]:
    """Those with a holiday from that day on, but with no row in `locations`, and no count or sale."""
    rows = map(json.loads, state.all_fields(keys.table("holidays")).values())
    if named := {row["location"] for row in rows if "location" in row and row["date"] >= str(day)}:
        named -= {*state.all_fields(keys.table("locations")), *history.location_names(state)}
    return sorted(named)


def holidays_in(state: State, country: str | None, year: int) -> Holidays:
    return _holidays(tuple(sorted(state.all_fields(keys.table("holidays")).values())), country, year)


@lru_cache(maxsize=4)
def _holidays(stored: tuple[bytes, ...], country: str | None, year: int) -> Holidays:
    """The table's rows come last, so that they replace the country's."""
    public = public_holidays(country, year - YEARS_BACK, year + YEARS_AHEAD) if country else []
    own = (
        Holiday(date.fromisoformat(row["date"]), row["name"], row.get("location"), row.get("closed", False))
        for row in map(json.loads, stored)
    )
    return Holidays([*(Holiday(day, name, is_public=True) for day, name in public), *own], country)
