"""Which of a header's cells are the table's columns."""

import re
from dataclasses import dataclass, field
from typing import Any

from restock_connectors.files import column_aliases, column_fit, dates, numbers
from restock_connectors.files.column_aliases import LOOSE, normalised
from restock_connectors.files.column_fit import Sample
from restock_connectors.files.column_types import AMOUNT
from restock_connectors.files.grid import quoted, tidy
from restock_connectors.files.header_rows import HeaderRows, listed
from restock_connectors.files.options import Layout
from restock_connectors.files.side_columns import roles_of
from restock_connectors.schema.tables import Table
from restock_connectors.schema.types import shown

_COUNTS = re.compile(r"\b(qty|quantity|units|pcs|pieces|items|sold|volume|count|stück|menge)\b", re.IGNORECASE)
_DATE_PARTS = ("year|jahr", "month|monat", "day|tag", "week(no|number)?|kw")


@dataclass
class Header:
    rows: HeaderRows
    number_formats: dict[int, str]
    found: dict[str, list[int]] = field(default_factory=dict)  # by column, the cells that it is made of
    aliased: set[str] = field(default_factory=set)  # columns that were known by another name
    loose: set[str] = field(default_factory=set)  # those of them whose name may mean something else
    misfits: dict[str, tuple[int, str]] = field(default_factory=dict)  # by column: a cell, and what it holds instead
    across: dict[int, Any] = field(default_factory=dict)  # in a wide sheet, the date or code of each cell
    across_column: str = "date"
    filters: dict[int, set[str]] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)
    problems: list[str] = field(default_factory=list)  # each goes after the row's place
    warnings: list[str] = field(default_factory=list)

    @property
    def cells(self) -> list[Any]:
        return self.rows.cells

    def name(self, column: str) -> str:
        return " + ".join(str(self.cells[at] or unnamed(at)) for at in self.found.get(column, ()))

    def others(self) -> dict[int, Any]:
        """The named cells that are neither read nor ignored on purpose."""
        taken = {at for cells in self.found.values() for at in cells}.union(self.across, self.ignored)
        return {at: cell for at, cell in enumerate(self.cells) if cell is not None and at not in taken}

    def sample(self, at: int) -> Sample:
        cells = (tidy(row[at]) for row in self.rows.sample if at < len(row))
        filled = [cell for cell in cells if cell is not None and cell != self.cells[at]]
        return Sample(self.cells[at], filled, self.number_formats.get(at, ""))


def unnamed(at: int) -> str:
    """What a column with no header is called, in messages and in the settings."""
    return f"column {at + 1}"


def read_header(table: Table, layout: Layout, rows: HeaderRows, number_formats: dict[int, str]) -> Header:
    header, is_one_of_many = Header(rows, number_formats), len(layout.files) > 1
    bare = ["" if cell is None else normalised(cell) for cell in header.cells]

    def positions(name: str) -> list[int]:
        same = [at for at, cell in enumerate(header.cells) if (cell or unnamed(at)) == name.strip()]
        return same or [at for at, each in enumerate(bare) if each and each == normalised(name)]

    def position(name: str, key: str) -> list[int]:
        if len(same := positions(name)) > 1 or not (same or is_one_of_many):
            why = "appears twice" if same else "is not in the header"
            header.problems.append(f": {shown(name)} {why}. Correct the file, or files.{table.name}.{key}.")
        return same[:1]

    for column, given in layout.columns.items():
        if not (column == AMOUNT.get(table.name) and _is_measure(header, str(given)) and not positions(str(given))):
            header.found[column] = [at for name in listed(given) if name for at in position(name, "columns")]
    for name, values in layout.only.items():
        header.filters |= {at: {value.strip().casefold() for value in values} for at in position(name, "only")}
    header.ignored = {at for name in layout.ignore for at in positions(name)}
    unread = {column for column, given in layout.columns.items() if not is_one_of_many or not given}
    header.found = {column: cells for column, cells in header.found.items() if cells}
    if "date" in table.columns and "date" not in layout.columns:
        _join_date_parts(header, bare)
    _recognise(table, header, unread | set(header.found), set(layout.constants))
    return header


def _is_measure(header: Header, name: str) -> bool:
    """Whether a wide sheet has the name beside its dates."""
    dated = (normalised(cell) for cell in header.cells if re.search(r"\d{4}", str(cell)))
    return bool(header.rows.measures) or any(normalised(name) in cell for cell in dated)


