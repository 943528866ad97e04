"""Checking rows against their table, wherever they come from."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

from pydantic import ValidationError

from restock_connectors.schema.tables import TABLES, Row, Table
from restock_connectors.schema.types import shown
from restock_planner.common.errors import BadInput

MOST_PROBLEMS = 10
MOST_LISTED = 50  # for each file, by `restock check`
CHUNK = 5000

# The tables of terms and costs, which are easily put in the wrong one. Some names mean other things elsewhere.
TERMS = [TABLES[name] for name in ("items", "suppliers", "stocking", "locations")]
_NOT_TERMS = {
    "sku",
    "location",
    "supplier",
    "description",
    "unit_cost",
    "price",
    "source",
    "partner",
    "size",
    "x",
    "y",
    "lat",
    "lon",
}

Place = Callable[[int], str]  # names the row at an index, such as "demand.csv, row 7"


def suggestion(word: str, choices: Iterable[str], cutoff: float = 0.65) -> str:
    close = difflib.get_close_matches(word[:100], list(choices), 1, cutoff)
    return f" Did you mean {close[0]!r}?" if close else ""


def table_named(name: str) -> Table:
    if name not in TABLES:
        raise BadInput(f"There is no table {shown(name)}.{suggestion(name, TABLES)} Use one of: {', '.join(TABLES)}.")
    return TABLES[name]


def refuse(problems: Iterable[str]) -> None:
    """Raise the first few problems, if there are any."""
    listed: list[str] = []
    for problem in problems:
        if len(listed) == MOST_PROBLEMS:
            listed.append("There are more problems; these are the first.")
            break
        listed.append(problem)
    if listed:
        raise BadInput("\n".join(listed))


@lru_cache(maxsize=1024)
def column_named(table: Table, name: str) -> str:
    """`Lead Time`, `leadTime` and `lead_time` are one column."""
    bare = re.sub(r"[\s_-]+", "", name.lower())
    return next((column for column in table.columns if column.replace("_", "") == bare), name.strip().lower())


def misplaced(table: Table, cell: object, meaning: Callable[[Table], str | None]) -> str | None:
    """The warning for a header that has a `meaning` only in other tables, as `moq` has in suppliers."""
    homes = {other.name: column for other in TERMS if (column := meaning(other)) in set(other.columns) - _NOT_TERMS}
    if table not in TERMS or not homes or table.name in homes:
        return None
    meant = next(iter(homes.values()))
    return f"the column {shown(cell)} is ignored in {table.name}. Give {meant} in {' or '.join(homes)}."


def read_header(table: Table, header: Sequence[str], place: str, warn: Callable[[str], None]) -> dict[str, int]:
    """The index of each of the table's columns in the header. Other columns are ignored."""
    names = [column_named(table, cell) for cell in header]
    found = {name: at for at, name in enumerate(names) if name in table.columns}
    others = {name: cell for name, cell in zip(names, header, strict=True) if name not in found}
    problems = [f"{place}, column {name}: it appears twice. Keep one." for name in found if names.count(name) > 1]
    for column in table.columns:
        if column in found:
            continue
        close = [others[name] for name in difflib.get_close_matches(column, others, 1, 0.85)]
        if column in table.required:
            fix = f"Rename {close[0]!r} to {column}" if close else f"The header must name {', '.join(table.required)}"
            problems.append(f"{place}, column {column}: it is missing. {fix}.")
        elif close:
            warn(f"{place}: the column {close[0]!r} is ignored. If it means {column}, rename it.")
    for cell in others.values():
        if why := misplaced(table, cell, partial(column_named, name=cell)):
            warn(f"{place}: {why}")
    refuse(problems)
    return found


def without_blanks(cells: Iterable[tuple[str, Any]]) -> Row:
    stripped = ((column, value.strip() if type(value) is str else value) for column, value in cells)
    return {column: value for column, value in stripped if value is not None and value != ""}


def misfits(table: Table, rows: list[Row]) -> dict[str, tuple[int, str]]:
    """The lenient columns to ignore, each with the index of a row that does not fit, and why."""
    found: dict[str, tuple[int, str]] = {}
    if given := {column for column in table.lenient if any(column in row for row in rows)}:
        try:
            table.adapter.validate_python(rows)
        except ValidationError as refusal:
            for error in refusal.errors(include_url=False, include_input=False):
                if (column := str(error["loc"][1])) in given:
                    found.setdefault(column, (int(error["loc"][0]), str(error["ctx"]["error"])))
    return found


def ignored_column(place: str, column: str, why: str) -> str:
    return f"{place}, column {column}: {why}. Until then, the whole column is ignored."


def validated(table: Table, rows: list[Row], place: Place, warn: Callable[[str], None] = lambda _: None) -> list[Row]:
    """The rows with their values typed, or `BadInput` that names each place and its fix."""
    typed: list[Row] = []
    for column, (at, why) in misfits(table, rows).items():
        warn(ignored_column(place(at), column, why))
        rows = [{name: value for name, value in row.items() if name != column} for row in rows]
    refuse(problems_in(table, rows, place, typed))
    return typed


def problems_in(table: Table, rows: list[Row], place: Place, typed: list[Row]) -> Iterator[str]:
    for start in range(0, len(rows), CHUNK):
        try:
            chunk = table.adapter.validate_python(rows[start : start + CHUNK])
        except ValidationError as refusal:
            for error in refusal.errors(include_url=False, include_input=False):
                at, column = error["loc"][:2]
                why = "it is blank or missing. Give it a value" if error["type"] == "missing" else error["ctx"]["error"]
                if subject := rows[start + int(at)].get(table.subject or ""):
                    why = f"for {shown(subject)}, {why}"
                yield f"{_cell(place(start + int(at)), column)}: {why}."
            continue
        typed += chunk
        for low, high in table.ordered:
            for at, row in enumerate(chunk, start):
                if low in row and high in row and row[low] > row[high]:
                    way = "before" if isinstance(row[high], str) else "below"
                    yield f"{_cell(place(at), high)}: {row[high]} is {way} {low}, {row[low]}. Correct one of them."


def _cell(place: str, column: object) -> str:
    return f"{place}, column {column}" if place else f"The {column}"


def form_row(table: Table, fields: Row) -> Row:
    """One row that a person typed into a form, where errors name the field alone."""
    return validated(table, [without_blanks(fields.items())], lambda at: "")[0]


def merged(table: Table, rows: list[Row]) -> list[Row]:
    """One row per key: invoice lines add up, and in other tables the last row wins."""
    if table.name == "sourcing":  # rows with one key may hold for different dates, which the store sorts out
        return rows
    by_key: dict[tuple[Any, ...], Row] = {}
    for row in rows:
        key = tuple(map(row.get, table.key))
        if table.name == "demand" and (earlier := by_key.get(key)):
            sums = {name: earlier[name] + row.get(name, 0) for name in ("quantity", "emergency") if name in earlier}
            row = earlier | row | sums
            if "in_stock" in earlier:
                row["in_stock"] = min(earlier["in_stock"], row["in_stock"])
        by_key[key] = row
    return list(by_key.values())
