"""A SKU's promotions, laid out by location and period."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Ints
from restock_planner.common.jit import inlined, kernel
from restock_planner.model.periods import Periods
from restock_planner.model.promotions import Promotion

ROW, FIRST, LAST, CAMPAIGN = range(4)
EVERYWHERE = -1
LONGEST_DAYS = 91  # a longer promotion is a change of the usual price
DIP_WEEKS = 2
FIRST_DAYS = 3.0  # the scale on which a promotion's lift fades


class PastPromotions(NamedTuple):
    """The periods with a promotion, or with the end of one shortly before them. Each is a cell of the history."""

    cells: Ints  # flat indexes
    campaign: Ints
    cover: Floats  # the share of the period's days that it ran on
    earliness: Floats  # as `earliness` gives it
    after_cells: Ints
    after_campaign: Ints
    after_week: Ints


@dataclass(frozen=True)
class PromotionCalendar:
    """Rows with the same dates and terms are one campaign, whose effect their locations share."""

    campaigns: list[Promotion]
    spans: Ints  # `ROW`, `FIRST`, `LAST` and `CAMPAIGN`; days count from the plan's date
    series: int
    periods: Periods

    @classmethod
    def of(cls, promotions: list[Promotion], names: list[str], periods: Periods) -> "PromotionCalendar":
        """A location's own row replaces the general row with the same id there."""
        row_of, today = {name: row for row, name in enumerate(names)}, periods.first_day
        own_rows: dict[str, set[str | None]] = {}
        for each in promotions:
            own_rows.setdefault(each.id, set()).add(each.location)
        campaigns: dict[tuple[object, ...], tuple[int, Promotion]] = {}
        spans = []
        for each in promotions:
            if each.location is not None:
                rows = [row_of[each.location]] if each.location in row_of else []
            elif len(own := own_rows[each.id]) > 1:
                rows = [row for name, row in row_of.items() if name not in own]
            else:
                rows = [EVERYWHERE]
            for row in rows:
                terms = each.start, each.end, each.discount, each.kind, each.uplift
                campaign = campaigns.setdefault(terms, (len(campaigns), each))[0]
                spans.append((row, each.start.toordinal() - today, each.end.toordinal() - today, campaign))
        return cls(
            [each for _, each in campaigns.values()], np.array(spans, np.int64).reshape(-1, 4), len(names), periods
        )

    def __bool__(self) -> bool:
        return bool(self.campaigns)

    @cached_property
    def days(self) -> Ints:
        """The length of each campaign."""
        days = np.zeros(len(self.campaigns), np.int64)
        days[self.spans[:, CAMPAIGN]] = self.spans[:, LAST] - self.spans[:, FIRST] + 1
        return days

    def was_running(self, length: int) -> Flags:
        """By series and past period, but for the long ones."""
        running = np.zeros((self.series, length), bool)
        running.flat[self.past(length, self.days <= LONGEST_DAYS, np.ones(len(self.campaigns))).cells] = True
        return running

    def past(self, length: int, chosen: Flags, strength: Floats) -> PastPromotions:
        """Where the `chosen` campaigns overlap, a period goes to the one with the most `strength` in it."""
        campaign, after = np.full((2, self.series, length), -1)
        best, cover, early, week = np.zeros((4, self.series, length))
        spans = self.spans[chosen[self.spans[:, CAMPAIGN]] & (self.spans[:, FIRST] < 0)]
        spans = spans[np.argsort(spans[:, LAST], kind="stable")]
        _enter(spans, strength, self.periods.days, campaign, best, cover, early, after, week)
        during, later = np.flatnonzero(campaign >= 0), np.flatnonzero((after >= 0) & (campaign < 0))
        return PastPromotions(
            *(during, campaign.take(during), cover.take(during), early.take(during)),
            *(later, after.take(later), week.take(later).astype(np.int64)),
        )


@inlined
def _aged(days: float) -> float:
    """The integral of log(1 + day / FIRST_DAYS)."""
    return float((days + FIRST_DAYS) * np.log1p(days / FIRST_DAYS) - days)


@inlined
def earliness(first: int, stop: int, length: int) -> float:
    """Of the days from `first` up to `stop` in a promotion of that length. Its mean over the whole is 0."""
    return _aged(length) / length - (_aged(stop) - _aged(first)) / (stop - first)


@kernel
def _enter(
    spans: Ints,
    strength: Floats,
    days: int,
    campaign: Ints,
    best: Floats,
    cover: Floats,
    early: Floats,
    after: Ints,
    week: Floats,
) -> None:
    length = campaign.shape[1]
    for at in range(len(spans)):
        row, own = spans[at, ROW], spans[at, CAMPAIGN]
        first, stop = spans[at, FIRST] + length * days, spans[at, LAST] + 1 + length * days
        low, high = (0, len(campaign)) if row == EVERYWHERE else (row, row + 1)
        end = -(-stop // days)
        for period in range(max(first // days, 0), min(end, length)):
            start, finish = max(period * days, first), min(period * days + days, stop)
            share, when = (finish - start) / days, earliness(start - first, finish - first, stop - first)
            for series in range(low, high):
                if share * strength[own] > best[series, period]:
                    best[series, period], campaign[series, period] = share * strength[own], own
                    cover[series, period], early[series, period] = share, when
        for period in range(max(end, 0), min(end + DIP_WEEKS * 7 // days, length)):
            for series in range(low, high):
                after[series, period], week[series, period] = own, (period - end) * days // 7
