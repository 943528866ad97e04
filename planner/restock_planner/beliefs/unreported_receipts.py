"""Finds the deliveries that have no receipt, although the stock counts show that they came."""

from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from restock_planner.inventory.deliveries import deliveries
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku

ENOUGH = 0.7  # the share of a delivery that a count must show; the rest may be short, or be sales not reported


def shown_by_counts(sku: Sku, locations: Collection[str], shared: Shared) -> set[str]:
    """The ids of overdue supply at `locations` that explains a rise from one count to the next."""
    periods, codes = Periods.of(shared), {}
    for code, name in enumerate(shared.location_names if locations else ()):
        if name in locations and (sku.counts["location"] == code).sum() > 1:
            codes[name] = code
    if not codes:
        return set()
    moves: dict[str, list[tuple[int, float]]] = defaultdict(list)
    awaited: dict[str, list[tuple[int, str, float]]] = defaultdict(list)
    for row, decided, receipts in deliveries(sku, periods):
        if decided and decided.source:  # what was decided after a count is not in it
            day = decided.sent.toordinal() + periods.days * (decided.after_source_count is not None)
            moves[decided.source].append((day, -row.quantity))
        moves[row.location] += receipts
        if not receipts and row.quantity and row.due < periods.today:
            awaited[row.location].append((row.due.toordinal(), row.id, row.quantity))

    came = set()
    for name, code in codes.items():
        if not (waiting := sorted(awaited[name])):
            continue
        counts = sku.counts[(sku.counts["location"] == code) & (sku.counts["day"] <= periods.last_day)]
        counts = counts[max(int((counts["day"] < waiting[0][0] - periods.days + 1).sum()) - 1, 0) :]
        sales, archived = (
            each[(each["location"] == code) & (each["day"] > counts["day"].min(initial=periods.last_day))]
            for each in (sku.sales, sku.moves)
        )
        known = [*moves[name], *archived[["day", "quantity"]].tolist()]
        known += [(day, -sold) for day, sold in sales[["day", "quantity"]].tolist()]
        closes = [(periods.close(day), on_hand - owed) for _, day, on_hand, owed, _ in counts.tolist()]
        for (start, opening), (end, closing) in pairwise(closes):
            expected = opening + sum(units for day, units in known if start < day <= end)
            # On an empty shelf, what was reported as sold may be demand that was lost.
            rise = closing - (max(expected, 0.0) if shared.policy.loses_sales and closing <= 0 else expected)
            for due, supply, quantity in waiting:
                if supply not in came and due <= end and rise >= ENOUGH * quantity:
                    came.add(supply)
                    rise -= quantity
    return came
