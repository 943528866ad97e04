"""Alerts about counts and sales that are missing or cannot be right."""

from datetime import date

from restock_planner.alerts.doubt_alerts import MISSING_SALES
from restock_planner.common.formatting import some_of
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan

STALE_DAYS = 3
QUIET_DAYS = 28  # a slow mover may go this long without a sale, where other SKUs keep reporting
MISSED_SALES = 10  # so many expected sales do not fail to happen by chance


def negative_counts(situation: Situation, sku_plan: SkuPlan) -> None:
    unit = sku_plan.unit
    for name, position in zip(situation.tree.names, situation.positions, strict=True):
        if position.written_off:
            message = (
                f"{name} was counted at {unit.amount(-position.written_off)} on {position.counted}. With lost sales "
                "there are no backorders, so its stock is taken to be 0. Count it again."
            )
            sku_plan.raise_alert(f"{name} {position.counted}", "negative_stock", "warning", message, location=name)


def unknown_relatives(sku_plan: SkuPlan) -> None:
    """A `like` or `replaces` that leads to no sales, as a misspelt one does."""
    sku = sku_plan.sku
    if not sku.item or not sku.item.active:
        return
    is_known = any(each.item or len(each.sales) for each in sku.predecessors)
    for column, other, is_found in (("like", sku.item.like, sku.like), ("replaces", sku.item.replaces, is_known)):
        if other and not is_found:
            message = (
                f"In items, {column} of {sku.name} is {other!r}, which has no sales to forecast from. Correct the "
                "spelling, or send that SKU's sales."
            )
            sku_plan.raise_alert(f"{column} {other}", "suspect_data", "warning", message)


def shared_predecessor(sku_plan: SkuPlan) -> None:
    """The first of several items that replace the same one speaks for them all."""
    for older in sku_plan.sku.predecessors[:1]:
        if len(older.successors) > 1 and older.successors[0] == sku_plan.sku.name:
            message = (
                f"In items, {older.name} is replaced by each of {some_of(older.successors)}, so each is bought for all "
                "of its demand. Keep replaces for one of them, or give each its share as forecast rows."
            )
            sku_plan.raise_alert(f"replaces {' '.join(older.successors)}", "suspect_data", "warning", message)


def stale_data(situation: Situation, sku_plan: SkuPlan) -> None:
    """Silence from a location that has no regular feed. A late one is a doubt, and has its own alert."""
    periods, names = situation.periods, situation.tree.names
    doubted = {each.location for each in situation.doubts if each.kind in (*MISSING_SALES, "stalled sales")}
    is_component = any(sku_plan.sku.name in parts for parts in situation.shared.assembly().bom.values())
    if is_component and not any(position.last_sale for position in situation.positions):
        return  # its products' sales show whether the feed runs
    limit = situation.policy.stale_after or periods.in_days(STALE_DAYS)

    # Nothing was to be expected while a location was closed.
    reopened = {name: spells[-1][1] for name, spells in sku_plan.memory.closed.items() if name in names}
    for name in names if situation.receivers else ():
        closed = situation.shared.holidays().days(situation.shared.holidays().calendar_for(name))[2]
        reopened[name] = int(closed[closed < periods.first_day].max(initial=reopened.get(name, 0)))

    def silence(day: int) -> int:
        return -periods.index(day) - 1

    def warn(name: str, place: str, day: int, what: str = "count or sale") -> None:
        message = (
            f"No {what} has come from {place} since {date.fromordinal(day)}, so the plan lacks "
            f"{periods.span(silence(day))} of data. Check the feed."
        )
        sku_plan.raise_alert(f"{name} {day}", "stale_data", "warning", message, location=name)

    latest = max([*(position.last_update for position in situation.positions), *reopened.values()])
    if latest and silence(latest) >= limit and not doubted:
        feed = max(situation.shared.reported_until.get(name, 0) for name in names)
        missed = silence(latest) * sum(map(situation.forecaster.usual_sales, names))
        if silence(feed) >= limit or missed >= MISSED_SALES or silence(latest) >= periods.in_days(QUIET_DAYS):
            warn(names[0], names[0] if len(names) == 1 else f"{names[0]} or its stores", latest)
            return
    for name, position in zip(names, situation.positions, strict=True):
        feed_stopped = silence(situation.shared.reported_until.get(name, 0)) >= limit
        only_counts = feed_stopped and silence(position.last_update) < limit
        day = position.last_sale if only_counts else position.last_update
        day = max(day, reopened.get(name, 0))
        if day and silence(day) >= limit and name not in doubted and situation.tree.is_active[names.index(name)]:
            known = f"stale_data {name} {day}" in sku_plan.sku.memory.alerts
            if known or silence(day) * situation.forecaster.usual_sales(name) >= MISSED_SALES:
                warn(name, name, day, "sale" if only_counts else "count or sale")
