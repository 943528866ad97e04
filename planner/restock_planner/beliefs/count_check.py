"""Follows each location's stock from count to count, and judges every count against the ledger.

Two figures are followed. The reported one takes every record at face value. The believed one leaves out what is
doubted, and takes off the sales that a late feed has not sent.
"""

from typing import NamedTuple

import numpy as np

from restock_planner.beliefs.timeline import Timeline
from restock_planner.common.arrays import Flags, Floats, Ints, Records
from restock_planner.common.jit import inlined, kernel

LOW_COUNT = 0.25  # a count is too low only at this share of the ledger, or less
FEWEST_UNITS = 5.0  # a smaller difference is never doubted
COSTLY_PERIODS = (
    5.0  # of demand. To buy less than this again is cheaper than to be short of it, so such a count is used.
)
FADE = 0.9  # per period, of the differences that have turned out to be real
PROVEN = 2  # counts that have fitted the ledger
CONFIRMING = 3.0  # the surprise of no sales that bears out a low count

UNUSUAL, DISBELIEVED, CONTINUED, RECOUNTED, REPEATED = 1, 2, 3, 4, 5  # what is made of a count; 0 is one that fits

STATE = np.dtype(
    [
        ("believed", "f8"),
        ("reported", "f8"),
        ("typos", "f8"),  # the excess of the typos that `reported` takes in and `believed` does not
        ("typos_since", "i8"),  # the first period whose typos those are
        ("follows_typos", "i8"),  # whether a count has repeated them, and so comes from the same books
        ("doubted", "i8"),  # the period of the first count that is still disbelieved, or -1
        ("no_sales", "f8"),  # the surprise of no sales since then
        ("assumed", "f8"),  # sales assumed after the latest count
        ("unserved", "f8"),  # of those, the units that the believed stock could not serve
        ("last", "i8"),  # the period of the last count; the next three are sums since then
        ("outflow", "f8"),
        ("unheard", "f8"),  # the usual sales of periods that surprisingly reported none
        ("overdrawn", "f8"),  # sales that the reported stock could not serve
        ("compared", "i8"),  # counts that have been believed after comparing
        ("largest_gain", "f8"),  # that one of those showed against the ledger; it fades
        ("largest_loss", "f8"),
        ("highest", "f8"),
        ("count", "f8"),  # the last one
        ("changes", "i8"),  # counts that have differed from the one before, and fitted the ledger
    ],
    align=True,
)


class CountInputs(NamedTuple):
    """By location and period, unless noted."""

    excess: Floats  # of each typo
    rate: Floats
    surprise: Floats
    is_unheard: Flags  # no sales were reported, against the odds
    is_assumed: Flags  # the usual sales are assumed, unless a count follows
    is_accepted: Flags  # the count is not to be doubted
    throughput: Floats  # by location: the usual demand at and below it
    on_order: Floats  # by location
    may_disbelieve: bool


class CheckedCounts(NamedTuple):
    """By location and period."""

    closing: Floats  # believed stock, or NaN before the first count
    is_sure: Flags  # whether sales and the next count bear `closing` out
    expected: Floats  # the ledger just before each count
    verdicts: Ints
    unreported: Floats  # sales that a fall in the counts stands in for
    state: Records  # by location, after the last period


def check_counts(timeline: Timeline, given: CountInputs, loses_sales: bool) -> CheckedCounts:
    shape = timeline.sold.shape
    closing, expected = np.full((2, *shape), np.nan)
    state = np.zeros(shape[0], STATE)
    found = CheckedCounts(closing, np.ones(shape, bool), expected, np.zeros(shape, np.int64), np.zeros(shape), state)
    moves = timeline.received, timeline.shipped
    _follow(timeline.sold, *moves, timeline.counts, timeline.is_midweek, timeline.opens, given, loses_sales, found)
    return found


@kernel
def _follow(
    sold: Floats,
    received: Floats,
    shipped: Floats,
    counts: Floats,
    is_midweek: Flags,
    opens: Ints,
    given: CountInputs,
    loses_sales: bool,
    found: CheckedCounts,
) -> None:
    for at in range(len(sold)):
        state, is_open = found.state[at], False
        state.doubted, state.typos_since = -1, sold.shape[1]
        for period in range(sold.shape[1]):
            if period == opens[at]:
                is_open, state.last, state.typos_since = True, period - 1, period
            if is_open:
                moved = received[at, period] - shipped[at, period]
                state.outflow += shipped[at, period] + sold[at, period] - given.excess[at, period]
                _trade(state, moved, sold[at, period], given, at, period, loses_sales)
            count = counts[at, period]
            if not np.isnan(count):
                if is_open and not is_midweek[at, period]:
                    _judge(state, count, given, at, period, loses_sales, found)
                else:
                    _believe(state, max(count, 0.0) if loses_sales else count, period)
                is_open, state.last, state.count = True, period, count
                state.outflow = state.unheard = state.overdrawn = 0.0
            if is_open:
                found.closing[at, period], state.highest = state.believed, max(state.highest, state.believed)
        if state.overdrawn > 0.5:
            found.is_sure[at, state.last + 1 :] = False


