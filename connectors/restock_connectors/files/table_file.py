"""One table from one file: find the header, take the rows that count, decide their formats, and check them."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from restock_connectors.files import not_data, row_filters
from restock_connectors.files.body import Body, read_rows
from restock_connectors.files.column_types import AMOUNT, checks_of, kinds_of
from restock_connectors.files.date_spacing import check_spacing
from restock_connectors.files.discontinued import stop_buying_discontinued
from restock_connectors.files.expiry import take_out_expired
from restock_connectors.files.grid import Grid, Record, tidy
from restock_connectors.files.header import Header, read_header
from restock_connectors.files.header_rows import find_header
from restock_connectors.files.missing_columns import report_missing_columns, take_working_days
from restock_connectors.files.morning_counts import move_morning_counts
from restock_connectors.files.options import Layout, Options
from restock_connectors.files.purchase_units import convert_purchase_units
from restock_connectors.files.repeated_rows import settle_repeats
from restock_connectors.files.side_warnings import warn_of_side_columns
from restock_connectors.files.signs import check_signs
from restock_connectors.files.unit_conversion import convert_units, join_time_units
from restock_connectors.files.units_of_measure import check_units
from restock_connectors.files.value_formats import Formats, formats_of
from restock_connectors.files.wide_sheets import find_wide_columns
from restock_connectors.schema.columns import Column, Rows
from restock_connectors.schema.sheet import ReadReport, Sheet
from restock_connectors.schema.tables import Table
from restock_connectors.schema.validation import MOST_LISTED, ignored_column, problems_in
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted

DAY_BEFORE_SAVED = "day-before-saved"
# What the rows mean, once they are valid. Each step may change a column, and add a warning.
_STEPS = (
    check_spacing,
    check_signs,
    take_out_expired,
    stop_buying_discontinued,
    check_units,
    convert_purchase_units,
    warn_of_side_columns,
)


def read_table(grid: Grid, table: Table, options: Options, saved: date) -> Sheet:
    """Problems are listed in the sheet's `reports`, not raised. `saved` is the date on which the file was saved."""
    report, sheet = ReadReport(grid.name, table.name, list(grid.facts)), None
    try:
        sheet = _read(grid, table, options, saved, report)
    except BadInput as error:
        report.problems.append(str(error))
    report.warnings[:0] = grid.warnings
    report.rows = len(sheet.rows) if sheet else 0
    return sheet or Sheet([], str, [report])


def header_of(grid: Grid, table: Table, layout: Layout) -> tuple[Header, Iterator[Record]]:
    """The header, with what is wrong with it, and the records after it."""
    rows, records = find_header(grid, table, layout)
    header = read_header(table, layout, rows, grid.number_formats)
    find_wide_columns(table, layout, header)
    take_working_days(table, layout, header)
    report_missing_columns(table, layout, header)
    return header, records


def _read(grid: Grid, table: Table, options: Options, saved: date, report: ReadReport) -> Sheet | None:
    layout = options.layout(table.name)
    header, records = header_of(grid, table, layout)
    _report_header(table, header, report)
    if report.problems:
        return None
    body = Body(table, layout, options.settings, header, report)
    read_rows(body, records, has_separator=bool(grid.separator))
    not_data.leave_out_notes(body)
    not_data.leave_out_totals(body)
    row_filters.fill_down(body)
    row_filters.apply_only(body)
    body.make_long()
    row_filters.leave_out_what_does_not_count(body)
    join_time_units(body, cells := body.columns())
    formats = formats_of(body, cells, grid.separator)
    report.facts += sorted(formats.facts)
    mornings = move_morning_counts(formats, options.settings) if table.name == "stock" else set()
    convert_units(body, formats)
    _add_constants(body, cells, formats, saved)
    _drop_misfits(body, cells, formats)
    rows = _checked(body, cells, formats)
    if rows and not report.problems:
        for step in _STEPS:
            step(body, rows)
        settle_repeats(body, rows, cells["date"].mapped(mornings.__contains__) if mornings else None)
    body.forget_cells()
    return Sheet(rows, body.place, [report])


