"""Sets up a SKU's forecast, from its own believed history and that of the SKUs which it replaces or is like."""

import numpy as np

from restock_planner.beliefs.sales_and_stock import review_records
from restock_planner.forecasting.borrowed_history import at_each_location, taken_over
from restock_planner.forecasting.forecaster import Forecaster
from restock_planner.forecasting.history import History
from restock_planner.forecasting.promotion_calendar import PromotionCalendar
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku


def forecaster_for(sku: Sku, names: list[str], shared: Shared, history: History) -> Forecaster:
    """`history` is what is believed of the SKU's own demand at these locations."""
    like = None
    if sku.like and (sellers := sellers_of(sku.like, shared)):
        warehouses = {place.source for place in shared.locations.values()}
        whole = _with_predecessors(sku.like, sellers, shared, _believed(sku.like, sellers, shared))
        if promotions := [each for own in (sku.like, *sku.like.predecessors) for each in own.promotions]:
            calendar = PromotionCalendar.of(promotions, sellers, Periods.of(shared))
            is_plain = ~calendar.was_running(whole.sales.shape[1])
            is_plain |= ~(whole.exposure * is_plain).any(axis=1, keepdims=True)
            whole = History(whole.sales * is_plain, whole.exposure * is_plain, whole.has_row)
        like = at_each_location(whole, sellers, names, [name for name in names if name not in warehouses])
    return Forecaster(sku, names, shared, _with_predecessors(sku, names, shared, history), like)


def sellers_of(sku: Sku, shared: Shared) -> list[str]:
    """The locations that have sales of the SKU, or of one that it replaces."""
    codes = np.unique(np.concatenate([each.sales["location"] for each in (sku, *sku.predecessors)]))
    return sorted(shared.location_names[code] for code in codes.tolist())


def _with_predecessors(sku: Sku, names: list[str], shared: Shared, history: History) -> History:
    for older in sku.predecessors:
        history = taken_over(history, _believed(older, names, shared))
    return history


def _believed(sku: Sku, names: list[str], shared: Shared) -> History:
    return review_records(sku, names, [0.0] * len(names), shared).history_to_forecast