@inlined
def _trade(
    state: Records, moved: float, sold: float, given: CountInputs, at: int, period: int, loses_sales: bool
) -> None:
    assumed = given.rate[at, period] * given.is_assumed[at, period]
    state.reported += moved - sold
    state.believed += moved - sold + given.excess[at, period] - assumed
    state.typos += given.excess[at, period]
    state.assumed += assumed
    state.unheard += given.rate[at, period] * given.is_unheard[at, period]
    if loses_sales:
        state.overdrawn += max(-state.reported, 0.0)
        state.unserved += min(max(-state.believed, 0.0), assumed)
        state.reported, state.believed = max(state.reported, 0.0), max(state.believed, 0.0)
    if state.doubted >= 0 and state.reported <= 0:
        state.no_sales = 0.0 if sold > 0 else state.no_sales + given.surprise[at, period]
        if state.no_sales >= CONFIRMING:
            _believe(state, state.reported, period)


@inlined
def _believe(state: Records, stock: float, period: int) -> None:
    state.believed = state.reported = stock
    state.typos, state.typos_since, state.follows_typos, state.doubted, state.no_sales = 0.0, period + 1, 0, -1, 0.0


@kernel
def _judge(
    state: Records, count: float, given: CountInputs, at: int, period: int, loses_sales: bool, found: CheckedCounts
) -> None:
    ledger, stock = state.believed, max(count, 0.0) if loses_sales else count
    found.expected[at, period] = ledger
    if state.typos != 0 and state.doubted < 0 and (count < 0 or state.typos < 0 or state.follows_typos):
        # Stock from an ERP's books takes in the same typo, and so is no evidence for it.
        corrected = count + state.typos
        if abs(corrected - ledger) < abs(count - ledger):
            state.believed, state.reported, state.follows_typos = (
                max(corrected, 0.0) if loses_sales else corrected,
                stock,
                1,
            )
            return

    gap = stock - ledger
    if not given.is_accepted[at, period] and _is_stale(state, count, gap, given, at, period):
        if given.may_disbelieve:
            found.verdicts[at, period] = REPEATED if state.doubted < 0 else CONTINUED
            state.reported, state.doubted = stock, period if state.doubted < 0 else state.doubted
        else:
            found.verdicts[at, period] = UNUSUAL
            _believe(state, stock, period)
        return
    if state.doubted >= 0 and count != 0:
        is_confirmed = abs(count - state.reported + state.overdrawn) <= 1 + 0.2 * state.outflow + 0.02 * abs(count)
    else:
        is_confirmed = False  # an export of zeros agrees with itself
    verdict = 0 if is_confirmed or given.is_accepted[at, period] else _verdict(state, stock, ledger, given, at, period)
    if verdict == DISBELIEVED and not given.may_disbelieve:
        verdict = UNUSUAL
    if verdict == DISBELIEVED:
        found.verdicts[at, period] = DISBELIEVED if state.doubted < 0 else CONTINUED
        state.believed, state.reported = ledger, stock
        state.doubted = period if state.doubted < 0 else state.doubted
        return

    periods = period - state.last
    if (
        stock > 0
        and (0.5 if periods == 1 else state.unheard / 4) <= -gap <= 3 * state.unheard + 5
        and state.unheard > 0
    ):
        for past in range(state.last + 1, period + 1):
            found.unreported[at, past] = -gap * given.rate[at, past] * given.is_unheard[at, past] / state.unheard
    elif verdict == 0 and not (count == state.count and state.changes >= PROVEN):
        state.changes += count != state.count and abs(gap) <= 0.5
        state.compared, state.largest_gain = state.compared + 1, max(FADE**periods * state.largest_gain, gap)
        state.largest_loss = max(FADE**periods * state.largest_loss, -gap)
    if gap > 0.5 or state.overdrawn > 0.5:  # goods came that the ledger does not know of
        found.is_sure[at, state.last + 1 : period] = False
    found.verdicts[at, period] = verdict if verdict or abs(gap) <= 0.5 else RECOUNTED
    _believe(state, stock, period)


@inlined
def _is_stale(state: Records, count: float, gap: float, given: CountInputs, at: int, period: int) -> bool:
    """Whether the count only repeats the last, as an export that is no longer refreshed does."""
    if count != state.count or count == 0 or state.changes < PROVEN:
        return False
    # Steady sales and a steady delivery that has no receipt would leave the stock the same too.
    is_routine = given.on_order[at] > 0 and abs(gap - given.throughput[at] * (period - state.last)) <= 0.5
    is_clear = abs(gap) >= max(FEWEST_UNITS, 3 * state.largest_gain, 3 * state.largest_loss) and not is_routine
    return bool(is_clear or state.doubted >= 0)


@inlined
def _verdict(state: Records, stock: float, ledger: float, given: CountInputs, at: int, period: int) -> int:
    usual, gap = given.throughput[at], stock - ledger
    if usual <= 0 or abs(gap) < max(FEWEST_UNITS, 3 * (state.largest_gain if gap > 0 else state.largest_loss)):
        return 0
    if gap > 0:
        # Without a delivery that nobody has reported, stock does not leap past all that it has ever been.
        room = max(2 * state.highest, COSTLY_PERIODS * usual) + 1.5 * given.on_order[at]
        return DISBELIEVED if state.compared and gap > room else 0
    # Until the ledger has proved itself, goods may be leaving without a record, as in a folder of counts alone.
    unrecorded = 3 * max((usual * (period - state.last) - state.outflow) * (state.compared < PROVEN), state.unheard)
    if stock > LOW_COUNT * max(ledger, 0.0) or -gap <= unrecorded:
        return 0
    if -gap > unrecorded + COSTLY_PERIODS * usual:
        return DISBELIEVED
    return UNUSUAL if state.compared >= PROVEN and -gap > usual / 2 else 0
