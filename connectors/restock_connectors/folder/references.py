"""Checking a folder's tables against each other."""

from collections.abc import Iterator, Mapping

from restock_connectors.folder.planning_folder import ROWS_PER_EVENT, Folder
from restock_connectors.schema import bom
from restock_connectors.schema.sourcing import rising_price_breaks
from restock_connectors.schema.tables import TABLES, Row
from restock_connectors.schema.validation import refuse, suggestion
from restock_connectors.state import write
from restock_connectors.state.draft import Draft, State
from restock_planner.model.source_cycles import describe_cycle, describe_succession, find_cycle

NEVER_REFUSED = ("demand", "stock", "forecast", "receipts")  # whatever the state holds
PLACED = (
    "sourcing",
    "stocking",
    "stock",
    "supply",
    "customer_orders",
    "demand",
    "forecast",
    "promotions",
    "holidays",
    "scenarios",
)


def check_references(folder: Folder, stored: Mapping[str, list[Row]] | None = None) -> None:
    refuse(broken_references(folder, stored))


def broken_references(folder: Folder, stored: Mapping[str, list[Row]] | None = None) -> Iterator[str]:
    """Unknown suppliers and locations, cycles of sources, and bills of materials that cannot be made.

    `stored` holds the tables of a running agent that the folder adds to. A table that such a folder lacks
    may still be on its way, so nothing is checked against it. Nor is anything checked against an unreadable one.
    """

    def known(name: str, key: str) -> list[Row] | None:
        sheet = folder.sheets.get(name)
        if (sheet is None and stored is not None) or (sheet and not sheet.is_valid and not sheet.rows):
            return None
        return [row for row in (*(stored or {}).get(name, []), *folder.rows(name)) if key in row]

    if (suppliers := known("suppliers", "supplier")) is not None:
        names = {row["supplier"] for row in suppliers}
        yield from _unknown(folder, ("items", "sourcing", "disruptions", "capacity"), "supplier", names, "suppliers")
        yield from _missing_lead_times(folder, suppliers) if stored is None else ()
    if "sourcing" in folder.sheets:
        yield from rising_price_breaks(list(folder.rows("sourcing")), folder.sheets["sourcing"].place)
    if stored is None and (items := known("items", "sku")) is not None:
        skus = {row["sku"] for row in items}
        yield from _unknown(folder, ("sourcing", "bom", "regimes"), "sku", skus, "items")
        yield from _unknown(folder, ("bom",), "component", skus, "items")
        skus.update(folder.rows("demand").column("sku").used())
        yield from _unknown(folder, ("promotions",), "sku", skus, "items")
    if cycle := find_cycle({row["sku"]: row.get("replaces") for row in known("items", "sku") or []}):
        at = max(at for at, row in enumerate(folder.rows("items")) if row.get("sku") in cycle)
        yield f"{folder.sheets['items'].place(at)}, column replaces: {describe_succession(cycle)}."
    if all(folder.sheets[name].is_valid for name in ("items", "bom", "regimes") if name in folder.sheets):
        yield from bom.problems_in(folder.sheets, is_whole=stored is None)
    sources = {row["location"]: row.get("source") for row in known("locations", "location") or []}
    if any(sources.values()):
        for tables, column in (
            (("locations",), "partner"),
            (("locations", "vehicles"), "source"),
            (PLACED, "location"),
            (("distances",), "from"),
            (("distances",), "to"),
        ):
            yield from _unknown(folder, tables, column, set(sources), "locations")
        if cycle := find_cycle(sources):
            at = max(at for at, row in enumerate(folder.rows("locations")) if row.get("location") in cycle)
            yield f"{folder.sheets['locations'].place(at)}, column source: {describe_cycle(cycle)}."


def rehearse(folder: Folder, state: State | None = None) -> None:
    """Refuse what only shows as the rows are applied, such as too long a network."""
    checked = Folder({name: sheet for name, sheet in folder.sheets.items() if name not in NEVER_REFUSED})
    draft = Draft(state)
    for name, rows in checked.batches(ROWS_PER_EVENT):
        write.apply_rows(draft, TABLES[name], rows)


def _missing_lead_times(folder: Folder, suppliers: list[Row]) -> Iterator[str]:
    """One problem for each supplier with no lead time, where one of its items has none either."""
    blank = {row["supplier"] for row in {row["supplier"]: row for row in suppliers}.values() if "lead_time" not in row}
    if not blank or not all(
        folder.sheets[name].is_valid for name in ("suppliers", "items", "sourcing") if name in folder.sheets
    ):
        return
    timed = {row["sku"] for row in folder.rows("items") if "lead_time" in row or not row.get("active", True)}
    pairs = {(row["sku"], row["supplier"]) for row in folder.rows("sourcing") if "lead_time" in row}
    for table in ("items", "sourcing"):
        for at, row in enumerate(folder.rows(table)):
            if (name := row.get("supplier")) in blank and row["sku"] not in timed and (row["sku"], name) not in pairs:
                blank.remove(name)
                yield (
                    f"{folder.sheets[table].place(at)}, column lead_time: {row['sku']!r} has no lead time from "
                    f"{name!r}. Give one here, or for all its items in suppliers."
                )


def _unknown(folder: Folder, tables: tuple[str, ...], column: str, names: set[str], listed_in: str) -> Iterator[str]:
    seen: set[str | None] = {None, *names}
    what = "location" if column in ("from", "to") else column
    for table in tables:
        cells = folder.rows(table).column(column)
        for name in cells.used():
            if name not in seen:
                seen.add(name)
                yield (
                    f"{folder.sheets[table].place(cells.first(name))}, column {column}: unknown {what} {name!r}. "
                    f"Add it to {listed_in}, or correct the spelling.{suggestion(name, names)}"
                )
