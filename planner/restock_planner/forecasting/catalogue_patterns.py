"""Learns the weekday and seasonal patterns that all SKUs share, for series with too few sales to show their own."""

from collections.abc import Iterable

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.forecasting import seasons, weekdays
from restock_planner.forecasting.history import LONGEST_HISTORY, history_of
from restock_planner.forecasting.outliers import cut_spikes
from restock_planner.forecasting.years import SLOTS, YearlyHistory
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Patterns, Shared

MOST_SKUS, MOST_ROWS = 400, 2_000_000  # a sample of this size is as good as the whole
HIGHEST = 8.0  # the most that one SKU adds to a peak, as a multiple of its usual sales


def learn_patterns(skus: Iterable[tuple[Records, Records]], shared: Shared) -> Patterns:
    """Learn from the sales and counts of the first SKUs given. Daily patterns start on the weekday of `shared.date`."""
    periods, taken, rows = Periods.of(shared), 0, 0
    by_location: dict[str, Floats] = {}
    years: list[YearlyHistory] = []
    for sales, counts in skus:
        sales = sales[sales["day"] < periods.first_day]
        if not (names := [shared.location_names[code] for code in np.unique(sales["location"]).tolist()]):
            continue
        history = history_of(sales, counts, names, shared)
        weight = history.exposure
        if periods.week == 7:
            calm = history.sales.copy()
            cut_spikes(calm, weight)
            _add_recent_weeks(by_location, names, calm, weight)
            weight = weight * np.tile(
                weekdays.weekday_pattern(calm, weight, np.ones((len(names), 7))), len(calm.T) // 7
            )
        if (own := YearlyHistory.of(history.sales, weight, periods)).is_whole:
            years.append(own)
        taken, rows = taken + 1, rows + len(sales)
        if taken >= MOST_SKUS or rows >= MOST_ROWS:
            break
    if taken < 2:
        by_location.clear()  # one SKU has its own pattern
    return Patterns(*_weekdays(by_location), _season(years, periods))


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
