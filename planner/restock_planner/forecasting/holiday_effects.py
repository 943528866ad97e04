"""The factor that holidays put on demand, on the day and around it.

A period belongs to the nearest holiday. Each name has a factor for each distance, which is learnt for the catalogue and
then for the SKU. A holiday often goes like a location's Sunday, and its eve like a Saturday; how far is learnt too.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Ints
from restock_planner.forecasting.local_rate import local_rate
from restock_planner.model.causes import Cause
from restock_planner.model.holidays import HolidayResponse, Holidays
from restock_planner.model.periods import Periods

# By the days in a period: the periods before a holiday that it can affect, and how far it usually moves each period.
BEFORE = {1: 7, 7: 2}
USUAL_SDS = {
    1: np.array([0.03, 0.03, 0.03, 0.04, 0.06, 0.1, 0.2, 0.5, 0.1, 0.05, 0.03]),
    7: np.array([0.04, 0.1, 0.15, 0.07]),
}
LIKENESS = np.linspace(0, 1, 5)[:, None]
MOST_UNLIKE = 3.0  # a weekend day's sales, as a multiple of the weekday's
NEARBY = 0.05  # how far the periods around a holiday count as ordinary
DAY_SD, CATALOGUE_DAY_SD = 0.1, 0.05  # what moves all of a SKU's locations together, and all SKUs
SKU_SHARE = 0.5  # of the usual sd, by which a SKU differs from the catalogue
STANDS_OUT = 2.5  # standard errors
FEWEST_NAMES = 3
HIGHEST = 30.0


class HolidayEvidence(NamedTuple):
    """By `LIKENESS` and cell: the sums of a regression of sales on the usual sales. `periods` is by cell."""

    products: Floats
    squares: Floats
    periods: Floats


@dataclass(frozen=True)
class HolidayEffects:
    layout: "HolidayLayout"
    likeness: Floats  # by cell, with one more for ordinary periods
    factor: Floats
    variance: Floats
    evidence: HolidayEvidence

    def over(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """By series and period: the factor, and its variance."""
        cells, unlike = self.layout.cells(start, stop)
        shape = 1 + self.likeness[cells] * unlike
        return self.factor[cells] * shape, self.variance[cells] * shape**2

    def causes(self, rows: list[int], count: int) -> dict[Cause, Flags]:
        """The periods ahead that belong to each holiday."""
        names = self.layout.cells(0, count)[0][rows] // len(USUAL_SDS[self.layout.periods.days])
        return {Cause("holiday", self.layout.holidays.names[at]): names == at for at in np.unique(names[names >= 0])}


@dataclass(frozen=True)
class HolidayLayout:
    """A cell is a holiday's name with a distance from it. -1 is an ordinary period."""

    holidays: Holidays
    names: list[str]  # of the locations
    weekdays: Floats  # by series, from the plan's weekday on
    periods: Periods

    @property
    def sds(self) -> Floats:
        return np.tile(USUAL_SDS[self.periods.days], len(self.holidays.names))

    def cells(self, start: int, stop: int) -> tuple[Ints, Floats]:
        """Also by what share each period's sales would change if it were the weekend day that it may go like."""
        calendars = map(self.holidays.calendar_for, self.names)
        cells = np.array([_cells(self.holidays, each, self.periods, start, stop) for each in calendars])
        unlike = np.zeros(cells.shape)
        if self.periods.days == 1:
            distance = np.where(cells < 0, 1, cells % len(USUAL_SDS[1]) - BEFORE[1])
            rows, columns = np.nonzero((distance == 0) | (distance == -1))
            weekend = self.weekdays[rows, (6 + distance[rows, columns] - self.periods.today.weekday()) % 7]
            own = np.maximum(self.weekdays[rows, (start + columns) % 7], 1e-9)
            unlike[rows, columns] = np.minimum(weekend / own, MOST_UNLIKE) - 1
        return cells, unlike


@lru_cache(maxsize=512)
def _cells(holidays: Holidays, calendar: str | None, periods: Periods, start: int, stop: int) -> Ints:
    days, names, _ = holidays.days(calendar)
    cells, width = np.full(stop - start, -1), len(USUAL_SDS[periods.days])
    at = (days - periods.first_day) // periods.days - start
    for place in sorted(range(width), key=lambda place: (-abs(place - BEFORE[periods.days]), -place)):
        columns = at + place - BEFORE[periods.days]
        is_inside = (columns >= 0) & (columns < len(cells))
        columns, first = np.unique(columns[is_inside], return_index=True)
        cells[columns] = names[is_inside][first] * width + place
    return cells


