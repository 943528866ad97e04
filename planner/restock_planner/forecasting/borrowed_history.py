"""Other SKUs' history: that of the items which a SKU `replaces`, and that of the one which it is `like`."""

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.forecasting.history import History

# A new item's own sales count for as much as the stand-in's once both so many days and so many sales have passed.
WORTH_DAYS, WORTH_SALES = 4.0, 6.0
UNLIKE = 0.2  # the error in a level that is wholly another SKU's
RECENT_DAYS = 28


def taken_over(own: History, older: History) -> History:
    """The two as one item. A shelf counts as empty only if it had neither."""
    own, older = _aligned(own, older)
    has_begun = _since_first(own.sales > 0)
    has_ended = ~_since_first(older.sales[:, ::-1] > 0)[:, ::-1]
    is_new_here = ~older.sales.any(axis=1, keepdims=True)
    exposure = np.maximum(own.exposure * (has_begun | is_new_here), older.exposure * ~(has_ended & has_begun))
    return History(own.sales + older.sales, exposure, own.has_row | older.has_row)


def with_stand_in(own: History, like: History, period_days: int) -> tuple[History, Flags, Floats]:
    """`own`, with the other's history before its first sale, scaled as far as its own sales have differed since.

    Also returns which periods are borrowed, and by location the relative error that this adds to the level.
    """
    own, like = _aligned(own, like)
    has_begun = _since_first(own.sales > 0)
    seen, sold = (own.exposure * has_begun).sum(axis=1), own.sales.sum(axis=1)
    window = (has_begun | (np.arange(-own.sales.shape[1], 0) >= -RECENT_DAYS // period_days)) * (like.exposure > 0)
    rate = (like.sales * window).sum(axis=1) / np.maximum((like.exposure * window).sum(axis=1), 1e-9)
    # Where the other was on sale too, its sales of those very periods allow for weekdays and seasons.
    its_rate = like.sales + rate[:, None] * (1 - np.minimum(like.exposure, 1.0))
    expected = (its_rate * own.exposure * has_begun).sum(axis=1)
    worth = np.maximum(rate * WORTH_DAYS / period_days, WORTH_SALES)
    scale, borrowed = (sold + worth) / (expected + worth), ~has_begun & like.sales.any(axis=1, keepdims=True)
    spliced = History(
        np.where(borrowed, like.sales * scale[:, None], own.sales),
        np.where(borrowed, like.exposure, own.exposure),
        np.where(borrowed, like.has_row, own.has_row),
    )
    return spliced, borrowed, UNLIKE * borrowed.any(axis=1) / np.sqrt(1 + seen * period_days / WORTH_DAYS)


def at_each_location(history: History, sellers: list[str], names: list[str], stores: list[str]) -> History:
    """The rows of `sellers` as rows for `names`. One of `stores` that never sold the item gets the median seller's."""
    totals = history.sales.sum(axis=1)
    selling = {name: row for row, name in enumerate(sellers) if totals[row] > 0}
    median = sorted(selling.values(), key=totals.__getitem__)[len(selling) // 2] if selling else -1
    rows = np.array([selling.get(name, median if name in stores else -1) for name in names])
    is_known = (rows >= 0)[:, None]
    return History(history.sales[rows] * is_known, history.exposure[rows] * is_known, history.has_row[rows] & is_known)


def _since_first(flags: Flags) -> Flags:
    return np.logical_or.accumulate(flags, axis=1)


def _aligned(*histories: History) -> list[History]:
    length = max(each.sales.shape[1] for each in histories)
    pads = (((0, 0), (length - each.sales.shape[1], 0)) for each in histories)
    return [
        History(np.pad(each.sales, pad), np.pad(each.exposure, pad), np.pad(each.has_row, pad))
        for each, pad in zip(histories, pads, strict=True)
    ]
