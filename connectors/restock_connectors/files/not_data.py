"""Rows that are no data: footers, headings and totals. They are left out, with a warning."""

import re
from typing import Any

import numpy as np

from restock_connectors.files import dates, numbers
from restock_connectors.files.body import Body
from restock_connectors.files.column_types import AMOUNT, kinds_of
from restock_connectors.files.grid import FOOTER, tidy
from restock_connectors.schema.columns import Column, keys_of
from restock_connectors.schema.types import LARGEST
from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.formatting import amount

_SUM = "totals?|totaal|totale|totalt|sum|summe|suma|somme|gesamt\\w*|ergebnis|razem|合計|总计|итого"
_BARE_TOTAL = re.compile(
    rf"\W*(?:(?P<sure>grand|sub|overall|zwischen|report)[ -]?)?(?:{_SUM})(?: ?:| g[eé]n[eé]ral| geral)?\W*|\*{{1,4}}|"
    r"(?:overall )?result|all (?:stores|locations|items|products|warehouses)",
    re.IGNORECASE,
)
_NAMED_TOTAL = re.compile(
    r"(.+) \(?(?:(?:sub-?)?totals?|summe|ergebnis)\)?:?|(?:(?:sub-?)?total|summe):? (?:for )?(.+)", re.IGNORECASE
)
# `Drinks Total` may be a product, and `Total` a supplier, but `Grand Total` is neither.
NAMED, BARE, SURE = 1, 2, 3
MOST_LOOKED_AT = 20_000  # rows, one at a time


def leave_out_notes(body: Body) -> None:
    """Footers, and the headings of groups and pages."""
    kinds, found = kinds_of(body.table), body.header.found
    needed = [cells[0] for column, cells in found.items() if column in body.table.required]
    codes = {cells[0] for column, cells in found.items() if kinds[column] == "code"}
    figures = {cells[0] for column, cells in found.items() if kinds[column] == "number"}
    is_short = body.any(body.cells[at].blanks() for at in needed)
    titles = {tidy(cell) for _, cells in body.header.rows.above for cell in cells}
    last_rows = range(max(len(body) - 20, 0), len(body))
    suspects = sorted({*np.flatnonzero(is_short)[-MOST_LOOKED_AT:].tolist(), *last_rows}, reverse=True)
    is_note, end, groups = np.zeros(len(body), bool), len(body) - 1, set[str]()
    for row in suspects:
        filled = {at: cell for at, column in sorted(body.cells.items()) if (cell := column[row]) is not None}
        at, first = next(iter(filled.items()), (0, ""))
        text, is_alone = str(first)[:300], len(filled) == 1
        if _BARE_TOTAL.fullmatch(text) or _NAMED_TOTAL.fullmatch(text):
            is_note[row] = bool(FOOTER.fullmatch(text))
        elif FOOTER.fullmatch(text):
            has_words = any(numbers.loosely(filled.get(place)) is None for place in needed if place in figures)
            is_note[row] = is_short[row] or has_words or (row == end and (is_alone or at not in codes))
        elif is_alone and is_short[row] and re.search(r"[^\W\d_]{2}", text) and not body.layout.fill_down:
            groups = groups or _groups(body.cells[at])
            is_code = at in codes and not (text in titles or text in groups or (row == end and text.count(" ") > 2))
            is_note[row] = not is_code and (row == end or not dates.interpretations(first))
        else:
            is_note[row] = not filled
        end -= bool(row == end and is_note[row])
    is_footer = np.arange(len(body), dtype=np.int32) > end if is_note.any() else is_note
    _warn(body, is_note & ~is_footer, "a heading or a note")
    _warn(body, is_footer, "a footer")
    body.keep(~is_note)


def _groups(labels: Column) -> set[str]:
    named = (_NAMED_TOTAL.fullmatch(cell[:80]) for cell in labels.values if type(cell) is str)
    return {"", *(found[1] or found[2] for found in named if found)}


def _warn(body: Body, rows: Flags, what: str, more: str = "") -> None:
    if count := int(rows.sum()):
        others = f", as {'is' if count == 2 else 'are'} {count - 1:,} more" * (count > 1)
        body.report.warnings.append(f"{body.at(rows)} is ignored as {what}{others}.{more}")


def _total_word(cell: Any) -> int:
    if type(cell) is not str or len(cell) > 80 or (cell[-1].isdecimal() and " " not in cell):
        return 0
    if bare := _BARE_TOTAL.fullmatch(cell):
        return SURE if bare["sure"] else BARE
    return NAMED if _NAMED_TOTAL.fullmatch(cell) or cell.lower() == "all" else 0