def _join_date_parts(header: Header, bare: list[str]) -> None:
    """`Year` with `Month` and perhaps `Day`, or with `Week`."""

    def part(names: str) -> list[int]:
        named = [at for at, name in enumerate(bare) if re.fullmatch(names, name)][:1]
        cells = [cell for at in named for cell in header.sample(at).cells]
        return [] if any(dates.interpretations(cell) or dates.month_of(cell) for cell in cells) else named

    year, month, day, week = map(part, _DATE_PARTS)
    parts = year + (month + day if month and day else week or month)
    has_whole = any(re.search("dat(e|um)|fecha|timestamp|period", name) for name in bare)
    if year and parts[1:] and not has_whole and len(day) == sum(name in ("day", "tag") for name in bare):
        header.found["date"] = parts


def _recognise(table: Table, header: Header, settled: set[str], constant: set[str]) -> None:
    candidates: dict[str, list[tuple[int, int]]] = {}
    for at, cell in header.others().items():
        if meant := column_aliases.meaning(table, cell):
            candidates.setdefault(meant[0], []).append((meant[1], at))
    for column, named in candidates.items():
        if column in settled or (min(named)[0] and column in constant):
            continue
        matches = []
        for tier, at in sorted(named):
            if holds := column_fit.misfit(column, header.sample(at), has_rival=len(named) > 1):
                header.misfits.setdefault(column, (at, holds))
            else:
                matches.append((tier, at))
        if matches:
            _choose(table, header, column, matches)


def _choose(table: Table, header: Header, column: str, matches: list[tuple[int, int]]) -> None:
    (tier, at), *rest = matches
    setting = f"files.{table.name}.columns.{column} = {quoted(header.cells[at])}"
    fix = f"Keep one, or choose with {setting}."
    if rest and rest[0][0] == tier:
        is_spare = column in table.lenient or (tier >= LOOSE and column not in table.required)
        both = f"{shown(header.cells[at])} and {shown(header.cells[rest[0][1]])}"
        (header.warnings if is_spare else header.problems).append(
            f", column {column}: both {both} could be this column. {fix}"
        )
        if is_spare:
            header.ignored.update(other for _, other in matches)
            return
    elif rivals := [
        other
        for each, other in rest + _unnamed_rivals(table, header, at)
        if _competes(table, header, column, (tier, at), (each, other))
    ]:
        both = f"{shown(header.cells[at])} and {shown(header.cells[rivals[0]])}"
        header.warnings.append(f": of {both}, the first is read as {column}. {fix}")
    elif holds := column_fit.doubt(column, header.sample(at)):
        header.warnings.append(
            f": {shown(header.cells[at])} is read as units, but looks like {holds}. Export the units or, if it does "
            f"hold them, set {setting}."
        )
    header.found[column] = [at]
    header.aliased |= {column} if tier else set()
    header.loose |= {column} if tier >= LOOSE and column not in table.required else set()


def _unnamed_rivals(table: Table, header: Header, at: int) -> list[tuple[int, int]]:
    """Beside a name as vague as `Sales`, any header that speaks of units."""
    if normalised(header.cells[at]) not in column_fit.VAGUE:
        return []
    return [
        (LOOSE, other)
        for other, cell in header.others().items()
        if _COUNTS.search(str(cell))
        and not (
            column_fit.MONEY.search(str(cell)) or column_aliases.meaning(table, cell) or roles_of(table.name, cell)
        )
    ]


def _competes(table: Table, header: Header, column: str, chosen: tuple[int, int], other: tuple[int, int]) -> bool:
    """Whether a column with a less certain name might be the right one all the same."""
    own, rival = header.sample(chosen[1]), header.sample(other[1])
    if column == "date":
        return bool(chosen[0]) and (other[0] < LOOSE or chosen[0] >= LOOSE) and own.cells != rival.cells
    if column not in (AMOUNT.get(table.name), "lead_time") or column_aliases.IN_STOCK_UNITS.match(normalised(own.name)):
        return False
    is_other_thing = normalised(rival.name) in ("sales", "qtyavailable") or (rival.has_cents and not own.has_cents)
    return bool(rival.figures) and not is_other_thing and rival.figures != list(map(numbers.loosely, own.cells))
