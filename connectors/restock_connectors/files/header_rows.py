"""Which row of a file is the header. It may take two rows, and have a title above it and notes below."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, dropwhile, islice, zip_longest
from typing import Any

from restock_connectors.files import dates, numbers
from restock_connectors.files.column_aliases import meaning, normalised
from restock_connectors.files.column_types import WIDE_TABLES, kinds_of
from restock_connectors.files.grid import MOST_COLUMNS, Grid, Record, is_rule, tidy, too_large
from restock_connectors.files.options import Layout
from restock_connectors.schema.tables import Table
from restock_planner.common.errors import BadInput

HEADER_WITHIN = 100  # rows
SAMPLED_ROWS = 200
_END_OF_NOTES = re.compile(r"start entering data below this line", re.IGNORECASE)  # ERPNext's templates


@dataclass
class HeaderRows:
    numbers: list[int]
    cells: list[Any]
    measures: dict[int, str] = field(default_factory=dict)  # by place: what the other row calls a date's column
    is_measure_above: bool = False
    written: list[list[Any]] = field(default_factory=list)  # each row as it stands, since long reports repeat them
    above: list[Record] = field(default_factory=list)
    sample: list[Sequence[Any]] = field(default_factory=list)  # the first rows below


def listed(given: str | list[str]) -> list[str]:
    return [given] if isinstance(given, str) else given


def header_score(table: Table, layout: Layout, cells: Sequence[Any]) -> int:
    """How many of the table's columns the row names."""
    mapped = {normalised(each) for given in layout.columns.values() for each in listed(given)}
    texts = [cell for cell in cells[:200] if type(cell) is str and cell]
    known = {found[0] for cell in texts if (found := meaning(table, cell))}
    return len(known) + 2 * len(mapped.intersection(map(normalised, texts)))


def is_period(cell: Any) -> bool:
    return cell is not None and bool(dates.interpretations(cell) or dates.month_of(cell))


def find_header(grid: Grid, table: Table, layout: Layout) -> tuple[HeaderRows, Iterator[Record]]:
    """The header, and the records after it."""
    records, score = iter(grid.records), partial(header_score, table, layout)
    filled = (each for each in records if any(tidy(cell) is not None for cell in each[1]) and not is_rule(each[1]))
    first = list(islice(filled, HEADER_WITHIN + SAMPLED_ROWS))
    if not first:
        raise BadInput(f"{grid.name}, row 1: it is empty. Start it with a header: {','.join(table.required)}")
    # A line like `Table:, Item` names a column too, but is narrower.
    fits = [(fit := score(cells), fit and len(_trimmed(cells))) for _, cells in first[:HEADER_WITHIN]]
    if not max(fits)[0] and table.name in WIDE_TABLES:  # a pivot table may name nothing but its dates
        fits = [(sum(map(is_period, cells[:20])) > 1, 0) for _, cells in first[:HEADER_WITHIN]]
    at = fits.index(max(fits))
    rows = [_trimmed(cells) for _, cells in first[: at + 2]]
    if len(rows[at]) > MOST_COLUMNS:
        raise too_large(grid.name, MOST_COLUMNS, "columns")
    found, top, end = HeaderRows([first[at][0]], rows[at], written=[rows[at]]), at, at + 1
    for upper in (each for each in (at, at - 1) if 0 <= each < len(rows) - 1 and first[each][0]):
        pair = _joined(table, [first[upper][0], first[upper + 1][0]], rows[upper], rows[upper + 1])
        gain = score(pair.cells) + 2 * _is_wide(table, pair.cells) - score(rows[at]) - 2 * _is_wide(table, rows[at])
        # A measure that the settings name may have won the score for its band.
        is_above = upper < at or (
            bool(layout.columns) and not any(_is_label(table, cell) for cell in rows[at]) and score(rows[at + 1]) > 1
        )
        is_band = is_above and _is_band(table, rows[upper], rows[upper + 1])
        if (is_band and (gain > 0 or _repeats(pair))) or (upper == at and gain >= 0 and _continues(table, *rows[at:])):
            found, top, end = pair, upper, upper + 2
            break
    notes = [at for at in range(end, len(first)) if _END_OF_NOTES.fullmatch(str(first[at][1][0]).strip())]
    below = first[notes[0] + 1 if notes else end :]
    found.above, found.sample = first[:top], [cells for _, cells in below]
    return found, chain(below, records)


