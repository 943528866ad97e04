"""Measures what one SKU's past promotions sold, against what their periods would have sold without them."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.forecasting import promotion_response as model
from restock_planner.forecasting.local_rate import LocalRate, local_rate
from restock_planner.forecasting.promotion_calendar import DIP_WEEKS, LONGEST_DAYS, PastPromotions, PromotionCalendar
from restock_planner.forecasting.promotion_response import Evidence, Lifts
from restock_planner.forecasting.promotions_ahead import LEAST_SHAPE, PromotionsAhead, pull_of, shape_of, stated_error
from restock_planner.model.promotions import PromotionResponse

HALF_LIFE_DAYS = 730
AFTERWARDS = 0.4  # how far the weeks after a promotion count as ordinary
STILL_UNSURE = 0.15  # the share of a lift's variance that its first days never settle
LOCATION_SD, SKU_DIP_SD = 0.15, 0.1  # how far a location's response and a SKU's dip differ from the shared ones
DAY_SD = 0.2  # what moves a period's sales whatever their size
DIPS = (-0.9, 0.2)  # the bounds
# How much a lift's uncertainty discounts promoted sales as evidence of the base rate: where nearly all periods are
# promoted, and where nearly none is.
DISCOUNTS = (0.05, 4.0)


@dataclass(frozen=True)
class PromotionEffects:
    past: Floats  # the factor on demand, by series and period
    counts: Floats  # how much each such period says of the base rate, from 0 to 1
    ahead: PromotionsAhead
    evidence: Evidence


def fit_promotions(
    calendar: PromotionCalendar, sales: Floats, weight: Floats, in_stock: Floats | None, shared: PromotionResponse
) -> PromotionEffects:
    """`weight` is the demand that each period should have seen with no promotion, against a usual one.

    `in_stock` is given where it was guessed from the usual rate of sales, which is too low for a promotion.
    """
    fit = _Fit(calendar, sales, weight, in_stock, shared)
    # The base rate and the lifts depend on each other.
    fit.measure()
    return fit.effects(*fit.measure())


class _Fit:
    """Arrays are by campaign, or by promoted period as `PastPromotions` lists them."""

    def __init__(
        self,
        calendar: PromotionCalendar,
        sales: Floats,
        weight: Floats,
        in_stock: Floats | None,
        shared: PromotionResponse,
    ) -> None:
        campaigns, kinds, length = calendar.campaigns, model.commonest_kinds(calendar.campaigns), sales.shape[1]
        self.calendar, self.sales, self.shared = calendar, sales, shared
        self.features, self.size = model.design(campaigns, calendar.days, kinds), model.size_of(sales, weight)
        self.start = model.starting_terms(shared, kinds, self.size)
        uplift = np.array([np.nan if each.uplift is None else each.uplift for each in campaigns])
        is_long = calendar.days > LONGEST_DAYS
        by_price = model.lift_of(self.features[:, model.DEPTH, None], self.start[model.DEPTH, None])
        learnt = np.where(is_long, by_price, model.lift_of(self.features, self.start))
        self.is_fixed, self.expected = ~np.isnan(uplift) | is_long, np.where(np.isnan(uplift), learnt, uplift)
        self.variance = np.full(len(campaigns), shared.spread**2)

        strength, self.lasting = np.abs(self.expected - 1) + 1e-3, np.ones(sales.shape)
        if is_long.any():
            past = calendar.past(length, is_long, strength)
            self.lasting.flat[past.cells] = 1 + past.cover * (self.expected[past.campaign] - 1)
        self.weight, self.past = weight * self.lasting, (past := calendar.past(length, ~is_long, strength))
        self.sold, self.rows = sales.take(past.cells), past.cells // length
        self.in_stock = np.ones(len(self.sold)) if in_stock is None else in_stock.take(past.cells)
        self.dose = past.cover * shape_of(past.earliness, shared.fading)
        # A run is one campaign at one location.
        self.runs, self.run = np.unique(past.campaign * len(sales) + self.rows, return_inverse=True)
        ended = np.array([each.end.toordinal() for each in campaigns]) - calendar.periods.first_day
        self.recency = 0.5 ** (-np.minimum(ended, 0) / HALF_LIFE_DAYS) * [not each.is_adjustment for each in campaigns]
        is_known = weight > 0
        plain = (is_known * self._grid(0.0)).sum(axis=1) / np.maximum(is_known.sum(axis=1), 1)
        self.discount = DISCOUNTS[0] + DISCOUNTS[1] * plain[self.rows] ** 6
        self.local = local_rate(sales, self.weight, self._grid(0.0, AFTERWARDS), calendar.periods.week)

    def _grid(self, during: Floats | float, after: Floats | float = 1.0) -> Floats:
        grid = np.ones(self.sales.shape)
        grid.flat[self.past.cells], grid.flat[self.past.after_cells] = during, after
        return grid

    def _factor(self, lift: Floats) -> Floats:
        return np.asarray(1 + self.dose * (lift[self.past.campaign] - 1))

    def _worth(self) -> Floats:
        """What a promoted sale says of the base rate, against an ordinary one. An unsure lift limits a whole run."""
        sold = np.maximum(self.sold, self.local.rate.take(self.past.cells))
        information = np.bincount(self.run, sold / self.local.dispersion(sold))[self.run]
        return np.asarray(1 / (1 + self.discount * self.variance[self.past.campaign] * information))

    def measure(self) -> tuple[Floats, Floats, Lifts, tuple[float, float]]:
        """Improve the base rate and the lifts. Return the demand, the usual demand, the lifts and their spread."""
        past, lifted = self.past, np.maximum(self._factor(self.expected), LEAST_SHAPE)
        ordinary = self._grid(np.minimum(self._worth(), 1 / lifted), AFTERWARDS)
        weight = self.weight * self._grid(lifted)
        self.local = local_rate(self.sales, weight, ordinary, self.calendar.periods.week)
        evidence = self.local.rate * weight * ordinary
        share = np.bincount(past.campaign, evidence.take(past.cells), len(self.expected)) / max(evidence.sum(), 1e-9)
        usual, demand = self.local.rate.take(past.cells) * self.weight.take(past.cells), self.sold
        if (sold_out := (self.in_stock < 1) & (self.sold > 0)).any():
            usual = np.where(sold_out, usual / np.maximum(self.in_stock, 1e-9), usual)
            mean = usual * lifted
            variance = mean * self.local.dispersion(mean) + np.minimum(self.variance[past.campaign], 1.0) * mean**2
            # Close to the mean of demand, given that it was at least what was sold.
            demand = np.where(sold_out, (demand + mean + np.sqrt((mean - demand) ** 2 + 2.5 * variance)) / 2, demand)
        lifts = self._lifts(demand, usual, share * ~self.is_fixed)
        fitted = model.regress(lifts.measurable(self.features), lifts, self.start, model.SKU_SDS, self.shared.spread)
        learnt = model.lift_of(self.features, fitted.terms)
        self.expected, self.variance = np.where(self.is_fixed, self.expected, learnt), fitted.variance
        return demand, usual, lifts, fitted.spread

    def _lifts(self, demand: Floats, usual: Floats, share: Floats) -> Lifts:
        def total(values: Floats | float) -> Floats:
            return np.bincount(self.past.campaign, values * (usual > 0), len(self.recency)).astype(np.float64)

        sold, expected, doses = total(demand), total(usual), total(usual * self.dose)
        lift = np.maximum(1 + (sold - expected) / np.maximum(doses, 1e-9), 0.0)
        error = total(usual * self.local.error.take(self.past.cells)) / np.maximum(expected, 1e-9)
        locations = np.bincount(self.runs // len(self.sales), np.bincount(self.run, usual) > 0, len(lift))
        dispersion = self.local.dispersion(np.maximum(sold, expected) / np.maximum(total(1.0), 1.0))
        assumed = np.full(len(lift), share @ np.log(np.maximum(self.expected, model.LOWEST)))
        error /= np.maximum(locations, 1)
        return Lifts(lift, doses, expected, dispersion, error, self.recency * (doses > 0), share, assumed)

    def effects(self, demand: Floats, usual: Floats, lifts: Lifts, spread: tuple[float, float]) -> PromotionEffects:
        past, expected, series = self.past, self.expected, len(self.sales)
        trust = self.variance / (self.variance + lifts.noise(np.maximum(expected, model.LOWEST)))
        actual = np.minimum(expected + trust * (lifts.lift - expected), np.maximum(model.HIGHEST, expected))
        mean = np.maximum(usual * self._factor(actual), 0.0)
        precision, gain, miss = _precision(mean, self.local), mean - usual, demand - mean
        sums = [np.bincount(self.rows, precision * gain * part, series) for part in (miss, gain)]
        response = np.maximum(1 + sums[0] / (sums[1] + LOCATION_SD**-2) * (series > 1), 0.2)
        slope = usual * past.cover * (actual[past.campaign] - 1) * past.earliness
        fading = float(precision @ (slope * miss)), float(precision @ slope**2)

        pull = (pull_of(actual) * (self.recency > 0))[past.after_campaign]
        dip_sums = _dip_sums(past, pull, self.sales, self.weight, self.local)
        dips = np.clip(
            (dip_sums[0] + np.array(self.shared.dips) / SKU_DIP_SD**2) / (dip_sums[1] + SKU_DIP_SD**-2), *DIPS
        )
        dip = dips[past.after_week] * pull

        # What a promotion sold beyond its terms goes to the base rate as far as its periods count, and else to itself.
        worth = self._worth()
        periods = np.maximum(np.bincount(past.campaign, None, len(expected)), 1)
        own = actual + np.bincount(past.campaign, worth, len(expected)) / periods * (expected - actual)
        factor = np.maximum(1 + (self._factor(own) - 1) * response[self.rows], 0.0)
        counts = self._grid(
            np.minimum(worth * np.maximum(self._factor(expected), 1.0), 1.0), 1 / (1 + 10 * np.abs(dip))
        )
        # So the base rate's own errors already hold that part of the spread.
        left = max(1 - 2 * float(worth.sum()) / max(int(np.count_nonzero(self.weight)), 1), 0.3)
        error = left * np.sqrt(np.minimum(self.variance * (1 - (1 - STILL_UNSURE) * trust), 1.0))
        lift, error = np.where(self.is_fixed, (expected, stated_error(expected)), (own, error))
        return PromotionEffects(
            self._grid(factor, 1 + dip) * self.lasting,
            counts,
            PromotionsAhead(self.calendar, lift, error, response, self.shared.fading, dips),
            Evidence(self.calendar.campaigns, self.calendar.days, lifts, spread, fading, dip_sums, self.size),
        )


def _precision(mean: Floats, local: LocalRate) -> Floats:
    return np.asarray(1 / (mean * local.dispersion(mean) + (DAY_SD * mean) ** 2 + 1e-9))


def _dip_sums(past: PastPromotions, pull: Floats, sales: Floats, weight: Floats, local: LocalRate) -> Floats:
    usual = local.rate.take(past.after_cells) * weight.take(past.after_cells)
    parts = np.minimum(sales.take(past.after_cells) - usual, 2 * usual + 3), usual * pull
    weighted = _precision(usual, local) * usual * pull
    return np.array([np.bincount(past.after_week, weighted * part, DIP_WEEKS) for part in parts], float)
