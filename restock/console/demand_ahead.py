"""The promotions and holidays on a SKU's page."""

from dataclasses import dataclass
from datetime import date, timedelta

from restock_planner.context.situation import Situation
from restock_planner.model.causes import Cause
from restock_planner.model.promotions import Promotion

MOST_LISTED = 50
LONGEST_DAYS = 400  # as far ahead as what a promotion adds is worked out


@dataclass(frozen=True)
class Span:
    """Periods on the chart, both ends included."""

    style: str
    first: int
    last: int
    title: str


@dataclass(frozen=True)
class PromotionRow:
    terms: Promotion
    added: float | None  # the units that its id is expected to add from today on


def spans_of(situation: Situation, promotions: list[Promotion], names: list[str], first: int, last: int) -> list[Span]:
    periods, holidays = situation.periods, situation.shared.holidays()
    start, end = periods.start(first), periods.start(last + 1) - timedelta(days=1)
    spans = {
        Span(
            "promoted",
            max(periods.index(each.start.toordinal()), first),
            min(periods.index(each.end.toordinal()), last),
            each.id,
        )
        for each in promotions
        if any(each.includes(name, start, end) for name in names)
    }
    for day in range(start.toordinal(), end.toordinal() + 1) if holidays else ():
        for holiday in filter(None, (holidays.on(name, date.fromordinal(day)) for name in names)):
            spans.add(
                Span("holiday", periods.index(day), periods.index(day), holiday.name + ", closed" * holiday.closed)
            )
    return sorted(spans, key=lambda each: (each.style, each.first, each.last, each.title))


def coming_promotions(situation: Situation, promotions: list[Promotion]) -> list[PromotionRow]:
    periods, names = situation.periods, situation.tree.names
    coming = sorted((each for each in promotions if each.end >= periods.today), key=lambda each: (each.start, each.id))
    if not (coming := coming[:MOST_LISTED]):
        return []
    horizon = min(periods.index(max(each.end for each in coming).toordinal()) + 1, periods.in_days(LONGEST_DAYS))
    added, rows = situation.forecaster.added_by(names, horizon), []
    for each in coming:
        units = added.get(Cause("uplift" if each.is_adjustment else "promotion", each.id))
        own = [at for at, name in enumerate(names) if each.location in (None, name)]
        is_known = units is not None and own and periods.index(each.end.toordinal()) < horizon
        rows.append(PromotionRow(each, float(units[own].sum()) if units is not None and is_known else None))
    return rows
