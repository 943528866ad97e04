"""Finds the deliveries that have no receipt, although counts or sales show that they came."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from restock_planner.inventory.deliveries import deliveries
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.supplier_record import Outcome

ENOUGH = 0.7  # the share of a delivery that a count must show; the rest may be short, or be sales not reported
LOOKS_BACK_DAYS, FEWEST_SELL_OUTS = 91, 2


class Unreported(NamedTuple):
    came: set[str]  # the ids of overdue supply that explains a rise from one count to the next
    sold: dict[str, float]  # by location, what must have been sold from overdue supply since the last count


class _Close(NamedTuple):
    """The ledger at the end of a period in which something was recorded."""

    day: int
    stock: float  # from the count before, and below zero where more was sold than that allows
    overdrawn: float  # in this period
    is_sold_out: bool
    counted: float | None


def unreported_receipts(sku: Sku, locations: Collection[str], shared: Shared) -> Unreported:
    periods, codes = Periods.of(shared), {}
    for code, name in enumerate(shared.location_names if locations else ()):
        if name in locations and (sku.counts["location"] == code).sum() > 1:
            codes[name] = code
    if not codes:
        return Unreported(set(), {})
    moves: dict[str, list[tuple[int, float]]] = defaultdict(list)
    awaited: dict[str, list[tuple[int, str, float]]] = defaultdict(list)
    for row, decided, receipts in deliveries(sku, periods):
        if decided and decided.source:  # what was decided after a count is not in it
            day = decided.sent.toordinal() + periods.days * (decided.after_source_count is not None)
            moves[decided.source].append((day, -row.quantity))
        moves[row.location] += receipts
        if not receipts and row.quantity and row.due < periods.today:
            awaited[row.location].append((row.due.toordinal(), row.id, row.quantity))

    found, loses_sales = Unreported(set(), {}), shared.policy.loses_sales
    for name, code in codes.items():
        if not (waiting := sorted(awaited[name])):
            continue
        first_due = waiting[0][0] - periods.days + 1
        closes = _closes(sku, code, moves[name], first_due - LOOKS_BACK_DAYS * loses_sales, periods)
        earlier, closes = ([each for each in closes if (each.day >= first_due) == side] for side in (False, True))
        # On an empty shelf, what is reported as sold may be demand that was lost, unless the records show otherwise.
        came = _explaining(waiting, closes, may_be_lost=loses_sales)
        if loses_sales and (came or _stop_when_sold_out(earlier) or _came_before(sku)):
            came = _explaining(waiting, closes, may_be_lost=False)
            counted = max((each.day for each in closes if each.counted is not None), default=0)
            found.sold[name] = sum(each.overdrawn for each in closes if each.day > counted)
        found.came.update(came)
    return found


def _closes(sku: Sku, code: int, moves: list[tuple[int, float]], since: int, periods: Periods) -> list[_Close]:
    """From the last count before `since`, or else from the first."""
    counts = sku.counts[(sku.counts["location"] == code) & (sku.counts["day"] <= periods.last_day)]
    counts = counts[max(int((counts["day"] < since).sum()) - 1, 0) :]
    if not len(counts):
        return []
    counted = {periods.close(day): on_hand - owed for _, day, on_hand, owed, _ in counts.tolist()}
    start, change = min(counted), defaultdict[int, float](float)
    sales, archived = (each[(each["location"] == code) & (each["day"] > start)] for each in (sku.sales, sku.moves))
    sold = [(day, -units) for day, units in sales[["day", "quantity"]].tolist()]
    for day, units in (*moves, *archived[["day", "quantity"]].tolist(), *sold):
        change[periods.close(day)] += units
    closes, stock, selling = [], counted[start], {periods.close(day) for day, units in sold if units < 0}
    shelf = max(stock, 0.0)
    for day in sorted(each for each in change.keys() | counted.keys() if start < each <= periods.last_day):
        stock, shelf = stock + change[day], shelf + change[day]
        closes.append(_Close(day, stock, max(-shelf, 0.0), day in selling and abs(shelf) < 0.5, counted.get(day)))
        stock, shelf = counted.get(day, stock), max(counted.get(day, shelf), 0.0)
    return closes


def _came_before(sku: Sku) -> bool:
    """Whether an order that has been archived came without a receipt."""
    return any(not (each.last_receipt or each.is_awaited) for each in map(Outcome._make, sku.outcomes))


def _stop_when_sold_out(closes: list[_Close]) -> bool:
    """Whether the reported sales have kept within the stock."""
    return sum(each.is_sold_out - (each.overdrawn >= 0.5) for each in closes) >= FEWEST_SELL_OUTS


def _explaining(waiting: list[tuple[int, str, float]], closes: list[_Close], *, may_be_lost: bool) -> set[str]:
    came = set()
    for end, expected, _, _, count in closes:
        if count is not None:
            rise = count - (max(expected, 0.0) if may_be_lost and count <= 0 else expected)
            for due, supply, quantity in waiting:
                if supply not in came and due <= end and rise >= ENOUGH * quantity:
                    came.add(supply)
                    rise -= quantity
    return came
