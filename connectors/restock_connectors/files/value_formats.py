"""From the cells as they are written to plain values. Each format is decided from the whole column."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, time, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from restock_connectors.files import dates, durations, numbers
from restock_connectors.files.body import Body
from restock_connectors.files.column_aliases import normalised
from restock_connectors.files.column_types import AMOUNT, DURATIONS, UNITS, kinds_of, shares_of
from restock_connectors.files.json_lines import SpeltNumber
from restock_connectors.schema import months
from restock_connectors.schema.columns import Column
from restock_connectors.schema.types import shown

Interpretations = dict[Any, dict[str, Any]]  # by cell: its value under each format that it allows
_MANGLED = re.compile(r"\d[.,]\d+E\+\d\d|\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)")
_WEEKS = re.compile("week|woche|kw$")
_YES_NO = dict.fromkeys(("wahr", "ja", "vrai", "oui", "verdadero", "sí", "si", "t", "active"), "true") | dict.fromkeys(
    ("falsch", "nein", "faux", "non", "falso", "nee", "f", "inactive"), "false"
)


@dataclass
class Formats:
    """By column, and by cell within it. A cell that `values` lacks stands for itself."""

    values: dict[str, dict[Any, Any]] = field(default_factory=dict)
    problems: dict[str, dict[Any, str]] = field(default_factory=dict)
    warnings: dict[str, dict[Any, str]] = field(default_factory=dict)
    facts: set[str] = field(default_factory=set)

    def refuse(self, column: str, cell: Any, why: str) -> None:
        self.problems.setdefault(column, {})[cell] = why

    def warn(self, column: str, cell: Any, why: str) -> None:
        self.warnings.setdefault(column, {})[cell] = why


def formats_of(body: Body, cells: Mapping[str, Column], separator: str) -> Formats:
    table, layout, header = body.table, body.layout, body.header
    found, kinds, figures, days = Formats(), kinds_of(table), dict[str, Interpretations](), dict[str, Interpretations]()
    for column, each in cells.items():
        if column in DURATIONS:
            figures[column] = {cell: numbers.interpretations(durations.split(cell)[0]) for cell in each.distinct()}
        elif kinds[column] == "number":
            is_share = column in shares_of(table)
            figures[column] = {cell: numbers.interpretations(cell, is_share=is_share) for cell in each.distinct()}
        elif kinds[column] == "date":
            is_weeks = bool(_WEEKS.search(normalised(header.name(column))))
            days[column] = {cell: _days(cell, is_weeks) for cell in each.distinct()}
    for column, each in cells.items():
        if kinds[column] == "code":
            codes = ((cell, _code(found, column, cell)) for cell in each.used())
            found.values[column] = {cell: code for cell, code in codes if code is not cell}
            continue
        if column in figures:
            _read_numbers(found, column, figures, layout.decimal, separator)
        elif column in days:
            _read_dates(found, column, days, layout.dates, ZoneInfo(body.settings["timezone"]))
            if table.name in months.TABLES:
                found.values[column] |= dates.months_in([cell for cell, read in days[column].items() if not read])
            if column not in table.required:
                found.values[column] |= {cell: None for cell in days[column] if dates.NO_DATE.fullmatch(str(cell))}
        else:
            words = _YES_NO | ({"x": "true"} if column == "closed" else {})  # elsewhere a cross may as well mean no
            found.values[column] = {cell: words.get(str(cell).lower(), cell) for cell in each.distinct()}
        _read_gaps(found, column, is_needed=column == AMOUNT.get(table.name))
    return found


def _days(cell: Any, is_weeks: bool) -> dict[str, date]:
    monday = dates.week_of(cell, is_known_week=True) if is_weeks else None
    return dict.fromkeys(dates.ORDERS, monday) if monday else dates.interpretations(cell)


def _read_gaps(found: Formats, column: str, is_needed: bool) -> None:
    values = found.values[column]
    gaps = [cell for cell in values if type(cell) is str and cell.lower() in numbers.NO_VALUE]
    if is_needed and (dashes := [cell for cell in gaps if cell in numbers.DASHES]):  # as accountants write nothing
        values |= dict.fromkeys(dashes, 0.0)
        found.facts.add("dashes as 0")
        gaps = [cell for cell in gaps if cell not in dashes]
    if gaps:
        values |= dict.fromkeys(gaps)
        found.warn(column, gaps[0], f"{shown(gaps[0])} is read as blank")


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
            found.warn(column, cell, f"{why}, and is read as the first. {fix}")
    elif marks == [","]:
        found.facts.add("decimal commas")
    found.values[column] = {cell: each.get(marks[0], cell) for cell, each in own.items()}
    if column in UNITS | {"mean"} and (money := next(filter(numbers.is_money, own), None)):
        found.warn(column, money, f"{shown(money)} is money, but is read as a number of units. Export the units")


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
    _mend_half_converted(found, column, {cell: own[cell][orders[0]] for cell in readable})


def _mend_half_converted(found: Formats, column: str, days: dict[Any, date]) -> None:
    """A spreadsheet that expects the other order makes 11/03 the wrong date, and leaves 13/03 as text."""
    texts = [cell for cell in days if type(cell) is str and re.match(r"\d\d?[-/.]\d\d?[-/.]", cell)]
    real = [cell for cell in days if type(cell) is not str or re.match(r"\d{5}\b", cell)] if texts else []
    if any(days[cell].day <= 12 for cell in texts) or any(days[cell].day > 12 for cell in real):
        return
    swapped = {cell: date(day.year, day.day, day.month) for cell in real if (day := days[cell]).day != day.month}
    if not swapped:
        return
    cell, spans = next(iter(swapped)), [max(each.values()) - min(each.values()) for each in (days | swapped, days)]
    why = f"real dates are mixed with text such as {shown(texts[0])}, so a spreadsheet may have swapped day and month. "
    if spans[0] < spans[1]:
        found.values[column] |= {each: str(day) for each, day in swapped.items()}
        why += f"They are swapped back: {days[cell]} is read as {swapped[cell]}"
    else:
        why += f"{days[cell]} is read as it stands, but could be {swapped[cell]}"
    found.warn(column, cell, f"{why}. Export the file again, and do not save it from a spreadsheet")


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