def fit_holidays(layout: HolidayLayout, sales: Floats, weight: Floats, shared: HolidayResponse) -> HolidayEffects:
    evidence, sds, width = _evidence(layout, sales, weight), layout.sds, len(USUAL_SDS[layout.periods.days])
    unknown = shared.get("", [(0.0, 1.0)] * width)
    likeness, prior = np.concatenate([shared.get(name, unknown) for name in layout.holidays.names]).T
    chosen = np.rint(likeness * (len(LIKENESS) - 1)).astype(np.int64), np.arange(len(sds))
    own_sds = _own_sds(sds, prior)
    factor, variance = _shrunk(evidence.products[chosen], evidence.squares[chosen], prior, own_sds)
    variance += (0.2 * (factor - 1)) ** 2 * np.minimum(factor, 1.0)  # no two years are the same
    return HolidayEffects(layout, np.append(likeness, 0.0), np.append(factor, 1.0), np.append(variance, 0.0), evidence)


def _own_sds(sds: Floats, prior: Floats) -> Floats:
    """Where nearly nothing sells, the shops are shut, and no SKU differs."""
    return np.asarray(SKU_SHARE * np.maximum(sds, np.abs(prior - 1)) * np.minimum(prior + 0.02, 1.0))


def _evidence(layout: HolidayLayout, sales: Floats, weight: Floats) -> HolidayEvidence:
    length, count = sales.shape[1], len(layout.sds)
    cells, unlike = layout.cells(-length, 0)
    local = local_rate(sales, weight, np.where(cells < 0, 1.0, NEARBY), layout.periods.week)
    chosen = np.flatnonzero((cells >= 0) & (weight > 0) & (local.rate > 0))
    usual, cell, column = local.rate.take(chosen) * weight.take(chosen), cells.take(chosen), chosen % length
    precision = 1 / (usual * local.dispersion(usual) + local.error.take(chosen) * usual**2)
    information = np.bincount(column, precision * usual**2, length)[column]
    share = precision * usual**2 / information
    precision /= 1 + DAY_SD**2 * information
    change, sold = usual * unlike.take(chosen), sales.take(chosen)
    sums = [
        np.bincount(cell, precision * part, count)
        for part in (usual * sold, change * sold, usual**2, usual * change, change**2)
    ]
    return HolidayEvidence(
        sums[0] + LIKENESS * sums[1],
        np.maximum(sums[2] + 2 * LIKENESS * sums[3] + LIKENESS**2 * sums[4], 0.0),
        np.bincount(cell, share, count).astype(np.float64),
    )


def _shrunk(products: Floats, squares: Floats, prior: Floats, sds: Floats) -> tuple[Floats, Floats]:
    """The factors and their variances. One that stands far out of the noise is believed, whatever is usual."""
    noise = 1 / (squares + 1e-9)
    miss = (products - prior * squares) * noise
    variance = sds**2 + np.maximum(miss**2 - STANDS_OUT**2 * noise * np.maximum(prior + miss, 1.0), 0.0)
    trust = variance / (variance + noise)
    return np.clip(prior + trust * miss, 0.0, HIGHEST), (1 - trust) * variance


def catalogue_holidays(skus: list[HolidayEvidence], holidays: Holidays, periods: Periods) -> HolidayResponse:
    """The name "" stands for a holiday that has not come yet."""
    if not skus:
        return {}
    sds = np.tile(USUAL_SDS[periods.days], len(holidays.names))
    products, squares, seen = (np.array(part) for part in zip(*skus, strict=True))
    # Each SKU has a factor of its own, so the likeness is judged by what is left after that.
    fit = (products**2 / (squares + 1e-9)).sum(axis=0) - LIKENESS * np.sqrt(len(skus))
    chosen = fit.argmax(axis=0), np.arange(len(sds))
    share = 1 / (1 + (SKU_SHARE * sds) ** 2 * squares[:, :1] * (len(skus) > 1))
    products, squares, seen = (products * share).sum(axis=0)[chosen], (squares * share).sum(axis=0)[chosen], seen.max(0)
    share = 1 / (1 + CATALOGUE_DAY_SD**2 * squares / np.maximum(seen, 1e-9))
    factor = _shrunk(products * share, squares * share, np.ones(len(sds)), sds)[0]
    learnt = np.stack((LIKENESS[chosen[0], 0], factor), axis=1).reshape(len(holidays.names), -1, 2)
    has_come, typical = (seen > 0).reshape(learnt.shape[:2]), np.array([(0.0, 1.0)] * learnt.shape[1])
    for place in np.flatnonzero(has_come.sum(axis=0) >= FEWEST_NAMES).tolist():
        others = learnt[has_come[:, place], place]
        # Only what at least three quarters of the holidays have in common.
        typical[place] = np.clip(typical[place], *np.quantile(others, (0.25, 0.75), axis=0, method="nearest"))
    learnt = np.where(has_come[:, :, None], learnt, typical)
    return {
        name: list(map(tuple, own))
        for name, own in zip(["", *holidays.names], [typical.tolist(), *learnt.tolist()], strict=True)
    }
