"""From the units that a file's figures are in to the table's: periods, shares and stock units."""

import math

from restock_connectors.files import column_aliases, column_fit, durations
from restock_connectors.files.body import Body
from restock_connectors.files.column_types import DURATIONS, shares_of, whole_numbers_of
from restock_connectors.files.value_formats import Formats
from restock_connectors.schema.columns import Column
from restock_connectors.schema.types import shown

NONE_IF_ZERO = ("pack_size", "purchase_size", "truck_size")  # ERPs write 0 where they mean no such rule


def join_time_units(body: Body, cells: dict[str, Column]) -> None:
    """A lead time whose unit has a column of its own."""
    for _, units in body.side("time unit") if "lead_time" in cells else ():
        cells["lead_time"] = Column.of(
            f"{time} {unit}" if None not in (time, unit) else time
            for time, unit in zip(cells["lead_time"], units, strict=True)
        )


def convert_units(body: Body, formats: Formats) -> None:
    for column, values in formats.values.items():
        name, figures = body.header.name(column), [cell for cell, value in values.items() if type(value) is float]
        divisor = body.layout.divide.get(column)
        is_percent = column in shares_of(body.table) and column_fit.PERCENT.search(name)
        if is_percent and not divisor and any(values[cell] > 1 for cell in figures):
            divisor, figures = 100, [cell for cell in figures if "%" not in str(cell)]
        if column in DURATIONS:
            _to_periods(body, formats, column, divisor)
        elif divisor and figures:
            values |= {cell: round(values[cell] / divisor, 9) + 0.0 for cell in figures}
            body.report.columns[column] += _by(divisor)
        if column in NONE_IF_ZERO and name != column:
            values |= {cell: None for cell in figures if values[cell] == 0}


def _by(divisor: float) -> str:
    return f" / {divisor:g}" if abs(divisor) >= 1 else f" * {1 / divisor:g}"


def _to_periods(body: Body, formats: Formats, column: str, divisor: float | None) -> None:
    name, values = body.header.name(column), formats.values[column]
    stated, period = column_aliases.days_in_unit(name), 7 if body.settings["period"] == "week" else 1
    if not divisor and stated and stated != period:
        divisor = period / stated
    # Under restock's own name, a number is known to be in periods.
    may_be_days = period == 7 and not stated and column == "lead_time" and name != column
    is_rounded = False
    for cell, value in values.items():
        if type(value) is not float:
            if type(cell) is str and cell[0].isdecimal() and cell[-1].isalpha():
                formats.refuse(column, cell, f"{shown(cell)} is not a number of days or weeks. Write it like 10 days")
            continue
        own = durations.split(cell)[1]
        if own or divisor:
            values[cell] = periods = round(value * own / period if own else value / (divisor or 1), 9)
            if column in whole_numbers_of(body.table) and periods > 0 and not periods.is_integer():
                values[cell], is_rounded = float(math.ceil(periods)), True
        elif may_be_days and value >= 7:
            may_be_days = False
            formats.warn(
                column,
                cell,
                f"{value:g} is read as weeks, since period is week. If it is days, set {body.section}.divide.{column} "
                "= 7, and if it is weeks, set that to 1",
            )
    body.report.columns[column] += (_by(divisor) if divisor else "") + " rounded up" * is_rounded
