"""Decisions as a file for people: CSV, or a workbook with a sheet for each kind."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from restock_connectors.files import atomic_write
from restock_connectors.schema.events import Event
from restock_connectors.schema.tables import Row

_MOVE = ("sku", "source", "location", "quantity", "due")
# By type: the sheet, and its columns before the reason.
SHEETS = {
    "order": ("Orders", ("supplier", "sku", "location", "quantity", "premium_quantity", "due")),
    "proposal": ("Proposals", ("supplier", "sku", "location", "quantity", "premium_quantity", "due")),
    "allocation": ("Allocations", _MOVE),
    "expedite": ("Expedites", _MOVE),
    "transfer": ("Transfers", _MOVE),
    "production": ("Production", ("sku", "location", "quantity", "due")),
    "route": ("Routes", ("source", "vehicle", "stop", "location", "load", "distance", "decisions")),
    "mode": ("Modes", ("sku", "location", "mode")),
    "alert": ("Alerts", ("severity", "kind", "sku", "location")),
}
ALWAYS = ("date", "id", "reason")
MOST_IN_SHEET = 1_000_000
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def save(path: Path, published: list[Event]) -> None:
    by_type = {kind: list(_rows(kind, published)) for kind in SHEETS}
    by_type["order"].sort(key=lambda row: (row["supplier"], row["sku"], row["location"]))
    if path.suffix.lower() == ".xlsx":
        _save_workbook(path, by_type)
        return
    used = [kind for kind, rows in by_type.items() if rows or kind == "order"]
    columns = ["type", *dict.fromkeys(column for kind in used for column in SHEETS[kind][1]), *ALWAYS]
    rows = (dict.fromkeys(columns) | row | {"type": kind} for kind in used for row in by_type[kind])
    atomic_write.save_csv(path, columns, rows, encoding="utf-8-sig")  # Excel needs the mark


def _rows(kind: str, published: list[Event]) -> Iterator[Row]:
    for event in (event for event in published if event["type"] == f"restock.{kind}"):
        row = event["data"] | {"id": event["id"]}
        for number, stop in enumerate(row.get("stops", ()), 1):
            yield row | stop | {"stop": number, "decisions": " ".join(stop["decisions"])}
        if kind != "route":
            yield row


def _save_workbook(path: Path, by_type: dict[str, list[Row]]) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for kind, rows in by_type.items():
        title, columns = SHEETS[kind]
        for part, start in enumerate(range(0, max(len(rows), kind == "order"), MOST_IN_SHEET), 1):
            sheet = book.create_sheet(title + f" {part}" * (part > 1))
            _fill(sheet, (*columns, *ALWAYS), rows[start : start + MOST_IN_SHEET])
    with atomic_write.saved(path) as file:
        book.save(file.buffer)


def _fill(sheet: Any, columns: tuple[str, ...], rows: list[Row]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Border, Font, Side
    from openpyxl.utils import get_column_letter

    def cell(column: str, value: Any) -> Any:
        if not isinstance(value, str):
            return WriteOnlyCell(sheet, value)
        if column in ("date", "due"):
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
