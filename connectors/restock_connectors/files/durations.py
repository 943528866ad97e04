"""Lengths of time that name their unit: `10 days`, `2W` or `P10D`."""

import re
from datetime import timedelta
from typing import Any

_DAYS_IN = {
    word: days
    for days, words in (
        (1, "d day days t tag tage tagen j jour jours dia dias día días dag dagen giorni"),
        (7, "w wk wks week weeks woche wochen semaine semaines semana semanas weken"),
        (30, "m mo month months monat monate mois mes meses"),
    )
    for word in words.split()
}
_WRITTEN = re.compile(
    r"[<p+]?(?:[\d.,]+ ?(?:-|\u2013|to) ?(?=\d))?(\d[\d.,]*) ?(?:calendar )?([^\W\d]+)(?:\(s\))?\.?>?(?:,? 0?0:00:00)?"
)


def split(cell: Any) -> tuple[Any, int | None]:
    """The figure, and the days in its unit if the cell names one. Of a range like `7-10 days`, the longer."""
    if isinstance(cell, timedelta):
        return cell / timedelta(1), 1
    found = _WRITTEN.fullmatch(cell.lower()) if type(cell) is str and len(cell) < 40 else None
    return (found[1], _DAYS_IN[found[2]]) if found and found[2] in _DAYS_IN else (cell, None)
