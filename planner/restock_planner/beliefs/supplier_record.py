"""Learns a supplier's record from the outcomes of its orders.

Delays and shares are each a series by date. Only the dates since the series last changed count, and the recent ones
count most. All that arrives on one date is one piece of evidence, since it may have come on one lorry.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import accumulate
from statistics import median_low, pstdev

from restock_planner.beliefs.open_supply import OVERTAKEN_DAYS
from restock_planner.beliefs.order_outcomes import outcomes_of, overtaken
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sources import every_source
from restock_planner.model.sourcing import Supplier
from restock_planner.model.supplier_record import NO_RECORD, Outcome, SupplierRecord

FEWEST_DATES, MOST_DATES, HALF_LIFE = 3, 60, 20  # in dates with a delivery
FEWEST_OWN_DATES = 6  # for a SKU to go by its own record
REGULAR = 0.15  # the least share of deliveries that makes a pattern
CHANGED = 4.0  # standard errors
LONGEST_DELAY_DAYS = 180  # more is a wrong date
REPORTING_DAYS = 7  # a receipt may take this long to be reported
OLDEST_AWAITED_DAYS = 45  # an older order is missing, not slow
REST_DAYS = 3  # a part delivery with nothing more for this long was short
AFTER_CLOSURE_DAYS = 7
FEWEST_FORGOTTEN, OFTEN_FORGOTTEN = 2, 0.02  # orders, and their share
LEAST_SHARE, FULL_SHARE = 0.25, 0.98

Series = list[tuple[int, float]]  # the day on which each value became known


@dataclass(frozen=True)
class _Pattern:
    """A series since it last changed."""

    values: list[float]
    dates: int = 0
    since: int = 0
    mean: float = 0.0
    sd: float = 0.0
    is_regular: bool = False  # whether it is often not 0

    @property
    def error(self) -> float:
        return self.sd / math.sqrt(max(self.dates, 1))


def learn_record(by_sku: list[list[Outcome]], supplier: Supplier, shared: Shared) -> SupplierRecord:
    return _learn(by_sku, supplier, shared, 0)[0]


def with_supplier_record(sku: Sku, shared: Shared) -> Sku:
    """The SKU, with each supplier's record in its item's terms."""
    if not (item := sku.item) or shared.policy.lead_times == "stated":
        return sku
    records = {
        each.supplier_name: _record_for(sku, each.supplier, shared) for each in every_source(item) if each.supplier
    }
    if all(record is NO_RECORD for record in records.values()):
        return sku
    own = replace(item.sourcing, record=records.get(item.sourcing.supplier_name, NO_RECORD))
    rows = tuple(replace(row, record=records.get(row.supplier_name, NO_RECORD)) for row in item.sourcing_rows)
    return replace(sku, item=replace(item, sourcing=own, sourcing_rows=rows))


def _record_for(sku: Sku, supplier: Supplier, shared: Shared) -> SupplierRecord:
    record = shared.supplier_records().get(supplier.supplier, NO_RECORD)
    outcomes = outcomes_of(sku, supplier.supplier, shared)
    if len(outcomes) >= FEWEST_OWN_DATES and (record.departs_from_terms or not all(map(_is_as_promised, outcomes))):
        # A supplier may be slow or short with only some of its items.
        own, delays, shortfalls = _learn([outcomes], supplier, shared, record.since)
        if delays.dates >= FEWEST_OWN_DATES and abs(own.delay - record.delay) > 0.5 + 3 * delays.error:
            record = replace(own, share=record.share, is_own=True)
        if shortfalls.dates >= FEWEST_OWN_DATES and abs(own.share - record.share) > 0.08 + 3 * shortfalls.error:
            record = replace(record, share=own.share, is_own=True)
    return record


def _is_as_promised(order: Outcome) -> bool:
    is_confirmed = order.confirmed in (0, order.promised) and order.confirmed_share == 1
    return is_confirmed and (not order.arrived or (order.arrived == order.promised and order.received_share == 1))


def _learn(
    by_sku: list[list[Outcome]], supplier: Supplier, shared: Shared, since: int
) -> tuple[SupplierRecord, _Pattern, _Pattern]:
    periods = Periods.of(shared)
    closures = [
        (row.start.toordinal(), (row.end or shared.date).toordinal() + AFTER_CLOSURE_DAYS)
        for row in shared.disruptions
        if row.supplier == supplier.supplier and row.start <= shared.date
    ]

    def is_evidence(order: Outcome) -> bool:
        until = order.last_receipt or max(order.confirmed, order.promised, periods.first_day * order.is_awaited)
        is_excused = any(start <= until and order.sent <= end for start, end in closures)
        is_sane = abs((order.arrived or order.confirmed or order.promised) - order.promised) <= LONGEST_DELAY_DAYS
        return is_sane and not is_excused

    by_sku = [list(filter(is_evidence, own)) for own in by_sku]
    orders = [order for own in by_sku for order in own]
    received = sorted((order for order in orders if order.arrived), key=lambda order: (order.arrived, order.id))
    gaps = sorted(each.last_receipt - each.first_receipt for each in received)
    rest_within = gaps[-2] + 2 if len(gaps) > 1 and gaps[-2] else 0
    slips = [_between(each.confirmed, each.arrived, periods) for each in received if _is_moved(each)][-9:]
    slip = max(median_low(slips), 0) if len(slips) >= FEWEST_DATES else 0
    if received and shared.policy.receipts != "assumed":
        late, short = _by_receipts(orders, periods, slip, rest_within)
        late += _still_awaited(orders, received, _pattern(late, 0.5), periods)
    else:
        late, short = _by_confirmations(orders, periods)
    delays, shortfalls = (
        _pattern([each for each in series if each[0] >= since], noise)
        for series, noise in ((late, 0.5), (short, 1 - FULL_SHARE))
    )

    record = SupplierRecord(len(delays.values), max(delays.since, shortfalls.since), slip=slip, rest_within=rest_within)
    if delays.is_regular:
        stated = supplier.lead_time_sd
        is_shifted = abs(delays.mean) >= 2 * max(delays.error, stated / math.sqrt(delays.dates))
        spread = round(2 * _spread(by_sku, delays, periods)) / 2
        record = replace(
            record,
            delay=math.floor(delays.mean + 0.5) * is_shifted,
            spread=spread * (spread > 1.5 * stated),
            longest_delay=max(round(sorted(delays.values)[-2]), 0),
        )
    if shortfalls.is_regular and 1 - shortfalls.mean < FULL_SHARE:
        record = replace(record, share=max(round(1 - shortfalls.mean, 2), LEAST_SHARE))
    if not record.departs_from_terms:
        record = replace(record, longest_delay=0)
    if shared.policy.receipts != "assumed":
        before = periods.first_day - record.longest_delay * periods.days - OVERTAKEN_DAYS
        lost = sum(max(each.promised, each.confirmed) < before for own in by_sku for each in overtaken(own))
        record = replace(record, forgets=lost >= max(FEWEST_FORGOTTEN, OFTEN_FORGOTTEN * len(orders)))
    return record, delays, shortfalls


def _between(start: int, end: int, periods: Periods) -> int:
    return periods.index(end) - periods.index(start)


def _is_moved(order: Outcome) -> bool:
    return order.confirmed not in (0, order.promised)


def _by_receipts(orders: list[Outcome], periods: Periods, slip: int, rest_within: int) -> tuple[Series, Series]:
    """Delays and shortfalls. Until an order is received, what the ERP has changed in it stands in."""
    late: Series = []
    short: Series = []
    for each in orders:
        if not each.arrived:
            if _is_moved(each):
                late.append((each.sent, _between(each.promised, each.confirmed, periods) + slip))
            if each.confirmed_share < 1:
                short.append((each.sent, 1 - each.confirmed_share))
            continue
        is_whole = each.received_share >= each.confirmed_share
        settled = each.last_receipt + (0 if is_whole else rest_within or REST_DAYS)
        if is_final := settled < periods.first_day:
            short.append((settled, 1 - each.received_share))
        if is_final or not rest_within:
            late.append((each.last_receipt, _between(each.promised, each.arrived, periods)))
    return late, short


def _by_confirmations(orders: list[Outcome], periods: Periods) -> tuple[Series, Series]:
    """Where no receipts are reported, an order that the ERP never changed came as promised."""
    known = [each for each in orders if each.confirmed or each.promised < periods.first_day]
    return (
        [(each.sent, _between(each.promised, each.confirmed or each.promised, periods)) for each in known],
        [(each.sent, 1 - each.confirmed_share) for each in known],
    )


def _still_awaited(orders: list[Outcome], received: list[Outcome], so_far: _Pattern, periods: Periods) -> Series:
    """Orders that are already later than usual, each as if it came today, or as late as the last delivery.

    One that a later order has overtaken may be lost, and counts when it arrives.
    """
    today, newest = periods.first_day, max(each.promised for each in received)
    # Once deliveries do come late, an overdue order is no longer taken for a slow report.
    last_delay = min(_between(each.promised, each.arrived, periods) for each in received if each.promised == newest)
    fewest_days = 1 if last_delay > 1 else REPORTING_DAYS + 1
    overdue = [
        (each.promised, max(delay, last_delay))
        for each in orders
        if each.is_awaited
        and not _is_moved(each)
        and each.promised > newest
        and fewest_days <= today - each.promised <= OLDEST_AWAITED_DAYS
        and (delay := -periods.index(each.promised)) > so_far.mean + so_far.sd
    ]
    rank = {day: at for at, day in enumerate(sorted({day for day, _ in overdue}))}
    return [(today + rank[day], delay) for day, delay in overdue]


def _pattern(series: Series, noise: float) -> _Pattern:
    """A value within `noise` of 0 is as promised."""
    by_day: dict[int, list[float]] = defaultdict(list)
    for day, value in sorted(series):
        by_day[day].append(value)
    days = sorted(by_day, reverse=True)[:MOST_DATES]
    if len(days) < FEWEST_DATES:
        return _Pattern([value for _, value in series])
    days = days[: _since_change([by_day[day] for day in days], noise)]
    groups = _without_strays([by_day[day] for day in days])
    weighted = [(0.5 ** (age / HALF_LIFE) / len(own), value) for age, own in enumerate(groups) for value in own]
    total = sum(weight for weight, _ in weighted)
    mean = sum(weight * value for weight, value in weighted) / total
    sd = math.sqrt(sum(weight * (value - mean) ** 2 for weight, value in weighted) / total)
    is_often = sum(weight for weight, value in weighted if abs(value) > noise) >= REGULAR * total
    dates_off = sum(any(abs(value) > noise for value in by_day[day]) for day in days)
    values = [value for day in days for value in by_day[day]]
    return _Pattern(values, len(days), days[-1], mean, sd, is_often and dates_off >= FEWEST_DATES)


def _without_strays(groups: list[list[float]]) -> list[list[float]]:
    """No date goes beyond the range of the other dates."""
    low, high = sorted(map(min, groups))[1], sorted(map(max, groups))[-2]
    return [[min(max(value, low), high) for value in own] for own in groups]


def _since_change(groups: list[list[float]], noise: float) -> int:
    """How many of the dates, which start with the newest, follow the clearest change in the mean."""
    means = [sum(own) / len(own) for own in _without_strays(groups)]
    count, sums, squares = len(means), list(accumulate(means)), sum(mean * mean for mean in means)
    best, clearest = count, CHANGED
    for new in range(1, count - 1):
        old = count - new
        after, before = sums[new - 1] / new, (sums[-1] - sums[new - 1]) / old
        variance = (squares - new * after**2 - old * before**2) / (count - 2)
        clarity = abs(after - before) / math.sqrt(max(variance, (noise / 2) ** 2) * (1 / new + 1 / old))
        if clarity > clearest:
            best, clearest = new, clarity
    if best == count:
        return count
    if best < FEWEST_DATES:  # too early to tell
        return count
    return _since_change(groups[:best], noise)


def _spread(by_sku: list[list[Outcome]], delays: _Pattern, periods: Periods) -> float:
    """Where a SKU's orders overtake each other, its stock sees less spread than the orders do.

    So the earliest arrival is set against the earliest promise, and so on.
    """
    each_own: list[int] = []
    in_turn: list[int] = []
    for orders in by_sku:
        came = [(each.promised, each.arrived) for each in orders if each.arrived]
        turns = zip(sorted(day for day, _ in came), sorted(day for _, day in came), strict=True)
        each_own += [_between(*pair, periods) for pair in came if pair[1] >= delays.since]
        in_turn += [_between(*pair, periods) for pair in turns if pair[1] >= delays.since]
    if len(each_own) < FEWEST_DATES or len(set(each_own)) == 1:
        return delays.sd
    return min(delays.sd, pstdev(in_turn))
