"""Whether figures are as far apart as the plan's periods. A week's sales must not pass for one day's."""

from datetime import date
from itertools import groupby, pairwise

from restock_connectors.files import dates
from restock_connectors.files.body import Body
from restock_connectors.files.column_aliases import normalised
from restock_connectors.schema import months
from restock_connectors.schema.columns import Rows

_GAPS = {
    days: name
    for name, sizes in {
        "a week": [7],
        "two weeks": [14],
        "a month": [28, 29, 30, 31, 35],
        "a quarter": [89, 90, 91, 92],
        "a year": [364, 365, 366],
    }.items()
    for days in sizes
}
LONG_RUN = 5  # equal gaps in a row are no chance, whatever the other dates are


def check_spacing(body: Body, rows: Rows) -> None:
    """Dates that stand for months become months."""
    is_wide_capacity = body.table.name == "capacity" and body.header.across
    if "date" not in rows.columns or not (body.table.name in months.TABLES or is_wide_capacity):
        return
    written, every, report = set(rows.columns["date"].used()), body.layout.every, body.report
    if every == "month" or (not every and not is_wide_capacity and months.look_monthly(written)):
        rows.columns["date"] = rows.columns["date"].mapped(lambda day: day and day[:7])
        if not every:
            report.warnings.append(
                f"{report.name}: its dates are a month apart, so each figure is spread over its month. To confirm "
                f'that, set {body.section}.every = "month". If they are single days, set it to "day".'
            )
    if any(months.is_month({"date": each}) for each in rows.columns["date"].used()):
        report.facts.append("monthly figures")
    elif not every and (found := _spacing(body, sorted(map(date.fromisoformat, written)))):
        gap, part = found
        fix = "Export the figures by day, week or month"
        if part:
            fix = "Export all of them by the plan's period"
        elif gap == "a week":
            fix = 'For weekly figures, set period = "week"'
        elif gap == "a month" and not is_wide_capacity:
            fix = f'For monthly figures, set {body.section}.every = "month"'
        report.warnings.append(
            f"{report.name}: its dates{part} are {gap} apart, but each figure is read as one "
            f'{body.settings["period"]}\'s. {fix}. If they are right as they are, set {body.section}.every = "day".'
        )


def _spacing(body: Body, days: list[date]) -> tuple[str, str] | None:
    """The gap, if it is longer than a period, and the dates between which it holds if that is not all."""
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    is_daily = body.settings["period"] == "day"
    if is_daily and days and all(gap % 7 == 0 for gap in gaps):
        cells = [cell for at in body.places().get("date", ()) for cell in body.cells[at].used()]
        is_named = "week" in normalised(body.header.name("date")) or any(map(dates.week_of, cells[:20]))
        if is_named or (7 in gaps and (gaps[1:] or body.header.across)):
            return "a week", ""
    if gaps and all(day.day == 1 for day in days) and max(gaps) <= 31:
        return "a month", ""
    at = 0
    for name, run in groupby(map(_GAPS.get, gaps)):
        first, at = at, at + len(list(run))
        is_all = at - first == len(gaps) > 1
        if name and (is_daily or name != "a week") and (is_all or at - first >= LONG_RUN):
            return name, "" if at - first >= len(gaps) - 2 else f" from {days[first]} to {days[at]}"
    return ("a week", "") if is_daily and len(gaps) >= LONG_RUN and all(gap % 7 == 0 for gap in gaps) else None
