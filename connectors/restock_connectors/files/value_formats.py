"""From the cells as they are written to plain values. Each format is decided from the whole column."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, time, timedelta, tzinfo
from typing import Any

from restock_connectors.files import dates, numbers
from restock_connectors.files.column_types import kinds_of, shares_of
from restock_connectors.files.json_lines import SpeltNumber
from restock_connectors.files.options import Layout
from restock_connectors.schema import months
from restock_connectors.schema.tables import Table
from restock_connectors.schema.types import shown

Interpretations = dict[Any, dict[str, Any]]  # by cell: its value under each format that it allows
UNITS = {"quantity", "on_hand", "backlog", "level", "min_stock", "max_stock", "moq", "pack_size", "base", "limit"}
_MANGLED = re.compile(r"\d[.,]\d+E\+\d\d|\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)")
_YES_NO = dict.fromkeys(("wahr", "ja", "vrai", "oui", "verdadero", "sí", "si", "t"), "true") | dict.fromkeys(
    ("falsch", "nein", "faux", "non", "falso", "nee", "f"), "false"
)


@dataclass
class Formats:
    """By column, and by cell within it."""

    values: dict[str, dict[Any, Any]] = field(default_factory=dict)
    problems: dict[str, dict[Any, str]] = field(default_factory=dict)
    warnings: dict[str, dict[Any, str]] = field(default_factory=dict)
    facts: set[str] = field(default_factory=set)

    def refuse(self, column: str, cell: Any, why: str) -> None:
        self.problems.setdefault(column, {})[cell] = why


def formats_of(
    table: Table, layout: Layout, cells: Mapping[str, Collection[Any]], separator: str, zone: tzinfo
) -> Formats:
    """`cells` are each column's distinct cells, in order and without blanks."""
    found, kinds = Formats(), kinds_of(table)
    figures = {
        column: {cell: numbers.interpretations(cell, is_share=column in shares_of(table)) for cell in each}
        for column, each in cells.items()
        if kinds[column] == "number"
    }
    days = {
        column: {cell: dates.interpretations(cell) for cell in each}
        for column, each in cells.items()
        if kinds[column] == "date"
    }
    for column, each in cells.items():
        if column in figures:
            _read_numbers(found, column, figures, layout.decimal, separator)
        elif column in days:
            _read_dates(found, column, days, layout.dates, zone)
            if table.name in months.TABLES:
                found.values[column] |= dates.months_in([cell for cell, read in days[column].items() if not read])
        elif kinds[column] == "code":
            found.values[column] = {cell: _code(found, column, cell) for cell in each}
        else:
            found.values[column] = {cell: _YES_NO.get(str(cell).lower(), cell) for cell in each}
        if kinds[column] != "code" and (gaps := [cell for cell in each if str(cell).lower() in numbers.NO_VALUE]):
            found.values[column] |= dict.fromkeys(gaps)
            found.warnings[column] = {gaps[0]: f"{shown(gaps[0])} is read as blank"}
    return found


def _fitting(interpretations: Interpretations, formats: Collection[str]) -> list[str]:
    return [name for name in formats if all(name in each for each in interpretations.values() if each)]


def _chosen(
    found: Formats, column: str, read: dict[str, Interpretations], formats: Mapping[str, str], given: str | None
) -> list[str]:
    """The formats that the column allows. Where these are several, the file's other columns may settle it."""
    own = read[column]
    fitting = [given] if given else _fitting(own, formats)
    if not fitting:
        fitting = [max(formats, key=lambda name: sum(name in each for each in own.values()))]
    for cell, each in own.items():
        if each and fitting[0] not in each:
            how = "as the setting says" if given else "as other rows are"
            found.refuse(
                column,
                cell,
                f"{shown(cell)} is not written with the {formats[fitting[0]]}, {how}. Write all rows the same way",
            )
    return [name for name in fitting if all(name in _fitting(each, formats) for each in read.values())] or fitting


def _differing(interpretations: Interpretations, formats: list[str]) -> Any:
    return next((cell for cell, each in interpretations.items() if len({each.get(name) for name in formats}) > 1), None)


def _read_numbers(
    found: Formats, column: str, read: dict[str, Interpretations], given: str | None, separator: str
) -> None:
    own, labels = read[column], {mark: f"decimal {name}" for mark, name in numbers.DECIMAL_MARKS.items()}
    marks = _chosen(found, column, read, labels, given)
    if (cell := _differing(own, marks)) is not None:
        why = f"{shown(cell)} could be {own[cell]['.']:g} or {own[cell][',']:g}"
        fix = 'Set files.decimal = "." for the first, or "," for the second'
        if numbers.is_ambiguous(own, separator, column in UNITS):
            found.refuse(column, cell, f"{why}. {fix}")
        elif column in UNITS:
            found.warnings[column] = {cell: f"{why}, and is read as the first. {fix}"}
    elif marks == [","]:
        found.facts.add("decimal commas")
    found.values[column] = {cell: each.get(marks[0], cell) for cell, each in own.items()}


def _read_dates(found: Formats, column: str, read: dict[str, Interpretations], given: str | None, zone: tzinfo) -> None:
    own, orders = read[column], _chosen(found, column, read, dates.ORDERS, given)
    readable = [cell for cell, each in own.items() if orders[0] in each]
    if readable and orders[1:]:
        orders = dates.likely_orders(readable, own, orders)
    if (cell := _differing(own, orders)) is not None:
        one, other = orders[0], next(order for order in orders if own[cell][order] != own[cell][orders[0]])
        why = f"{shown(cell)} could be {own[cell][one]} or {own[cell][other]}"
        found.refuse(column, cell, f'{why}. Set files.dates = "{one}" for the first, or "{other}" for the second')
    elif _differing(own, list(dates.ORDERS)) is not None:
        found.facts.add(f"dates with the {dates.ORDERS[orders[0]]}")
    if any((shifts := dates.zone_shifts(readable, zone)).values()):
        found.facts.add(f"times moved to {zone}")
    found.values[column] = {cell: str(cell) for cell in own}
    found.values[column] |= {cell: str(own[cell][orders[0]] + shifts.get(cell, timedelta())) for cell in readable}


def _code(found: Formats, column: str, cell: Any) -> Any:
    """A spreadsheet turns codes into numbers and dates. Only whole numbers can be turned back safely."""
    if type(cell) is str:
        if _MANGLED.fullmatch(cell):
            why = f"{shown(cell)} looks like a code that a spreadsheet changed. If so, export it again as text"
            found.warnings.setdefault(column, {cell: why})
        return cell
    if isinstance(cell, SpeltNumber):
        return cell.spelling
    if isinstance(cell, date | time | timedelta) or (type(cell) is float and not abs(cell) < 1e15):
        why = (
            f"the code was saved as {'a number too long to keep' if type(cell) is float else 'a date or time'}, {cell}"
        )
        found.refuse(column, cell, f"{why}. Format the column as text, and enter it again")
    elif type(cell) is float and not cell.is_integer():
        found.warnings[column] = {cell: f"the code {cell} was saved as a number, which drops zeros. Format it as text"}
    return str(int(cell)) if type(cell) is float and cell.is_integer() else str(cell)
