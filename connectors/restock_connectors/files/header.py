"""Which row is the header, and which of its cells are the table's columns."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from restock_connectors.files import column_aliases, dates
from restock_connectors.files.grid import tidy
from restock_connectors.files.options import Layout
from restock_connectors.schema import months
from restock_connectors.schema.tables import Table
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import misplaced

WIDE_VALUE = {"demand": "quantity", "forecast": "mean", "stock": "on_hand", "capacity": "base"}


@dataclass
class Header:
    cells: list[Any]
    found: dict[str, list[int]] = field(default_factory=dict)  # by column, the cells that it is made of
    aliased: set[str] = field(default_factory=set)  # columns that were known by another name
    days: list[int] = field(default_factory=list)  # in a wide sheet, the cells that are dates
    lots: list[int] = field(default_factory=list)  # in a stock list, the cells such as lot or bin that tell rows apart
    filters: dict[int, set[str]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)  # each goes after the row's place
    warnings: list[str] = field(default_factory=list)

    def name(self, column: str) -> str:
        return " + ".join(str(self.cells[at]) for at in self.found[column])


def header_score(table: Table, layout: Layout, cells: Sequence[Any]) -> int:
    """How many of the table's columns the row names."""
    mapped = {column_aliases.normalised(each) for given in layout.columns.values() for each in _listed(given)}
    texts = [cell for cell in cells[:200] if type(cell) is str and cell]
    known = {found[0] for cell in texts if (found := column_aliases.meaning(table, cell))}
    return len(known) + 2 * len(mapped.intersection(map(column_aliases.normalised, texts)))


def read_header(table: Table, layout: Layout, cells: Sequence[Any], *, is_one_of_many: bool) -> Header:
    header, setting = Header([tidy(cell) for cell in cells]), f"files.{table.name}"
    while header.cells and header.cells[-1] is None:
        header.cells.pop()
    bare = ["" if cell is None else column_aliases.normalised(cell) for cell in header.cells]

    def position(name: str, key: str) -> list[int]:
        same = [at for at, cell in enumerate(header.cells) if cell == name.strip()]
        same = same or [at for at, each in enumerate(bare) if each and each == column_aliases.normalised(name)]
        if len(same) > 1 or not (same or is_one_of_many):
            why = "appears twice" if same else "is not in the header"
            header.problems.append(f": {shown(name)} {why}. Correct the file, or {setting}.{key}.")
        return same[:1]

    for column, given in layout.columns.items():
        header.found[column] = [at for name in _listed(given) if name for at in position(name, "columns")]
    for name, values in layout.only.items():
        header.filters |= {at: {value.strip().casefold() for value in values} for at in position(name, "only")}
    unread = {column for column, given in layout.columns.items() if not is_one_of_many or not given}
    header.found = {column: cells for column, cells in header.found.items() if cells}
    _recognise(table, header, unread | set(header.found), set(layout.constants))
    if (value := WIDE_VALUE.get(table.name)) and "date" not in header.found:
        named = dates.months_in(header.cells) if table.name in months.TABLES else {}
        if table.name == "demand" and any(dates.interpretations(cell) for cell in header.cells if cell is not None):
            named = {}  # beside days, months are their totals
        header.days = [
            at
            for at, cell in enumerate(header.cells)
            if cell is not None and (cell in named or dates.interpretations(cell))
        ]
        if header.days and value in header.aliased:  # a total, beside the dates
            del header.found[value]
        header.days *= value not in header.found
    if table.name == "stock" and not header.days:
        taken = {at for cells in header.found.values() for at in cells}
        header.lots = [at for at, name in enumerate(bare) if column_aliases.LOT.fullmatch(name) and at not in taken]
    _report_missing_columns(table, layout, header, bare)
    return header


def _listed(given: str | list[str]) -> list[str]:
    return [given] if isinstance(given, str) else given


