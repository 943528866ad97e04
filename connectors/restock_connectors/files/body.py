"""The rows under a header, as columns. Totals and footers are left out, with a warning."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from operator import itemgetter
from typing import Any

from restock_connectors.files import column_aliases, numbers
from restock_connectors.files.column_types import kinds_of
from restock_connectors.files.grid import MOST_ROWS, Record, tidy, too_large
from restock_connectors.files.header import WIDE_VALUE, Header, quoted
from restock_connectors.schema.tables import Table
from restock_connectors.schema.types import shown
from restock_planner.common.formatting import counted

CHUNK = 2000
_TOTAL = re.compile(
    r"(?:(?:grand|sub|overall)[ -]?)?(?:totals?|totaal|totale|totalt|sum|summe|suma|somme|gesamt\w*"
    r"|razem|合計|总计|итого)"
    r"(?: ?:| g[eé]n[eé]ral| geral)?|(.+ total|total .+)",
    re.IGNORECASE,
)
_VOID = re.compile(r"cancel|draft|quot|void|storn|rfq|proposed|reject|to approve", re.IGNORECASE)
_FINISHED = re.compile(r"completed?|closed|done|(fully )?(received|delivered)|to bill", re.IGNORECASE)
_FOOTER = re.compile(
    r"(printed|generated|exported|created|run)( on| by| at|:) .*|page \d+.*|end of report", re.IGNORECASE
)


@dataclass
class Body:
    numbers: list[int] = field(default_factory=list)
    cells: dict[int, list[Any]] = field(default_factory=dict)  # by place in the header; `None` is blank
    problems: list[str] = field(default_factory=list)  # each goes after the file's name
    warnings: list[str] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)

    def keep(self, wanted: list[bool]) -> None:
        self.numbers = list(compress(self.numbers, wanted))
        self.cells = {at: list(compress(column, wanted)) for at, column in self.cells.items()}


class _Tidied(dict[Any, Any]):
    """Each spelling is tidied and stored once."""

    def __missing__(self, cell: Any) -> Any:
        self[cell] = tidied = tidy(cell)
        return tidied


def read_body(name: str, table: Table, header: Header, records: Iterator[Record], fill_down: list[str]) -> Body:
    status = [
        at
        for at, cell in enumerate(header.cells)
        if column_aliases.normalised(cell) in ("status", "state", "orderstatus")
    ]
    used = [at for cells in header.found.values() for at in cells]
    body, width = (
        Body(cells={at: [] for at in (0, *used, *header.days, *header.lots, *header.filters, *status)}),
        len(header.cells),
    )
    tidied = _Tidied()
    while chunk := list(islice(records, CHUNK)):
        rows = list(map(itemgetter(1), chunk))
        firsts = {row[0] if len(row) == width else None for row in rows}
        if any(tidied[first] in (None, header.cells[0]) for first in firsts):
            chunk = list(_well_formed(chunk, header, body))
            rows = list(map(itemgetter(1), chunk))
        body.numbers += map(itemgetter(0), chunk)
        for at, column in body.cells.items():
            column += map(tidied.__getitem__, map(itemgetter(at), rows))
        if len(body.numbers) * max(len(header.days), 1) > MOST_ROWS:
            raise too_large(name, MOST_ROWS, "values" if header.days else "rows")
    _leave_out_footer(body)
    _leave_out_totals(table, header, body)
    for at in (at for column in fill_down for at in header.found.get(column, [])):
        above = None
        body.cells[at] = [above := (above if cell is None else cell) for cell in body.cells[at]]
    for at, allowed in header.filters.items():
        before = len(body.numbers)
        body.keep([str(cell or "").casefold().removesuffix(".0") in allowed for cell in body.cells[at]])
        body.facts.append(f"{counted(before - len(body.numbers), 'row')} left out by {header.cells[at]}")
        if before and not body.numbers:
            body.warnings.append(f": files.{table.name}.only keeps none of its rows. List values that it has.")
    for at in status if table.name in ("demand", "supply", "receipts") and not header.filters else ():
        _check_statuses(table, header.cells[at], body.cells[at], body)
    return body


def _check_statuses(table: Table, name: str, cells: list[Any], body: Body) -> None:
    states = ["" if cell is None else str(cell) for cell in dict.fromkeys(cells)]
    void = [state for state in states if _VOID.search(state)]
    # A finished order is fine where its receipts are given too.
    finished = [state for state in states if table.name == "supply" and _FINISHED.fullmatch(state)]
    if doubtful := void + finished:
        kept = ", ".join([quoted(state) for state in states if state not in doubtful][:20])
        (body.problems if void else body.warnings).append(
            f", row {body.numbers[cells.index(doubtful[0])]}, column {name}: "
            f"rows marked {shown(doubtful[0])} perhaps should not count. "
            f"List the values that do, like files.{table.name}.only.{quoted(name)} = [{kept}]."
        )


def _leave_out_footer(body: Body) -> None:
    while (
        body.numbers
        and _FOOTER.fullmatch(str(body.cells[0][-1]))
        and all(column[-1] is None for at, column in body.cells.items() if at)
    ):
        body.warnings.append(f", row {body.numbers.pop()} is ignored as a footer.")
        for column in body.cells.values():
            column.pop()


def _well_formed(chunk: list[Record], header: Header, body: Body) -> Iterator[Record]:
    width = len(header.cells)
    for number, cells in chunk:
        tidied = list(map(tidy, cells))
        if any(cell is not None for cell in tidied[width:]):
            if len(body.problems) < 100:
                body.problems.append(
                    f", row {number}, column {width + 1}: the row has more values than the header has columns. "
                    "Put quotes around a value that holds the separator, such as a decimal comma."
                )
        elif tidied.count(None) < len(tidied) and tidied[:width] != header.cells:  # joined files repeat it
            yield number, (*cells[:width], *[None] * (width - len(cells)))


def _leave_out_totals(table: Table, header: Header, body: Body) -> None:
    """A supplier may well be called Total, so a row that could be data must also hold the sums."""
    kinds, labels = kinds_of(table), {0}
    labels.update(at for column, cells in header.found.items() if kinds[column] in ("code", "date") for at in cells)
    figures = [cells[0] for column, cells in header.found.items() if kinds[column] == "number"] + header.days
    needed = [cells[0] for column, cells in header.found.items() if column in table.required and cells[0] in labels]
    dated = [cells[0] for column, cells in header.found.items() if kinds[column] == "date"]
    words = {cell: word for at in labels for cell in set(body.cells[at]) if (word := _TOTAL.fullmatch(str(cell)[:80]))}
    last, wanted = len(body.numbers) - 1, [True] * len(body.numbers)
    suspects = {row for at in labels if words for row, cell in enumerate(body.cells[at]) if cell in words}
    for row in sorted(suspects | {last} - {-1}, reverse=True):
        total_words = [word for at in labels if (word := words.get(body.cells[at][row]))]
        is_unusable = any(body.cells[at][row] is None for at in needed) or any(
            body.cells[at][row] in words for at in dated
        )
        is_bare = any(not word[1] for word in total_words)
        if (
            total_words
            and is_unusable
            and (is_bare or not any(body.cells[at][row] not in (None, *words) for at in dated))
        ):
            wanted[row] = False
        elif row == last and row > 1 and (is_bare or all(body.cells[at][row] is None for at in labels - set(figures))):
            wanted[row] = not any(_is_sum(body.cells[at]) for at in figures)
            if wanted[row] and is_bare and not (set(WIDE_VALUE) & {table.name} and dated):
                body.warnings.append(f", row {body.numbers[row]} is read as data. If it is a total, delete it.")
    if totals := [number for number, is_wanted in zip(body.numbers, wanted, strict=True) if not is_wanted]:
        body.warnings.append(
            f", row {totals[0]} is ignored as a total{f', as are {len(totals) - 1} more' * bool(totals[1:])}."
        )
        body.keep(wanted)


def _is_sum(column: Sequence[Any]) -> bool:
    read = {cell: numbers.interpretations(cell) for cell in set(column)}
    for mark, total in read[column[-1]].items():
        if total and abs(sum(read[cell].get(mark, 0.0) for cell in column[:-1]) - total) <= 0.005 + 1e-9 * abs(total):
            return True
    return False