def leave_out_totals(body: Body) -> None:
    """A row that could be data must also hold the sum of its neighbours."""
    table, found, kinds = body.table, body.header.found, kinds_of(body.table)
    labels = {at for column, cells in found.items() if kinds[column] in ("code", "date") for at in cells}
    figures = [[cells[0]] for column, cells in found.items() if kinds[column] == "number"]
    figures += [list(body.header.across)] if body.header.across else []
    labels |= {0}.difference(*figures)
    words = {
        at: np.array(list(map(_total_word, body.cells[at].values)), np.int8)[body.cells[at].codes] for at in labels
    }
    if not len(body) or not words:
        return
    word = np.maximum.reduce(list(words.values()))
    if len(body) > 2 and all(body.cells[at][len(body) - 1] is None for at in labels):
        word[-1] = NAMED
    if not word.any():
        return
    dated = [cells[0] for column, cells in found.items() if kinds[column] == "date"]
    needed = [cells[0] for column, cells in found.items() if column in table.required and cells[0] in labels]
    is_unusable = body.any([*(body.cells[at].blanks() for at in needed), *(words[at] > 0 for at in dated)])
    has_date = body.any(~body.cells[at].blanks() & (words[at] == 0) for at in dated)
    is_total = (word == SURE) | (
        body.any(each > 0 for each in words.values()) & is_unusable & ((word == BARE) | ~has_date)
    )
    if table.name in AMOUNT:
        figures = (
            figures[-1:] if body.header.across else [each for each in figures if each == found.get(AMOUNT[table.name])]
        )
    else:  # a list of terms has at most one total, at its end
        word[:-1] *= is_total[:-1]
        word[-1] *= is_total[-1] or word[-1] == BARE or is_unusable[-1]
    readings = [_amounts(body, places, mark) for places in figures for mark in numbers.DECIMAL_MARKS]
    names = np.max([np.where(words[at] > 0, body.cells[at].codes, -1) for at in labels], axis=0)
    is_total = max([is_total, *(_with_sums(each, word, is_total, names) for each in readings)], key=np.count_nonzero)
    for at in (at for at in labels if words[at].any() and table.name in AMOUNT):
        named = words[at] >= (NAMED if [at] == found.get("location") else BARE)
        others = [body.cells[other] for other in labels if other != at]
        is_total = is_total | _sums_over(body.cells[at], named & ~is_total, others, word == 0, readings)
    _warn(body, is_total, "a total", _mismatch(readings, word, is_total) if table.name in AMOUNT else "")
    if (doubtful := (word == BARE) & ~is_total).any():
        more = int(doubtful.sum()) - 1
        fix = f", as {'is' if more == 1 else 'are'} {more:,} more. If they are totals, delete them"
        body.report.warnings.append(
            f"{body.at(doubtful)} is read as data{fix if more else '. If it is a total, delete it'}."
        )
    body.keep(~is_total)


def _sums_over(labels: Column, named: Flags, others: list[Column], is_plain: Flags, readings: list[Floats]) -> Flags:
    """Rows like `All stores`, wherever they stand, if each holds the sum of the rows that differ only in that label."""
    found = np.zeros(len(labels), bool)
    if np.count_nonzero(named) < 2:
        return found
    groups, ids = np.unique(keys_of(others, len(labels)), return_inverse=True)[1], labels.ids()
    for amounts in readings:
        is_off = np.abs(np.bincount(groups, amounts * is_plain)[groups] - amounts) > 0.005
        shown_by = np.bincount(ids[named & (amounts != 0)], minlength=len(labels.values))
        found |= named & (shown_by[ids] > 1) & ~np.isin(ids, ids[named & is_off])
    return found


def _amounts(body: Body, places: list[int], mark: str) -> Floats:
    values = np.array([numbers.interpretations(cell).get(mark, 0.0) for cell in body.cells[places[0]].values])
    values = values.clip(-LARGEST, LARGEST)  # the check of its row refuses such a figure
    return np.asarray(sum(values[body.cells[at].codes] for at in places))


def _with_sums(amounts: Floats, word: Any, is_known: Flags, names: Any) -> Flags:
    """The known totals, and the rows that hold the sum of those since an earlier total, or of those below them."""
    suspects, is_total = np.flatnonzero(word).tolist(), is_known.copy()
    running = np.where(word > 0, 0, amounts).cumsum()
    starts, kept_sum, totals, is_convincing = {0.0: 0}, 0.0, 0, bool(is_known.any())
    for row, following in zip(suspects, [*suspects[1:], len(word)], strict=False):
        so_far, rows_so_far = running[row] + kept_sum, row - totals
        above = rows_so_far - starts.get(round(so_far - amounts[row], 2), rows_so_far)
        below = (following - row - 1) * (abs(running[following - 1] - running[row] - amounts[row]) < 0.005)
        is_leading = row == 0 or (totals > 0 and is_total[0])
        if is_known[row] or above > 0 or (below > 1 and is_leading):
            is_convincing |= bool(amounts[row]) and (max(above, below) > 1 or totals > 0)
            is_total[row], totals = True, totals + 1
            starts.setdefault(round(so_far, 2), rows_so_far)
        else:
            kept_sum += amounts[row]
    # A product with Total in its name holds such a sum now and then, but not in all its rows.
    by_chance = (word == NAMED) & np.isin(names, names[(word == NAMED) & ~is_total]) & ~is_known
    return is_total & ~by_chance if is_convincing else is_known


def _mismatch(readings: list[Floats], word: Any, is_total: Flags) -> str:
    """Only the last total can be held against all the rows, and only if it is not one of several alike."""
    last = len(word) - 1
    if not readings or not is_total[last] or word[last] < BARE or np.count_nonzero(is_total & (word >= BARE)) > 1:
        return ""
    sums = [(each[~is_total].sum(), each[last]) for each in readings]
    if any(abs(rows - total) <= 0.01 + 1e-3 * abs(total) and total for rows, total in sums) or not sums[0][1]:
        return ""
    return (
        f" The other rows add up to {amount(sums[0][0])}, not to its {amount(sums[0][1])}, so some may be subtotals or "
        "be missing."
    )
