"""One table from one file: find the header, take the columns, decide their formats, and check the rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import chain, compress, islice, repeat
from typing import Any
from zoneinfo import ZoneInfo

from restock_connectors.files import column_aliases
from restock_connectors.files.body import Body, read_body
from restock_connectors.files.column_types import checks_of
from restock_connectors.files.grid import MOST_COLUMNS, Grid, Record, tidy, too_large
from restock_connectors.files.header import WIDE_VALUE, Header, header_score, read_header
from restock_connectors.files.morning_counts import move_morning_counts
from restock_connectors.files.options import Layout, Options
from restock_connectors.files.value_formats import Formats, formats_of
from restock_connectors.schema import months
from restock_connectors.schema.sheet import ReadReport, Sheet
from restock_connectors.schema.tables import Row, Table
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import MOST_LISTED, Place, ignored_column, problems_in
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted

HEADER_WITHIN = 100  # rows
DAY_BEFORE_SAVED = "day-before-saved"


@dataclass
class _Columns:
    cells: dict[str, list[Any]]
    place: Place
    size: int


def read_table(grid: Grid, table: Table, options: Options, saved: date) -> Sheet:
    """Problems are listed in the sheet's `reports`, not raised. `saved` is the date on which the file was saved."""
    report = ReadReport(grid.name, table.name, list(grid.facts), warnings=list(grid.warnings))
    try:
        rows, place = _rows(grid, table, options, saved, report)
    except BadInput as error:
        rows, place = [], str
        report.problems.append(str(error))
    report.rows = len(rows)
    return Sheet(rows, place, [report])


def _rows(grid: Grid, table: Table, options: Options, saved: date, report: ReadReport) -> tuple[list[Row], Place]:
    layout = options.layout(table.name)
    header, records = _header(grid, table, layout, report)
    if report.problems:
        return [], str
    body = read_body(grid.name, table, header, records, layout.fill_down)
    report.facts += body.facts
    report.problems += [grid.name + each for each in body.problems]
    report.warnings += [grid.name + each for each in body.warnings]
    columns = _columns(grid.name, table, header, body)
    distinct = {column: dict.fromkeys(cells) for column, cells in columns.cells.items()}
    for each in distinct.values():
        each.pop(None, None)
    formats = formats_of(table, layout, distinct, grid.separator, ZoneInfo(options.settings["timezone"]))
    report.facts += sorted(formats.facts)
    mornings = move_morning_counts(formats, options.settings) if table.name == "stock" else set()
    _convert_units(header, layout, options.settings["period"], formats, report)
    if header.days and options.settings["period"] == "day" and _is_weekly(list(formats.values["date"].values())):
        report.warnings.append(f'{grid.name}: its dates are a week apart. For weekly figures, set period = "week".')
    for column, value in layout.constants.items():
        value = saved - timedelta(1) if value == DAY_BEFORE_SAVED else value
        columns.cells.setdefault(column, [None] * columns.size)
        formats.values.setdefault(column, {})[None] = str(value) if isinstance(value, date) else value
        report.columns[column] = (
            f"{header.name(column)}, or if blank {value}" if column in header.found else f"always {value}"
        )
    _drop_misfits(table, columns, formats, report)
    rows = _checked(table, columns, formats, report)
    if not report.problems and table.name in months.TABLES:
        _note_months(table, layout, rows, report)
    if not report.problems:
        lots = list(zip(*(body.cells[at] for at in header.lots), strict=True))
        # A morning count is no repeat of the evening's before it.
        apart = (
            [(*lots[at : at + 1], cell in mornings) for at, cell in enumerate(columns.cells["date"])]
            if mornings
            else lots
        )
        _look_for_repeats(table, header, rows, apart, columns.place, report)
        if lots:
            _add_up_lots(table, rows, lots)
            report.facts.append(f"added up over {' and '.join(str(header.cells[at]) for at in header.lots)}")
    return rows, columns.place


