"""Decisions and other rows as a file for people: CSV, or a workbook with a sheet for each type."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from restock_connectors.files import atomic_write
from restock_connectors.schema.decisions import DECISION_TYPES, DecisionType
from restock_connectors.schema.events import Event
from restock_connectors.schema.tables import Row

COMMON_COLUMNS = ("date", "id", "reason")
MOST_SHEET_ROWS = 1_000_000
# A workbook writes these as _x0001_, so text that already looks like that must have its underscore written so too.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=[xX][0-9A-Fa-f]{4})")


def save(path: Path, published: list[Event]) -> None:
    """Orders have their sheet, or their columns, even if there are none. Other types appear only if they have rows."""
    by_type = {}
    for kind in DECISION_TYPES:
        rows = list(_rows(kind, published))
        if kind.name == "order":
            by_type[kind] = sorted(
                rows, key=lambda row: (row["supplier"], row["location"], row.get("purchase_order", ""), row["sku"])
            )
        elif rows:
            by_type[kind] = rows
    (_save_workbook if path.suffix.lower() == ".xlsx" else _save_csv)(path, by_type)


def _rows(kind: DecisionType, published: list[Event]) -> Iterator[Row]:
    """One row for each decision, but for a route one for each stop."""
    for event in (event for event in published if event["type"] == kind.event_type):
        row = event["data"] | {"id": event["id"]}
        if "lines" in row:
            row["lines"] = len(row["lines"])  # each order's own row names its purchase order
        if "stops" not in row:
            yield row
        for number, stop in enumerate(row.get("stops", ()), 1):
            yield row | stop | {"stop": number, "decisions": " ".join(stop["decisions"])}


def _columns(kind: DecisionType, rows: list[Row]) -> list[str]:
    columns = [*kind.columns, *(name for name in kind.columns_if_given if any(name in row for row in rows))]
    if any("description" in row for row in rows):
        columns.insert(columns.index("sku") + 1, "description")
    return columns


def _save_csv(path: Path, by_type: dict[DecisionType, list[Row]]) -> None:
    own = dict.fromkeys(column for kind in by_type for column in _columns(kind, by_type[kind]))
    columns = ["type", *own, *COMMON_COLUMNS]
    rows = (dict.fromkeys(columns) | row | {"type": kind.name} for kind in by_type for row in by_type[kind])
    atomic_write.save_csv(path, columns, rows, encoding="utf-8-sig")  # Excel needs the byte-order mark


def save_table(path: Path, title: str, columns: Sequence[str], rows: Iterable[Row]) -> int:
    """Save any rows as CSV, or as a workbook with one sheet of that title. Return their number."""
    if path.suffix.lower() != ".xlsx":
        return atomic_write.save_csv(path, columns, rows, encoding="utf-8-sig")
    _save_sheets(path, [(title, tuple(columns), listed := list(rows))])
    return len(listed)


def _save_workbook(path: Path, by_type: dict[DecisionType, list[Row]]) -> None:
    _save_sheets(
        path, [(kind.plural, (*_columns(kind, rows), *COMMON_COLUMNS), rows) for kind, rows in by_type.items()]
    )


def _save_sheets(path: Path, tables: list[tuple[str, tuple[str, ...], list[Row]]]) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, columns, rows in tables:
        for part, start in enumerate(range(0, max(len(rows), 1), MOST_SHEET_ROWS), 1):
            _fill(book.create_sheet(title + f" {part}" * (part > 1)), columns, rows[start : start + MOST_SHEET_ROWS])
    with atomic_write.saved(path) as file:
        book.save(file.buffer)


def _fill(sheet: Any, columns: tuple[str, ...], rows: list[Row]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Border, Font, Side
    from openpyxl.utils import get_column_letter

    def cell(column: str, value: Any) -> Any:
        if not isinstance(value, str):
            return WriteOnlyCell(sheet, value)
        if column in ("date", "due", "expected"):
            return WriteOnlyCell(sheet, date.fromisoformat(value))
        text = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda odd: f"_x{ord(odd[0]):04X}_", value))
        text.data_type, text.number_format = "s", "@" if column != "reason" else "General"  # never a formula
        return text

    for number, column in enumerate(columns, 1):
        longest = max(len(column) + 2, *(len(str(row.get(column, ""))) for row in rows[:1000]), 0)
        sheet.column_dimensions[get_column_letter(number)].width = min(longest + 2, 120 if column == "reason" else 40)
    sheet.freeze_panes, sheet.auto_filter.ref = "A2", f"A1:{get_column_letter(len(columns))}{len(rows) + 1}"
    header, line = [cell("", column) for column in columns], Border(top=Side("thin"))
    for each in header:
        each.font = Font(bold=True)
    sheet.append(header)
    for above, row in zip([{}, *rows], rows, strict=False):
        cells = [cell(column, row.get(column)) for column in columns]
        for each in cells if columns[0] == "supplier" and above.get("supplier") != row["supplier"] else ():
            each.border = line
        sheet.append(cells)