def _report_header(table: Table, header: Header, report: ReadReport) -> None:
    numbers, above = header.rows.numbers, header.rows.above
    place = f"{report.name}, row {numbers[0]}" if numbers[0] else report.name
    report.problems += [place + each for each in header.problems]
    report.warnings += [place + each for each in header.warnings]
    if numbers[1:]:
        report.facts.append(f"a header of two rows, {numbers[0]} and {numbers[1]}")
    elif above:
        report.facts.append(f"the header in row {numbers[0]}")
    width = len(header.cells) - header.cells.count(None)
    if full := [row for row, cells in above if 1 < width <= sum(tidy(cell) is not None for cell in cells)]:
        report.warnings.append(f"{report.name}, row {full[0]} is ignored, as it is above the header.")
    report.loose = header.loose
    report.columns = {column: header.name(column) for column in header.found}
    if header.across:
        report.columns[header.across_column] = counted(len(header.across), "header")
        report.columns[AMOUNT[table.name]] = "the cells below"
    unread = sorted({*header.others(), *header.ignored}.difference(header.filters, header.rows.measures))
    report.passed_over = [str(header.cells[at]) for at in unread]
    report.passed_over += dict.fromkeys(name for at, name in header.rows.measures.items() if at not in header.across)


def _add_constants(body: Body, cells: dict[str, Column], formats: Formats, saved: date) -> None:
    for column, value in body.layout.constants.items():
        value = saved - timedelta(1) if value == DAY_BEFORE_SAVED else value
        cells.setdefault(column, Column.filled(None, len(body)))
        formats.values.setdefault(column, {})[None] = str(value) if isinstance(value, date) else value
        name = body.header.name(column)
        body.report.columns[column] = f"{name}, or if blank {value}" if name else f"always {value}"


def _drop_misfits(body: Body, cells: dict[str, Column], formats: Formats) -> None:
    spare = {*body.table.lenient, *body.header.loose} - ({"lead_time"} if body.table.name == "suppliers" else set())
    for column in [column for column in cells if column in spare]:
        problems = formats.problems.pop(column, {})
        for cell in () if problems else cells[column].used():
            try:
                if (value := formats.values[column].get(cell, cell)) is not None:
                    checks_of(body.table)[column](value)
            except ValueError as error:
                problems = {cell: str(error)}
                break
        for cell, why in islice(problems.items(), 1):
            body.report.warnings.append(ignored_column(body.place(cells.pop(column).first(cell)), column, why))
            body.report.passed_over.append(body.report.columns.pop(column))
            formats.warnings.pop(column, None)


def _checked(body: Body, cells: dict[str, Column], formats: Formats) -> Rows:
    """Each different cell is checked once. Only rows with a fault take the slow way, which explains it."""

    def located(notes: dict[str, dict[Any, str]]) -> Iterator[str]:
        for column, by_cell in notes.items():
            for cell, why in islice(by_cell.items(), MOST_LISTED):
                yield f"{body.place(cells[column].first(cell))}, column {column}: {why}."

    table, report = body.table, body.report
    report.warnings += located(formats.warnings)
    report.problems += located(formats.problems)
    rows, is_faulty = Rows({}, len(body)), np.zeros(len(body), bool)
    for column, each in cells.items():
        values, explained = formats.values[column], formats.problems.get(column, {})
        plain = list(map(values.get, each.values, each.values))
        typed = list(map(partial(_attempt, checks_of(table)[column]), plain))
        rows.columns[column] = Column(typed, each.codes)
        if None in typed:
            is_bad = [
                checked is None and (value is not None or column in table.required) and cell not in explained
                for cell, value, checked in zip(each.values, plain, typed, strict=True)
            ]
            is_faulty |= np.array(is_bad)[each.codes]
    for low, high in (pair for pair in table.ordered if set(pair) <= set(cells)):
        pairs = zip(rows.columns[low], rows.columns[high], strict=True)
        is_faulty |= np.fromiter((None not in pair and pair[0] > pair[1] for pair in pairs), bool, len(rows))
    for at in np.flatnonzero(is_faulty)[: MOST_LISTED + 1].tolist():
        report.problems += _explained(body, cells, formats, at)
    return rows


def _explained(body: Body, cells: dict[str, Column], formats: Formats, at: int) -> Iterator[str]:
    given = ((column, formats.values[column].get(each[at], each[at])) for column, each in cells.items())
    row = {column: value for column, value in given if value is not None}
    said = [f"column {column}:" for column, by_cell in formats.problems.items() if cells[column][at] in by_cell]
    for problem in problems_in(body.table, [row], lambda _: body.place(at), []):
        blank = [name for name in cells if name not in row and f"column {name}:" in problem]
        if at and blank and kinds_of(body.table)[blank[0]] != "number":
            problem += f' If a blank means the value above, set {body.section}.fill_down = ["{blank[0]}"].'
        if not any(each in problem for each in said):
            yield problem


def _attempt(check: Callable[[Any], Any], value: Any) -> Any:
    try:
        return None if value is None else check(value)
    except ValueError:
        return None