def _filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in map(tidy, cells) if cell is not None]


def _trimmed(cells: Sequence[Any]) -> list[Any]:
    tidied = list(map(tidy, cells))
    while tidied and tidied[-1] is None:
        tidied.pop()
    return tidied


def _is_wide(table: Table, cells: list[Any]) -> bool:
    return table.name in WIDE_TABLES and any(map(is_period, cells))


def _is_label(table: Table, cell: Any) -> bool:
    return bool(cell is not None and (found := meaning(table, cell)) and kinds_of(table)[found[0]] in ("code", "date"))


def _continues(table: Table, upper: list[Any], lower: list[Any]) -> bool:
    """Whether the row under the header is more of it: it has no figures, and no SKU or other code."""
    labels = [(name, cell) for name, cell in zip_longest(upper, lower) if _is_label(table, name)]
    return (
        bool(labels)
        and all(cell in (None, name) or meaning(table, f"{name} {cell}") for name, cell in labels)
        and all(is_period(cell) or numbers.loosely(cell) is None for cell in lower)
        and any(
            cell not in (None, name) for name, cell in dropwhile(lambda pair: not pair[0], zip_longest(upper, lower))
        )
        and not str(_filled(lower)[0]).endswith(":")
    )


def _is_band(table: Table, upper: list[Any], lower: list[Any]) -> bool:
    """A title stands alone at the left, and the dates in one, as in `From: … To: …`, are no column's."""
    dated = [below for cell, below in zip_longest(upper, lower) if is_period(cell)]
    if any(str(cell).endswith(":") for cell in upper) or any(_is_label(table, below) for below in dated):
        return False
    is_lone_date = len(dated) == 1 and numbers.loosely(dated[0]) is None
    return not is_lone_date and (len(_filled(upper)) > 1 or (upper[0] is None and lower[0] is not None))


def _repeats(header: HeaderRows) -> bool:
    return len({header.cells[at] for at in header.measures}) < len(header.measures)


def _dated(band: Any, below: Any) -> str | None:
    """A month under its year, or a day under its month."""
    upper, lower = (str(cell).removesuffix(".0") for cell in (band, below))
    is_part = (upper.isdecimal() and len(upper) == 4) or (lower.isdecimal() and len(lower) <= 2)
    return f"{lower} {upper}" if is_part and not is_period(below) and is_period(f"{lower} {upper}") else None


def _joined(table: Table, row_numbers: list[int], upper: list[Any], lower: list[Any]) -> HeaderRows:
    found, band = HeaderRows(row_numbers, [], written=[upper, lower]), None
    for at, (own, below) in enumerate(zip_longest(upper[:MOST_COLUMNS], lower[:MOST_COLUMNS])):
        band = band if own is None else own  # a merged cell holds its text in its first column
        if below is None or band is None or below == own:
            name = own if below is None else below
        elif table.name in WIDE_TABLES and (dated := _dated(band, below)):
            name = dated
        elif table.name in WIDE_TABLES and (is_period(band) or is_period(below)) and not _is_label(table, below):
            found.is_measure_above = is_period(below)
            name, measure = (below, band) if found.is_measure_above else (band, below)
            found.measures[at] = str(measure)
        else:
            names = [f"{band} {below}", f"{below} {band}"]
            names += [below] * (lower.count(below) == 1) + [own] * _is_label(table, own)
            name = next((each for each in names if meaning(table, each)), None)
            if name is None and table.name in WIDE_TABLES and lower.count(below) > 1 and not meaning(table, band):
                name, found.measures[at] = band, str(below)  # a SKU above its units and revenue
            name = name or (names[0] if own else below)
        found.cells.append(name)
    return found
