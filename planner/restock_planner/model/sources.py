"""The suppliers from which a location can buy an item on a date, and which of them is its regular one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from typing import Any

from restock_planner.model.master_data import Item
from restock_planner.model.sourcing import PriceBreak, Sourcing, SourcingRow, Volume


@dataclass(frozen=True, slots=True)
class Usage:
    """What is known of how a location buys, for comparing suppliers with unlike lots."""

    rate: float = 0.0  # demand a period
    holding_cost: float = 0.0
    lot: float = 0.0  # what a fixed level asks for today
    surcharges: Mapping[str | None, float] = field(default_factory=dict)  # by supplier, as `surcharge` gives them


UNKNOWN_USAGE = Usage()


def sources_of(item: Item, location: str | None, day: date, usage: Usage = UNKNOWN_USAGE) -> list[Sourcing]:
    """Those that may be used automatically, the regular one first."""
    usable = [each for each in valid_sources(item, location, day) if each.priority != 0 and not obstacle(each)]
    lapsed = lapsed_terms(item, location, day) and item.sourcing.supplier_name

    def rank(source: Sourcing) -> tuple[Any, ...]:
        name, extra = source.supplier_name, usage.surcharges.get(source.supplier_name, 0.0)
        cost = cost_per_unit(source, usage) + extra
        speed, is_own = source.lead_time if cost < math.inf else 0, name == item.sourcing.supplier_name
        return extra == math.inf, name == lapsed, source.rank, cost, speed, not is_own, source.lead_time, name

    return sorted(usable, key=rank) if len(usable) > 1 else usable


def valid_sources(item: Item, location: str | None, day: date) -> list[Sourcing]:
    return _sources(item, [row for row in item.sourcing_rows if row.applies_to(location) and row.is_valid_on(day)])


def every_source(item: Item | None) -> list[Sourcing]:
    """At any location and on any date. Supply that names no supplier is taken to come from the first."""
    if item is None or not item.sourcing_rows:
        return [item.sourcing if item else Sourcing()]
    own = item.sourcing.supplier_name
    sources = _sources(item, [replace(row, location=None) for row in item.sourcing_rows])
    return sorted(sources, key=lambda each: (each.supplier_name != own, each.rank, cost_per_unit(each, UNKNOWN_USAGE)))


def obstacle(source: Sourcing) -> str:
    """Why nothing can be ordered on these terms, with the fix."""
    if source.supplier is None:
        return f"its supplier {source.supplier_name!r} is unknown. Add it to suppliers, with its lead_time"
    if source.own_lead_time is None and source.supplier.lead_time is None:
        return f"it has no lead_time from {source.supplier_name!r}. Give one in suppliers, items or sourcing"
    return ""


def lapsed_terms(item: Item, location: str | None, day: date) -> date | None:
    """When the terms with the item's own supplier ended, if they have. A passing offer at another price is no end."""
    own = item.sourcing
    rows = [row for row in item.sourcing_rows if row.supplier_name == own.supplier_name and row.applies_to(location)]
    if any(row.is_valid_on(day) for row in rows):
        return None
    usual = (
        row
        for row in rows
        if not row.min_quantity and (own.unit_cost is None or row.unit_cost in (None, own.unit_cost))
    )
    return max((row.end for row in usual if row.end and row.end < day), default=None)


def cost_per_unit(source: Sourcing, usage: Usage) -> float:
    """In the best of its lots: the price, the order cost, and holding what a lot brings before it is needed."""
    if not source.unit_cost:  # many ERPs write 0 for no price
        return math.inf
    if usage.rate <= 0:
        lot = source.whole_lot(usage.lot)
        return (source.value_of(lot) or 0.0) / usage.lot if usage.lot > 0 else source.unit_cost
    needed = max(usage.rate, usage.lot)
    economic = math.sqrt(2 * source.order_cost * usage.rate / usage.holding_cost) if usage.holding_cost else 0.0
    sizes = (needed, economic) if usage.lot else (needed, economic, *(each.min_quantity for each in source.breaks))
    lots = {source.whole_lot(max(size, needed)) for size in sizes}
    waiting = usage.holding_cost / (2 * usage.rate)
    return min(
        ((source.value_of(lot) or 0.0) + source.order_cost + waiting * (lot - needed) ** 2) / lot for lot in lots
    )


def surcharge(source: Sourcing, usage: Usage, others: Volume, year: int) -> float:
    """What the supplier's minimum and order cost add to a unit. Infinite if the minimum would take a `year` to sell.

    `others` is what the location's other SKUs buy there.
    """
    if not (supplier := source.supplier) or usage.rate <= 0 or not source.unit_cost:
        return 0.0
    holding = others.holding_cost + usage.rate * usage.holding_cost
    lasts = supplier.min_order_value / (others.value + usage.rate * source.unit_cost)
    if lasts > year or holding <= 0:
        return math.inf if lasts > year else 0.0
    interval = max(lasts, math.sqrt(2 * supplier.order_cost / holding), 1.0)
    return usage.holding_cost * ((interval - 1) / 2 + supplier.order_cost / (interval * holding))


def _sources(item: Item, rows: Sequence[SourcingRow]) -> list[Sourcing]:
    by_supplier: dict[str, list[SourcingRow]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row.location is None, row.min_quantity)):
        by_supplier[row.supplier_name].append(row)
    own = item.sourcing
    listed = [_terms(own, each) for each in by_supplier.values()]
    return [own, *listed] if own.supplier_name and own.supplier_name not in by_supplier else listed


def _terms(own: Sourcing, rows: list[SourcingRow]) -> Sourcing:
    """One supplier's rows, the location's own first. A blank falls back on the next row, and then on the item."""

    def given(name: str, default: Any = None) -> Any:
        return next((value for row in rows if (value := getattr(row, name)) is not None), default)

    first = rows[0]
    priced = [row for row in rows if row.unit_cost is not None]
    ladder = [row for row in priced if row.location == priced[0].location]
    unit_cost, moq = own.unit_cost, given("moq", own.moq)
    is_own = first.supplier_name == own.supplier_name
    least = 0.0 if is_own else min(row.min_quantity for row in rows)
    if ladder and ladder[0].min_quantity <= max(least, 1.0):
        unit_cost = ladder[0].unit_cost
    pack_size, size = given("pack_size", own.pack_size if own.has_pack_size else None), given("purchase_size")
    return replace(
        own,
        supplier_name=first.supplier_name,
        supplier=first.supplier,
        record=first.record,
        own_lead_time=given("lead_time", own.own_lead_time),
        pack_size=_common_multiple(pack_size, size) if pack_size and size else pack_size or size or 1.0,
        has_pack_size=bool(pack_size or size),
        moq=max(moq, least * (least > 1)),  # there are no terms for less
        unit_cost=unit_cost,
        breaks=tuple(_falling(unit_cost, ladder)),
        priority=given("priority"),
        purchase_unit=given("purchase_unit"),
        purchase_size=size,
        supplier_sku=given("supplier_sku"),
    )


def _falling(unit_cost: float | None, ladder: list[SourcingRow]) -> Iterator[PriceBreak]:
    for row in ladder:
        if row.unit_cost is not None and (unit_cost is None or row.unit_cost < unit_cost):
            yield PriceBreak(row.min_quantity, unit_cost := row.unit_cost)


def _common_multiple(pack_size: float, purchase_size: float) -> float:
    return pack_size * Fraction(pack_size / purchase_size).limit_denominator(10_000).denominator