def _header(grid: Grid, table: Table, layout: Layout, report: ReadReport) -> tuple[Header, Iterator[Record]]:
    records = iter(grid.records)
    filled = (record for record in records if any(tidy(cell) is not None for cell in record[1]))
    first = list(islice(filled, HEADER_WITHIN))
    if not first:
        raise BadInput(f"{grid.name}, row 1: it is empty. Start it with a header: {','.join(table.required)}")
    fits = [header_score(table, layout, cells) for _, cells in first]
    at = fits.index(max(fits))
    number, cells = first[at]
    header = read_header(table, layout, cells, is_one_of_many=len(layout.files) > 1)
    if len(header.cells) > MOST_COLUMNS:
        raise too_large(grid.name, MOST_COLUMNS, "columns")
    place = f"{grid.name}, row {number}" if number else grid.name
    report.problems += [place + each for each in header.problems]
    report.warnings += [place + each for each in header.warnings]
    if at:
        report.facts.append(f"the header in row {number}")
        width = len(header.cells) - header.cells.count(None)
        if full := [row for row, cells in first[:at] if 1 < width <= sum(tidy(cell) is not None for cell in cells)]:
            report.warnings.append(f"{grid.name}, row {full[0]} is ignored, as it is above the header.")
    report.columns = {column: header.name(column) for column in header.found}
    if header.days:
        report.columns |= {"date": counted(len(header.days), "header"), WIDE_VALUE[table.name]: "the cells below"}
    used = {at for cells in header.found.values() for at in cells}.union(header.days, header.lots, header.filters)
    report.passed_over = [str(cell) for at, cell in enumerate(header.cells) if at not in used and cell is not None]
    return header, chain(first[at + 1 :], records)


def _columns(name: str, table: Table, header: Header, body: Body) -> _Columns:
    numbers = body.numbers
    cells = {column: _joined([body.cells[at] for at in places]) for column, places in header.found.items()}
    if not header.days:
        return _Columns(cells, lambda at: f"{name}, row {numbers[at]}", len(numbers))
    values = [cell for row in zip(*(body.cells[at] for at in header.days), strict=True) for cell in row]
    is_filled = [cell is not None for cell in values]

    def spread(column: list[Any]) -> list[Any]:
        return list(compress(chain.from_iterable(repeat(cell, len(header.days)) for cell in column), is_filled))

    days, rows = list(compress([header.cells[at] for at in header.days] * len(numbers), is_filled)), spread(numbers)
    cells = {column: spread(each) for column, each in cells.items()}
    cells |= {"date": days, WIDE_VALUE[table.name]: list(compress(values, is_filled))}
    return _Columns(
        cells, lambda at: f"{name}, row {rows[at]}, under {str(days[at]).removesuffix(' 00:00:00')}", len(rows)
    )


def _joined(parts: list[list[Any]]) -> list[Any]:
    if len(parts) == 1:
        return parts[0]
    return [
        "/".join(
            str(int(cell) if type(cell) is float and cell.is_integer() else cell) for cell in cells if cell is not None
        )
        or None
        for cells in zip(*parts, strict=True)
    ]


def _note_months(table: Table, layout: Layout, rows: list[Row], report: ReadReport) -> None:
    dates = {row.get("date", "") for row in rows}
    if layout.every == "month" or (not layout.every and months.look_monthly(dates)):
        for row in rows:
            row |= {"date": row["date"][:7]} if "date" in row else {}
        if not layout.every:
            report.warnings.append(
                f"{report.name}: its dates are a month apart, so each figure is spread over its month. To confirm "
                f'that, set files.{table.name}.every = "month". If they are single days, set it to "day".'
            )
    elif all(len(each) != len("2026-03") for each in dates):
        return
    report.facts.append("monthly figures")


def _is_weekly(days: list[str]) -> bool:
    try:
        return len(days) > 2 and len({date.fromisoformat(day).weekday() for day in days}) == 1
    except ValueError:
        return False


def _convert_units(header: Header, layout: Layout, period: str, formats: Formats, report: ReadReport) -> None:
    units = {column: column_aliases.unit_of(header.name(column)) for column in header.found if column.endswith("_time")}
    divisors = {column: 7 if unit == "day" else 1 / 7 for column, unit in units.items() if unit not in (None, period)}
    for column, divisor in (divisors | layout.divide).items():
        if values := formats.values.get(column):
            values |= {cell: round(value / divisor, 9) for cell, value in values.items() if type(value) is float}
            report.columns[column] += f" / {divisor:g}" if divisor > 1 else f" * {1 / divisor:g}"


def _drop_misfits(table: Table, columns: _Columns, formats: Formats, report: ReadReport) -> None:
    for column in (column for column in table.lenient if column in columns.cells):
        problems = formats.problems.pop(column, {})
        for cell, value in formats.values[column].items():
            try:
                if value is not None and not problems:
                    checks_of(table)[column](value)
            except ValueError as error:
                problems = {cell: str(error)}
        for cell, why in islice(problems.items(), 1):
            report.warnings.append(ignored_column(columns.place(columns.cells.pop(column).index(cell)), column, why))
            report.passed_over.append(report.columns.pop(column))
            formats.warnings.pop(column, None)


