"""The factor that a SKU's promotions put on the periods ahead."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Ints
from restock_planner.forecasting.demand import Demand
from restock_planner.forecasting.promotion_calendar import (
    CAMPAIGN,
    DIP_WEEKS,
    EVERYWHERE,
    FIRST,
    LAST,
    LONGEST_DAYS,
    PromotionCalendar,
    earliness,
)
from restock_planner.model.causes import Cause

STATED_ERROR = 0.1  # in what a planner's uplift adds
LEAST_SHAPE = 0.1
LASTING_PERIODS = 6  # the error in a shorter promotion's lift is partly each period's own: the next has another


def shape_of(early: Floats, fading: float) -> Floats:
    """Each period's part of a promotion's lift, against the mean one."""
    return np.maximum(1 + fading * early, LEAST_SHAPE)


def pull_of(lift: Floats) -> Floats:
    """How much of a full dip follows a promotion."""
    return np.asarray(1 - 1 / np.maximum(lift, 1.0))


@dataclass(frozen=True)
class PromotionsAhead:
    """Promotions that overlap do not multiply. The strongest counts, times the deepest cut that a planner states."""

    calendar: PromotionCalendar
    lift: Floats  # by campaign
    error: Floats  # its relative sd
    response: Floats  # by series: a factor on what a learnt lift adds
    fading: float
    dips: Floats

    @classmethod
    def as_stated(cls, calendar: PromotionCalendar) -> "PromotionsAhead":
        """For a calendar in which every campaign has an `uplift`."""
        lift = np.array([each.uplift for each in calendar.campaigns], float)
        return cls(calendar, lift, stated_error(lift), np.ones(calendar.series), 0.0, np.zeros(DIP_WEEKS))

    def applied_to(self, demand: Demand, rows: list[int]) -> Demand:
        by_period = len(rows), demand.mean.shape[1], self.calendar.periods.days
        daily = self._by_day(by_period[1] * by_period[2])
        factor, sd, runs, campaign = (part[rows].reshape(by_period) for part in daily)
        runs, campaign, causes = runs.max(axis=2), campaign.max(axis=2), dict[Cause, Flags]()
        for at in np.unique(campaign[campaign >= 0]).tolist():
            terms = self.calendar.campaigns[at]
            cause = Cause("uplift" if terms.is_adjustment else "promotion", terms.id)
            causes[cause] = (campaign == at) | causes.get(cause, False)
        causes[Cause("dip", "")] = (campaign < 0) & (factor != 1).any(axis=2)
        sd, lasts = sd.mean(axis=2), np.minimum((runs - 1) / LASTING_PERIODS, 1.0)
        return demand.times(factor.mean(axis=2), causes, sd**2 * (1 - lasts) * np.sqrt(runs), sd * np.sqrt(lasts))

    def _by_day(self, days: int) -> tuple[Floats, Floats, Floats, Ints]:
        """By series and day: the factor, its sd, the length in periods of the campaign that counts, and its index."""
        step, spans, size = self.calendar.periods.days, self.calendar.spans, (self.calendar.series, days)
        short, sd, campaign = np.full(size, -np.inf), np.zeros(size), np.full(size, -1)
        lasting, cut, dip, runs = np.ones((4, *size))
        spans = spans[(spans[:, FIRST] < days) & (spans[:, LAST] >= -7 * DIP_WEEKS - step)]
        for row, first, last, own in spans[np.lexsort((spans[:, CAMPAIGN], spans[:, LAST]))].tolist():
            terms, length = self.calendar.campaigns[own], last + 1 - first
            rows = slice(None) if row == EVERYWHERE else slice(row, row + 1)
            cells = rows, slice(max(first, 0), max(last + 1, 0))
            factor = np.full(short[cells].shape, self.lift[own])
            if terms.uplift is not None and terms.uplift < 1:
                cut[cells] = np.minimum(cut[cells], factor)
            elif length > LONGEST_DAYS:
                lasting[cells] = np.maximum(lasting[cells], factor)
            else:
                if terms.uplift is None:
                    ages = range(max(-first, 0), max(-first, 0) + len(factor.T))
                    shape = shape_of(np.array([earliness(age, age + 1, length) for age in ages]), self.fading)
                    factor = np.maximum(1 + (factor - 1) * self.response[rows, None] * shape, 0.0)
                counts = factor > short[cells]
                short[cells][counts], sd[cells][counts] = factor[counts], factor[counts] * self.error[own]
                campaign[cells][counts], runs[cells][counts] = own, max(length / step, 1.0)
                for week in range(0 if terms.is_adjustment else DIP_WEEKS):
                    after = -(-(last + 1) // step) * step + 7 * week
                    dip[rows, max(after, 0) : max(after + 7, 0)] = 1 + self.dips[week] * pull_of(self.lift[own])
            campaign[cells][(campaign[cells] < 0) & (self.lift[own] != 1)] = own
        return np.where(np.isfinite(short), short, dip) * lasting * cut, sd * lasting * cut, runs, campaign


def stated_error(lift: Floats) -> Floats:
    return np.asarray(STATED_ERROR * np.abs(lift - 1) / np.maximum(lift, 1.0))
