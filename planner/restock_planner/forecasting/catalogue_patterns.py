"""Learns the patterns that all SKUs share, for series with too few sales or promotions to show their own."""

from collections.abc import Iterable

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.forecasting import seasons, weekdays
from restock_planner.forecasting.history import LONGEST_HISTORY, history_of
from restock_planner.forecasting.holiday_effects import HolidayEvidence, HolidayLayout, catalogue_holidays, fit_holidays
from restock_planner.forecasting.model import unpromoted
from restock_planner.forecasting.outliers import cut_spikes
from restock_planner.forecasting.promotion_calendar import PromotionCalendar
from restock_planner.forecasting.promotion_effects import fit_promotions
from restock_planner.forecasting.promotion_response import Evidence, catalogue_response
from restock_planner.forecasting.years import SLOTS, YearlyHistory
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Patterns, Shared
from restock_planner.model.promotions import Promotion, PromotionResponse

MOST_SKUS, MOST_ROWS = 400, 2_000_000  # a sample of this size is as good as the whole
HIGHEST = 8.0  # the most that one SKU adds to a peak, as a multiple of its usual sales


def learn_patterns(skus: Iterable[tuple[Records, Records, list[Promotion]]], shared: Shared) -> Patterns:
    """Learn from the first SKUs' sales, counts and promotions. Daily patterns start on `shared.date`'s weekday."""
    periods, taken, rows = Periods.of(shared), 0, 0
    by_location: dict[str, Floats] = {}
    years: list[YearlyHistory] = []
    promoted: list[Evidence] = []
    on_holidays: list[HolidayEvidence] = []
    for sales, counts, promotions in skus:
        sales = sales[sales["day"] < periods.first_day]
        if not (names := [shared.location_names[code] for code in np.unique(sales["location"]).tolist()]):
            continue
        history = history_of(sales, counts, names, shared)
        begun = [each for each in promotions if each.start < shared.date]
        calendar = PromotionCalendar.of(begun, names, periods)
        (exposure, sold), length = unpromoted(history, calendar), history.sales.shape[1]
        pattern, usual = np.ones((2, len(names), 1))
        if periods.week == 7:
            calm = sold.copy()
            cut_spikes(calm, exposure)
            _add_recent_weeks(by_location, names, calm, exposure)
            usual = np.tile(pattern := weekdays.weekday_pattern(calm, exposure, np.ones((len(names), 7))), length // 7)
        if shared.holidays():
            effects = fit_holidays(
                HolidayLayout(shared.holidays(), names, pattern, periods), sold, exposure * usual, {}
            )
            on_holidays.append(effects.evidence)
            usual = usual * effects.over(-length, 0)[0]
        if calendar:
            weight = history.exposure * usual
            promoted.append(fit_promotions(calendar, history.sales, weight, None, PromotionResponse()).evidence)
        if (own := YearlyHistory.of(sold, exposure * usual, periods)).is_whole:
            years.append(own)
        taken, rows = taken + 1, rows + len(sales)
        if taken >= MOST_SKUS or rows >= MOST_ROWS:
            break
    if taken < 2:
        by_location.clear()  # one SKU has its own pattern
    holidays = catalogue_holidays(on_holidays, shared.holidays(), periods)
    return Patterns(*_weekdays(by_location), _season(years, periods), catalogue_response(promoted), holidays)


def _add_recent_weeks(by_location: dict[str, Floats], names: list[str], sales: Floats, exposure: Floats) -> None:
    recent = 7 * weekdays.WEEKS
    sales, exposure = sales[:, -recent:], exposure[:, -recent:]
    rates = sales.sum(axis=1, keepdims=True) / np.maximum(exposure.sum(axis=1, keepdims=True), 1e-9)
    # Large sellers count for more, but not in proportion.
    weighted = np.stack((sales, rates * exposure), axis=1) / np.sqrt(1 + rates[:, None])
    for name, part in zip(names, weighted, strict=True):
        by_location.setdefault(name, np.zeros((2, recent)))[:, -part.shape[1] :] += part


def _weekdays(by_location: dict[str, Floats]) -> tuple[Floats, dict[str, Floats]]:
    if not by_location:
        return np.ones(7), {}
    sales, expected = np.stack(list(by_location.values()), axis=1)
    exposure = expected / np.maximum(expected.max(axis=1, keepdims=True), 1e-9)
    common = weekdays.shrunk(*weekdays.pooled(sales, exposure), np.ones(7))
    return common[0], dict(zip(by_location, weekdays.shrunk(sales, exposure, common), strict=True))


def _season(skus: list[YearlyHistory], periods: Periods) -> Floats:
    slots = SLOTS[periods.days]
    if len(skus) < 2:
        return np.ones(slots)
    halves = np.zeros((2, 2, LONGEST_HISTORY // slots + 2, slots))
    for number, sku in enumerate(skus):
        weight = (1 + sku.expected[sku.expected > 0].mean()) ** -0.5
        sold = np.minimum(sku.sold, HIGHEST * sku.expected + 3)
        halves[number % 2, :, -len(sold) :] += weight * np.array((sold, sku.expected))
    return seasons.catalogue_season(*(YearlyHistory(sold, expected, skus[0].first_slot) for sold, expected in halves))
