"""Sheets with a column for each date, SKU or location."""

import re
from collections import Counter
from typing import Any

from restock_connectors.files import column_fit, dates, numbers, side_columns
from restock_connectors.files.column_aliases import meaning, normalised
from restock_connectors.files.column_fit import Sample
from restock_connectors.files.column_types import AMOUNT, WIDE_TABLES
from restock_connectors.files.grid import quoted, tidy
from restock_connectors.files.header import Header
from restock_connectors.files.header_rows import is_period
from restock_connectors.files.options import Layout
from restock_connectors.schema import months
from restock_connectors.schema.tables import Table
from restock_connectors.schema.types import shown
from restock_planner.common.formatting import some_of

_MEASURE = r"units(?: sold)?|qty|quantity|(?:net |gross )?sales|revenue|value|amount|price|cost|[$€£]"
_WITH_MEASURE = re.compile(
    rf"(?P<m>{_MEASURE})[-_:, ]+(?P<d>.+)|(?P<e>.+?)[-_:, (]+(?P<n>{_MEASURE})\)?", re.IGNORECASE
)
_SUMMARY = re.compile(r"total|\bsum|gesamt|average|\bavg|ytd|^all\b", re.IGNORECASE)
_LIKE_A_DATE = re.compile(r"\d[-/.]\d|^(w|wk|week|kw|q) ?\d|^\d{6}\b", re.IGNORECASE)
# Words that head a field, and not a SKU.
_FIELD = re.compile(
    r"\b(no|nr|number|id|code|art|ref|qty|quantity|units?|count|shipped|sold|sales|stock|tax|discount|year|month|week|"
    r"weekday|customers?|orders?)\b",
    re.IGNORECASE,
)


def find_wide_columns(table: Table, layout: Layout, header: Header) -> None:
    if table.name not in WIDE_TABLES:
        return
    if not layout.across:
        _find_dates(table, layout, header)
    _name_row_labels(layout, header)
    if not header.across and (layout.across or _has_a_column_for_each_sku(table, layout, header)):
        header.across_column = layout.across or "sku"
        across = {at: cell for at, cell in header.others().items() if _holds_figures(header, at)}
        header.across = _one_measure(table, layout, header, across, header.rows.measures) if across else {}


def _name_row_labels(layout: Layout, header: Header) -> None:
    """The first column of a pivot table has no name of its own. It holds the SKUs beside dates, or the dates."""
    is_free = 0 not in (at for cells in header.found.values() for at in cells)
    if is_free and normalised(header.cells[0] or "rowlabels") in ("rowlabels", "zeilenbeschriftungen"):
        column, cells = (
            "sku" if header.across else "date",
            [c for c in header.sample(0).cells if not _SUMMARY.search(str(c))],
        )
        fits = cells and (column == "sku" or all(is_period(cell) and not numbers.loosely(cell) for cell in cells))
        if fits and column not in {*header.found, *layout.constants, *layout.columns} and len(header.found) < 2:
            header.found[column] = [0]


def _find_dates(table: Table, layout: Layout, header: Header) -> None:
    value, measures, others = AMOUNT[table.name], dict(header.rows.measures), header.others()
    if value in header.found and value not in header.aliased:
        return
    if "date" in header.found and "date" not in header.aliased:
        return
    for at, cell in others.items():
        if (both := _WITH_MEASURE.fullmatch(str(cell))) and is_period(both["d"] or both["e"]):
            others[at], measures[at] = both["d"] or both["e"], both["m"] or both["n"]
    weeks = {at: dates.week_of(cell, is_known_week=True) for at, cell in others.items() if _has_six_digits(cell)}
    if any(monday and monday.isocalendar().week > 12 for monday in weeks.values()):
        others |= {at: f"{monday:%G-W%V}" for at, monday in weeks.items() if monday}
    days = {at: cell for at, cell in others.items() if dates.interpretations(cell)}
    # Beside days, the months of sales are their totals.
    named = dates.months_in(others.values()) if table.name in months.TABLES else {}
    across = (
        days if days and table.name == "demand" else {at: c for at, c in others.items() if at in days or c in named}
    )
    if not across or ("date" in header.found and (value in header.found or len(across) < 2)):
        return
    for column in (value, "date"):  # a total, or the day on which the item was created
        header.found.pop(column, None)
    covered = {str(day)[:7] for cell in days.values() for day in dates.interpretations(cell).values()}
    if dropped := [
        shown(cell)
        for at, cell in others.items()
        if at not in across and named.get(cell) not in covered and looks_dated(cell) and header.sample(at).figures
    ]:
        header.warnings.append(
            f": the columns {some_of(dropped)} are not read, as they are not dates like the others. Write each like "
            f"2026-03-02, or list it in files.{table.name}.ignore."
        )
    header.across = _one_measure(table, layout, header, across, measures)


