"""The rows under a header, as columns."""

import gc
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from restock_connectors.files import numbers, side_columns
from restock_connectors.files.column_types import AMOUNT
from restock_connectors.files.grid import FOOTER, MOST_ROWS, Record, is_rule, tidy, too_large
from restock_connectors.files.header import Header
from restock_connectors.files.options import Layout
from restock_connectors.schema.columns import Coder, Column, keys_of
from restock_connectors.schema.settings import Settings
from restock_connectors.schema.sheet import ReadReport
from restock_connectors.schema.tables import Table
from restock_connectors.schema.types import shown
from restock_planner.common.arrays import Flags

CELLS_AT_ONCE = 5000
HEADING, FIGURE = -1, -2  # the places that a wide sheet's headers and figures get when it is made long


@dataclass
class Body:
    """A file's rows while they are being read, with all that the steps need to know."""

    table: Table
    layout: Layout
    settings: Settings
    header: Header
    report: ReadReport
    roles: dict[int, list[str]] = field(default_factory=dict)  # of the side columns, by place in the header
    numbers: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))
    cells: dict[int, Column] = field(default_factory=dict)  # by place in the header
    is_ledger: bool = False  # it lists movements of stock, in which a sale may be negative

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def section(self) -> str:
        return f"files.{self.table.name}"

    def place(self, row: int) -> str:
        under = f", under {str(self.cells[HEADING][row]).removesuffix(' 00:00:00')}" if HEADING in self.cells else ""
        return f"{self.report.name}, row {self.numbers[row]}{under}"

    def at(self, rows: Flags, column: Any = None) -> str:
        """The place of the first of these rows."""
        return f"{self.report.name}, row {self.numbers[rows.argmax()]}" + f", column {column}" * (column is not None)

    def warn(self, rows: Flags, column: Any, text: str) -> None:
        """Of something that was done because of this column."""
        if rows.any():
            self.note_used(column)
            self.report.warnings.append(f"{self.at(rows, column)}: {text}.")

    def note_used(self, name: Any) -> None:
        self.report.passed_over = [each for each in self.report.passed_over if each != name]

    def warn_of_ignored(self, rows: Flags, name: Any, effect: str, fix: str, unless: str = "") -> None:
        """`unless` is a table that would account for the column."""
        if rows.any():
            text = (
                f"{self.at(rows)}: {shown(name)} is ignored, so {effect}. {fix}, or list it in {self.section}.ignore."
            )
            if unless:
                self.report.unless.append((unless, text))
            else:
                self.report.warnings.append(text)

    def any(self, masks: Iterable[Flags]) -> Flags:
        found = np.zeros(len(self), bool)
        for mask in masks:
            found |= mask
        return found

    def count(self, rows: Flags) -> int:
        """In rows of the file, each of which may be several here."""
        return int(np.count_nonzero(np.diff(self.numbers[rows], prepend=-1)))

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.numbers, self.cells = self.numbers[rows], {at: each.take(rows) for at, each in self.cells.items()}

    def places(self) -> dict[str, list[int]]:
        wide = (
            {self.header.across_column: [HEADING], AMOUNT[self.table.name]: [FIGURE]} if HEADING in self.cells else {}
        )
        return self.header.found | wide

    def columns(self) -> dict[str, Column]:
        return {name: _joined([self.cells[at] for at in places]) for name, places in self.places().items()}

    def side(self, *roles: str, is_filtered_too: bool = False) -> Iterator[tuple[Any, Column]]:
        """The header and cells of each side column with one of these roles. `only` settles those that it names."""
        for at, own in self.roles.items():
            if set(own).intersection(roles) and (is_filtered_too or at not in self.header.filters):
                yield self.header.cells[at] or at + 1, self.cells[at]

    def forget_cells(self) -> None:
        """Keep only what `place` needs."""
        self.cells = {at: each for at, each in self.cells.items() if at == HEADING}
        self.header.rows.sample = []

    def make_long(self) -> None:
        """From a wide sheet, one row for each figure."""
        if not (across := self.header.across):
            return
        parts = [self.cells.pop(at) for at in across]
        figures = Column(parts[0].values, np.column_stack([part.codes for part in parts]).ravel())
        is_filled = figures.where(lambda cell: cell is not None and not numbers.is_gap(cell))
        if (gaps := ~is_filled & ~figures.blanks()).any():
            row, gap = self.numbers[gaps.argmax() // len(parts)], figures[gaps.argmax()]
            self.report.warnings.append(f"{self.report.name}, row {row}: {gap!r} is read as blank.")
        rows, headings = (each.astype(np.int32) for each in np.divmod(np.flatnonzero(is_filled), len(parts)))
        self.numbers = self.numbers[rows]
        self.cells = {at: Column(each.values, each.codes[rows]) for at, each in self.cells.items()}
        self.cells |= {HEADING: Column(list(across.values()), headings), FIGURE: figures.take(is_filled)}


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and looking for some among them would take a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def read_rows(body: Body, records: Iterator[Record], has_separator: bool) -> None:
    header, width = body.header, len(body.header.cells)
    body.roles = _roles(body.table, header)
    used = {0, *chain(*header.found.values()), *header.filters, *body.roles}.difference(header.across)
    coders = {at: Coder(tidy) for at in sorted(used)} | dict.fromkeys(header.across, Coder(tidy))
    codes, row_numbers, shape = {at: array("i") for at in coders}, array("i"), _Shape(body, has_separator)
    while chunk := list(islice(records, CELLS_AT_ONCE // width + 50)):
        rows = list(map(itemgetter(1), chunk))
        if not shape.is_plain(rows):
            chunk = list(shape.well_formed(chunk))
            rows = list(map(itemgetter(1), chunk))
        row_numbers.extend(map(itemgetter(0), chunk))
        for at, coder in coders.items():
            codes[at].extend(map(coder.__getitem__, map(itemgetter(at), rows)))
        if len(row_numbers) * max(len(header.across), 1) > MOST_ROWS:
            raise too_large(body.report.name, MOST_ROWS, "values" if header.across else "rows")
    body.numbers = np.frombuffer(row_numbers, np.int32)
    body.cells = {at: coder.column(codes[at]) for at, coder in coders.items()}


def _roles(table: Table, header: Header) -> dict[int, list[str]]:
    roles = {
        at: side_columns.roles_of(table.name, cell, header.sample(at).cells) for at, cell in header.others().items()
    }
    if header.across:  # a pivot table may have no header over its measures
        unnamed = [at for at in range(min(header.across)) if header.cells[at] is None or roles.get(at) == []]
        roles |= {at: ["label"] for at in unnamed}
    if not (header.filters or any({"status", "void"}.intersection(each) for each in roles.values())):
        roles = {at: [role for role in each if role != "order"] for at, each in roles.items()}  # they take much memory
    return {at: each for at, each in roles.items() if each}


class _Shape:
    """Drops the rows that are empty, ruled or the header again, and brings the others to the header's width."""

    def __init__(self, body: Body, has_separator: bool) -> None:
        self._report, self._has_separator, self._has_strays = body.report, has_separator, False
        self._width, self._written = len(body.header.cells), body.header.rows.written
        self._anchor = next(at for at, cell in enumerate(body.header.cells) if cell is not None)
        self._suspects = {None, *(row[self._anchor] for row in self._written if self._anchor < len(row))}

    def is_plain(self, rows: list[Any]) -> bool:
        if set(map(len, rows)) != {self._width}:
            return False
        firsts = set(map(tidy, set(map(itemgetter(self._anchor), rows))))
        return firsts.isdisjoint(self._suspects) and not any(
            cell[0] in "-=_*+:\u2500\u2550" for cell in firsts if type(cell) is str
        )

    def well_formed(self, chunk: list[Record]) -> Iterator[Record]:
        for number, cells in chunk:
            tidied = list(map(tidy, cells))
            while tidied and tidied[-1] is None:
                tidied.pop()
            if not tidied or tidied in self._written or is_rule(tidied):
                continue
            if len(tidied) > self._width and not self._may_overflow(number, tidied):
                continue
            if any(cell is not None for cell in tidied[: self._width]):
                yield number, (*tidied[: self._width], *[None] * (self._width - len(tidied)))

    def _may_overflow(self, number: int, cells: list[Any]) -> bool:
        """In a text file the values before it may have slipped. In a sheet it is a note at the side."""
        place = f"{self._report.name}, row {number}"
        if self._has_separator and not FOOTER.fullmatch(str(cells[0])[:300]):
            if len(self._report.problems) < 100:
                self._report.problems.append(
                    f"{place}, column {self._width + 1}: the row has more values than the header has columns. "
                    "Put quotes around a value that holds the separator, such as a decimal comma."
                )
            return False
        if not self._has_separator and not self._has_strays:
            self._has_strays = True
            self._report.warnings.append(
                f"{place}: {str(cells[-1])[:40]!r} is ignored, as is any other cell to the right of the header. "
                "Delete it, or give its column a header."
            )
        return True


def _joined(parts: list[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    _, firsts, codes = np.unique(keys_of(parts, len(parts[0])), return_index=True, return_inverse=True)
    values = [
        "/".join(
            str(int(cell) if type(cell) is float and cell.is_integer() else cell) for cell in cells if cell is not None
        )
        or None
        for cells in zip(*(part.take(firsts) for part in parts), strict=True)
    ]
    return Column(values, codes.astype(np.int32))