def _recognise(table: Table, header: Header, settled: set[str], constant: set[str]) -> None:
    taken = {at for cells in header.found.values() for at in cells}
    candidates: dict[str, list[tuple[int, int]]] = {}
    for at, cell in enumerate(header.cells):
        if cell is not None and at not in taken and (meant := column_aliases.meaning(table, cell)):
            candidates.setdefault(meant[0], []).append((meant[1], at))
    for column, matches in candidates.items():
        tier, at = min(matches)
        if column in settled or (tier and column in constant):
            continue
        header.found[column] = [at]
        header.aliased |= {column} if tier else set()
        competing = [other for each, other in matches if other != at and (each == tier or (tier and column == "date"))]
        both = " and ".join(shown(header.cells[each]) for each in (at, *competing[:1]))
        fix = f"Keep one, or choose with files.{table.name}.columns.{column} = {quoted(header.cells[at])}."
        if sum(each == tier for each, _ in matches) > 1:
            notes = header.warnings if column in table.lenient else header.problems
            notes.append(f", column {column}: both {both} could be this column. {fix}")
            if column in table.lenient:
                del header.found[column]
        elif competing:
            header.warnings.append(f": of {both}, the first is read as {column}. {fix}")


def _report_missing_columns(table: Table, layout: Layout, header: Header, bare: list[str]) -> None:
    taken = {at for cells in header.found.values() for at in cells}.union(header.days)
    others = {name: header.cells[at] for at, name in enumerate(bare) if name and at not in taken}
    timed = [_in_other_unit(column, others) for column in table.columns]
    projected = [cell for name, cell in others.items() if column_aliases.PROJECTED.fullmatch(name)]
    given = {*header.found, *layout.constants, *(("date", WIDE_VALUE[table.name]) if header.days else ())}
    for column in (column for column in table.columns if column not in given):
        close = [others[name] for name in difflib.get_close_matches(column_aliases.normalised(column), others, 1, 0.85)]
        mapping = f"files.{table.name}.columns.{column}"
        if column.endswith("_time") and column not in layout.columns and (other_unit := _in_other_unit(column, others)):
            (header.problems if column in table.required else header.warnings).append(
                f": {shown(other_unit)} is not read as {column}, which is in days or weeks. Convert it, or set "
                f"{mapping} and files.{table.name}.divide.{column}."
            )
            continue
        if column not in table.required:
            if (
                close
                and column not in layout.columns
                and not column_aliases.meaning(table, close[0])
                and close[0] not in timed
            ):
                header.warnings.append(f": the column {close[0]!r} is ignored. If it means {column}, rename it.")
            continue
        fix = f'Add it, or name it in restock.toml, like {mapping} = "Its header"'
        if close:
            fix = f"Rename {close[0]!r} to {column}"
        elif projected and column in ("mean", "on_hand"):
            what = "what is on the shelf" if column == "on_hand" else "demand in a period"
            fix = f"{shown(projected[0])} is not used for it, because in an ERP that means stock plus open orders. "
            fix += f"Export {what}, and name it {column} or set {mapping}"
        elif column in ("location", "date", "lead_time", "supplier"):
            fix += f", or give all rows one value with files.{table.name}.constants.{column}"
        header.problems.append(f", column {column}: it is missing. {fix}.")
    if not layout.files:  # a file that is named in the settings may serve several tables
        elsewhere = (misplaced(table, cell, partial(_surely, cell)) for cell in others.values())
        header.warnings += [f": {why}" for why in elsewhere if why]
    if table.name == "supply" and "quantity" not in layout.columns:
        header.warnings += [
            f": {shown(cell)} is ignored, so the whole quantity, less any receipts, counts as still to come. If you "
            "send no receipts, name the column of the open quantity in files.supply.columns.quantity."
            for cell in [cell for name, cell in others.items() if column_aliases.RECEIVED.fullmatch(name)][:1]
        ]
    if "on_hand" in header.found and column_aliases.PROJECTED.fullmatch(
        column_aliases.normalised(name := header.name("on_hand"))
    ):
        header.warnings.append(f": {shown(name)} is read as on_hand. If it includes open orders, they count twice.")


def _surely(cell: Any, table: Table) -> str | None:
    column, tier = column_aliases.meaning(table, cell) or (None, 0)
    return column if tier <= 1 else None


def _in_other_unit(column: str, others: dict[str, Any]) -> Any:
    unit = rf"{column_aliases.normalised(column)}(in)?(months?|hours?|hrs?|seconds?|(work|working|business)days?)"
    return next((cell for name, cell in others.items() if re.fullmatch(unit, name)), None)


def quoted(cell: object) -> str:
    return '"' + str(cell)[:100].replace("\\", "\\\\").replace('"', '\\"') + '"'