def _has_six_digits(cell: Any) -> bool:
    return bool(re.fullmatch(r"\d{6}(\.0)?", str(cell)))


def looks_dated(cell: Any) -> bool:
    text = str(cell)
    has_month = any(dates.month_of(f"{word} 2000") for word in re.findall(r"[^\W\d_]{3,}", text[:60]))
    return not _SUMMARY.search(text) and bool(has_month or _LIKE_A_DATE.search(text))


def _one_measure(
    table: Table, layout: Layout, header: Header, across: dict[int, Any], measures: dict[int, str]
) -> dict[int, Any]:
    """Where each date or code has several columns, such as Units and Revenue, those of the units."""
    value, names = AMOUNT[table.name], list(dict.fromkeys(measures[at] for at in across if at in measures))
    setting, each = f"files.{table.name}.columns.{value}", header.across_column.replace("sku", "SKU")
    is_named, is_repeated = value in layout.columns, len(set(across.values())) < len(across)
    if not (is_named or is_repeated or any(map(column_fit.MONEY.search, names))):
        return across
    wanted = units_among(table, names)
    if is_named:
        wanted = [name for name in names if normalised(name) == normalised(layout.columns[value])]
    # A band above repeated dates may as well be a year or a version, so it counts only once it is named.
    if len(wanted) == 1 and (is_named or not header.rows.is_measure_above):
        across = {at: cell for at, cell in across.items() if measures.get(at) == wanted[0]}
        if not is_named:
            how = "the header has two rows, and " * bool(header.rows.measures)
            header.warnings.append(
                f": {how}each {each} has columns for {some_of(names)}. Only those of {shown(wanted[0])} are read. To "
                f"confirm that, set {setting} = {quoted(wanted[0])}."
            )
    elif names:
        why = f"each {each} is repeated for {some_of(names)}. Say which are the units"
        why = why if is_repeated else f"the columns hold {some_of(names)}, not units. Export the units, or name them"
        header.problems.append(f": {why}, like {setting} = {quoted((wanted or names)[0])}.")
        return across
    cell, times = Counter(across.values()).most_common(1)[0]
    if times > 1:
        heading = str(cell).removesuffix(" 00:00:00")
        header.problems.append(f": the {each} {heading} heads {times} columns. Keep the one that holds the units.")
    return across


def units_among(table: Table, measures: list[Any]) -> list[Any]:
    """The measures with the most certain name for the table's amount."""
    tiers = {}
    for measure in measures:
        name = re.sub(r"(?i)^(sum of|total|summe von) ", "", str(measure))
        found = meaning(table, name) or meaning(table, f"{name} forecast")
        is_fit = found and found[0] == AMOUNT[table.name] and not column_fit.misfit(found[0], Sample(name, []))
        if found and is_fit:
            tiers[measure] = found[1]
        elif normalised(name) in (("forecast", "units", "qty") if table.name == "forecast" else ("actual", "actuals")):
            tiers[measure] = 1
    return [measure for measure, tier in tiers.items() if tier == min(tiers.values())]


def _holds_figures(header: Header, at: int) -> bool:
    sample = header.sample(at)
    cells = [cell for cell in sample.cells if str(cell).lower() not in numbers.NO_VALUE]
    is_summary = re.fullmatch(r"(grand|row)?totals?|sum|summe|gesamt\w*|all|average", normalised(sample.name))
    return 2 * len(sample.figures) >= len(cells) and not is_summary and at not in header.filters


def _has_a_column_for_each_sku(table: Table, layout: Layout, header: Header) -> bool:
    """A list whose SKU and quantity have unknown names must not pass for one: there, dates come again."""
    given = {*header.found, *header.misfits, *layout.constants}
    given |= set(layout.columns).difference([AMOUNT[table.name]] if header.rows.measures else [])
    if table.name == "capacity" or "date" not in header.found or given & {"sku", AMOUNT[table.name]}:
        return False
    others = {at: cell for at, cell in header.others().items() if normalised(cell) not in ("weekday", "day", "notes")}
    codes = [str(cell) for at, cell in others.items() if _holds_figures(header, at)]
    labels = [at for column in ("date", "location") for at in header.found.get(column, ())]
    keys = [tuple(tidy(row[at]) for at in labels) for row in header.rows.sample if len(row) > max(labels)]
    fields = [code for code in codes if _FIELD.search(code) and not re.search(r"\d", code)]
    fields += [code for code in codes if column_fit.MONEY.fullmatch(code) or side_columns.roles_of(table.name, code)]
    words = [at for at in others if not _holds_figures(header, at) and not header.sample(at).figures]
    return bool(codes and keys) and len(set(keys)) == len(keys) and not fields and not words
