"""The alert that names a supplier's pattern of late or short deliveries."""

from typing import NamedTuple

from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.supplier_record import SupplierRecord
from restock_planner.reasons.supplier_record import pattern_in_words

FORGOTTEN_AFTER_DAYS = 28  # a pattern that comes back sooner is the same one


class RecordNews(NamedTuple):
    state: str  # the figures that were last raised, and the last day of the pattern
    reason: str  # blank where there is nothing new to say


def record_news(supplier: str, record: SupplierRecord, raised: str | None, shared: Shared) -> RecordNews | None:
    """`raised` is the state that the last plan returned."""
    today = shared.date.toordinal()
    if raised:
        delay, spread, share, last_day = map(float, raised.split())
        if not record.departs_from_terms:
            return RecordNews(raised, "") if today - last_day <= FORGOTTEN_AFTER_DAYS else None
        is_much_worse = (
            abs(record.delay) >= abs(delay) + max(3, abs(delay) / 2)
            or (record.delay > 0 >= delay and not spread)
            or record.spread >= 2 * spread + 3
            or record.share <= share - (0.15 if share < 1 else 0.05)
        )
        if not is_much_worse:
            return RecordNews(f"{raised.rpartition(' ')[0]} {today}", "")
    elif not record.departs_from_terms:
        return None
    return RecordNews(
        f"{record.delay} {record.spread} {record.share} {today}", record_message(supplier, record, shared)
    )


def record_message(supplier: str, record: SupplierRecord, shared: Shared) -> str:
    effect, fix = "Order-up-to levels and orders allow for this.", "Take it up with the supplier"
    if shared.policy.lead_times == "stated":
        effect = 'Plans do not allow for this, because lead_times is "stated".'
    if record.delay or record.spread:
        fix += f", or correct its {'lead_time' if record.delay else 'lead_time_sd'}"
    if record.share < 1:
        fix += ". If the rest of those orders did come, report its receipts"
    deliveries = f"By its last {record.deliveries:,} orders, " if record.deliveries > 1 else ""
    return f"{deliveries}{supplier} {pattern_in_words(record, Periods.of(shared))}. {effect} {fix}."