def _checked(table: Table, columns: _Columns, formats: Formats, report: ReadReport) -> list[Row]:
    """Each different cell is checked once. Only rows with a fault take the slow way, which explains it."""

    def located(notes: dict[str, dict[Any, str]]) -> Iterator[str]:
        for column, by_cell in notes.items():
            for cell, why in islice(by_cell.items(), MOST_LISTED):
                yield f"{columns.place(columns.cells[column].index(cell))}, column {column}: {why}."

    report.warnings += located(formats.warnings)
    report.problems += located(formats.problems)
    plain, faulty, has_blanks = {}, set[int](), False
    for column, cells in columns.cells.items():
        values, check = {None: None} | formats.values[column], partial(_attempt, checks_of(table)[column])
        typed = {cell: value if value is None else check(value) for cell, value in values.items()}
        bad = {
            cell
            for cell, value in typed.items()
            if value is None and (values[cell] is not None or column in table.required)
        }
        plain[column] = list(map(typed.__getitem__, cells))
        if None in plain[column]:
            has_blanks, explained = True, formats.problems.get(column, {})
            faulty.update(
                islice((at for at, cell in enumerate(cells) if cell in bad and cell not in explained), MOST_LISTED + 1)
            )
    rows = list(map(dict, map(zip, repeat(tuple(plain)), zip(*plain.values(), strict=True))))
    for column in plain if has_blanks else ():
        for row in compress(rows, (value is None for value in plain[column])):
            del row[column]
    for low, high in table.ordered:
        faulty.update(
            islice(
                (at for at, row in enumerate(rows) if low in row and high in row and row[low] > row[high]),
                MOST_LISTED + 1,
            )
        )
    for at in sorted(faulty)[: MOST_LISTED + 1]:
        given = ((column, formats.values[column].get(cells[at])) for column, cells in columns.cells.items())
        row = {column: value for column, value in given if value is not None}
        found = problems_in(table, [row], partial(lambda where, _: where, columns.place(at)), [])
        report.problems += [
            each
            for each in found
            if not any(
                f"column {column}:" in each
                for column, by_cell in formats.problems.items()
                if columns.cells[column][at] in by_cell
            )
        ]
    return rows


def _attempt(check: Callable[[Any], Any], value: Any) -> Any:
    try:
        return check(value)
    except ValueError:
        return None


def _add_up_lots(table: Table, rows: list[Row], lots: list[tuple[Any, ...]]) -> None:
    """The last row of each SKU, location and date gets the sums, since it replaces the others."""
    places: dict[tuple[Any, ...], dict[tuple[Any, ...], Row]] = {}
    last = {}
    for row, lot in zip(rows, lots, strict=True):
        key = tuple(map(row.get, table.key))
        places.setdefault(key, {})[lot] = last[key] = row
    for key, by_lot in places.items():
        for column in ("on_hand", "backlog", "emergency"):
            if parts := [row[column] for row in by_lot.values() if column in row]:
                last[key][column] = round(sum(parts), 9)


def _look_for_repeats(
    table: Table, header: Header, rows: list[Row], lots: list[tuple[Any, ...]], place: Place, report: ReadReport
) -> None:
    """A later row replaces an earlier one with its key.

    In an export, a repeat is more often another lot or order line.
    """
    if table.name == "demand":
        return
    first: dict[tuple[Any, ...], int] = {}
    for at, row in enumerate(rows):
        if (earlier := first.setdefault((*map(row.get, table.key), *lots[at : at + 1]), at)) == at:
            continue
        is_order_line = "id" in header.aliased or (
            table.name == "customer_orders" and rows[earlier]["sku"] != row["sku"]
        )
        is_line = is_order_line or "on_hand" in header.aliased
        if is_line or rows[earlier] != row:
            key = ", ".join(f"{column} {shown(row[column])}" for column in table.key if column in row)
            message = f"{place(at)}: it has the same {key or 'key'} as row {place(earlier).rpartition('row ')[2]}"
            if not is_line:
                report.warnings.append(f"{message}, and replaces it.")
            elif is_order_line:
                fix = f'files.{table.name}.columns.id = ["{header.name("id")}", "Line"]'
                report.problems.append(f"{message}, and would replace it. Give each line its own id, like {fix}.")
            else:
                fix = f'If the last row is right, set files.stock.columns.on_hand = "{header.name("on_hand")}"'
                report.problems.append(f"{message}, and would replace it. Add up lots and bins first. {fix}.")
            return
