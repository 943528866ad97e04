"""Finds the receipts and confirmations that are far from the order they belong to."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from restock_planner.inventory.deliveries import Delivery, deliveries
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sources import every_source
from restock_planner.model.supply_doubts import SupplyDoubt

TIMES_RECEIVED, TIMES_CONFIRMED = 5, 8  # a planner may enlarge an order on purpose
FURTHEST_DAYS = 300  # a date that moves further has the wrong year


def without_implausible_supply(sku: Sku, shared: Shared) -> tuple[Sku, list[SupplyDoubt]]:
    """Under `guard = "hold"`, each doubted record says what its order said."""
    if shared.policy.guard == "off" or not _may_have_doubts(sku):
        return sku, []
    periods, groups = Periods.of(shared), defaultdict[str, list[Delivery]](list)
    for delivery in deliveries(sku, periods):
        groups[delivery[0].decision or delivery[0].id].append(delivery)
    doubts = [doubt for key, parts in groups.items() for doubt in _doubts(key, parts, sku, shared)]
    if shared.policy.guard != "hold" or not doubts:
        return sku, doubts
    rows, receipts = {row.id: row for row in sku.supply}, {each.id: each for each in sku.receipts}
    for doubt in doubts:
        if doubt.kind in ("receipt", "second receipt"):
            receipts[doubt.record] = replace(receipts[doubt.record], quantity=doubt.believed)
        elif doubt.kind == "quantity":
            rows[doubt.record] = replace(rows[doubt.record], quantity=doubt.believed)
        elif decided := groups[doubt.delivery][0][1]:
            rows[doubt.record] = replace(rows[doubt.record], due=decided.due)
    return replace(sku, supply=list(rows.values()), receipts=list(receipts.values())), doubts


def _may_have_doubts(sku: Sku) -> bool:
    """A quick look, since nearly every SKU has none."""
    decided = {each.id: each for each in sku.shipments}
    ordered = {name: each.quantity for name, each in decided.items()}
    for row in sku.supply:
        own = decided.get(row.decision or row.id)
        if own and (row.quantity >= TIMES_CONFIRMED * own.quantity or (row.due - own.due).days > FURTHEST_DAYS):
            return True
        ordered[row.id] = row.quantity
        ordered.setdefault(row.decision or row.id, row.quantity)
    if len({(each.supply, each.quantity) for each in sku.receipts}) < len(sku.receipts):
        return True
    return any(abs(each.quantity) >= TIMES_RECEIVED * ordered.get(each.supply, 0.0) for each in sku.receipts)


def _doubts(key: str, parts: list[Delivery], sku: Sku, shared: Shared) -> list[SupplyDoubt]:
    (first, decided, _), holds, doubts = parts[0], shared.policy.guard == "hold", []
    # A small order may well be rounded up to a case, or to what is usually delivered.
    lot = 2 * max(max(each.pack_size * each.has_pack_size, each.moq) for each in every_source(sku.item))

    def is_far_above(units: float, ordered: float, times: int) -> bool:
        if not ordered or units < times * ordered or units <= lot:
            return False
        others = (each for each in sku.shipments if each.location == first.location and each.id != key)
        return units > 2 * max((each.quantity for each in others), default=0.0)

    for row, _, receipts in parts:
        if decided and not receipts:
            if is_far_above(row.quantity, decided.quantity, TIMES_CONFIRMED):
                facts = row.location, row.quantity, decided.quantity, row.due, holds
                doubts.append(SupplyDoubt("quantity", row.id, key, *facts))
            if row.quantity and (row.due - decided.due).days > FURTHEST_DAYS:
                doubts.append(SupplyDoubt("due", row.id, key, row.location, row.quantity, row.quantity, row.due, holds))

    names, ordered = {key, *(row.id for row, _, _ in parts)}, sum(row.quantity for row, _, _ in parts)
    receipts_in = [(day, units) for _, _, own in parts for day, units in own]
    received = sum(units for _, units in receipts_in)  # so that a second receipt can reverse the first
    if is_far_above(abs(received), max(ordered, decided.quantity if decided else 0.0), TIMES_RECEIVED):
        worst = max((each for each in sku.receipts if each.supply in names), key=lambda each: abs(each.quantity))
        if not _is_counted_since(worst.date, first.location, sku, shared):
            rest = received - worst.quantity
            believed = max(ordered - rest, 0.0) if worst.quantity > 0 else -max(rest, 0.0)
            doubts.append(
                SupplyDoubt("receipt", worst.id, key, first.location, worst.quantity, believed, worst.date, holds)
            )
    elif ordered and [units for _, units in receipts_in] == [ordered, ordered]:
        twins = sorted((each for each in sku.receipts if each.supply in names), key=lambda each: (each.date, each.id))
        if len(twins) == 2 and not _is_counted_since((second := twins[1]).date, first.location, sku, shared):
            doubts.append(
                SupplyDoubt("second receipt", second.id, key, first.location, ordered, 0.0, second.date, holds)
            )
    return doubts


def _is_counted_since(day: date, location: str, sku: Sku, shared: Shared) -> bool:
    periods = Periods.of(shared)
    code = shared.location_names.index(location) if location in shared.location_names else -1
    days = sku.counts["day"][(sku.counts["location"] == code) & (sku.counts["day"] <= periods.last_day)]
    return bool(len(days)) and periods.close(int(days.max())) >= day.toordinal()
