"""Troubles that come from how a shop and its ERP work, and real changes that look like bad data."""

from collections import defaultdict

import numpy as np

from benchmarks.trial.erp import Event, Row, date_of
from benchmarks.trial.troubles import LEARNING, OneOff, OneShelf, Shut, Trouble, rows_of, without
from benchmarks.trial.world import START, Item, Shipment


def lumped(rows: list[Row], day: int) -> Event:
    """One row for each SKU and location, dated `day`."""
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for row in rows:
        totals[row["sku"], row["location"]] += row["quantity"]
    day_rows = [
        {"date": date_of(day), "sku": sku, "location": at, "quantity": round(total, 9)}
        for (sku, at), total in totals.items()
    ]
    return Event("demand", day_rows)


# Demand that really changes


class StepUp(Trouble):
    """Demand rises for good, by enough to pass for a typo."""

    name, family = "step-up", "shelf"

    def begin(self) -> None:
        self.start, times = START + self.between(3, 10), self.between(4, 12)
        self.measured_from, self.drawn = self.start + LEARNING, f"times {times} from day {self.start - START}"
        for item in self.world.items:
            item.mean[:, self.start :] *= times
            spread = item.dispersion - 1
            item.demand[:, self.start :] = self.random.poisson(
                self.random.gamma(item.mean[:, self.start :] / spread, spread)
            )


class AnnouncedShut(Shut):
    """The shops shut, as the `holidays` table has said two weeks before."""

    name, notice = "shut-announced", 13

    def evening(self, day: int) -> None:
        if day == self.start - 14:
            closed = [{"date": date_of(each), "name": "Refit", "closed": True} for each in self.days]
            self.erp.post(
                "holidays", *(row | {"location": self.erp.location(at)} for row in closed for at in self.world.shops)
            )


class BulkOrder(OneShelf):
    """One customer really takes 10 to 25 days' sales, and nobody answers the proposal. Nobody could foresee it."""

    name, family = "bulk-order", "shelf"

    def begin(self) -> None:
        days = self.between(10, 25)
        self.drawn += f"; {days} days' sales"
        self.measured_from = self.start + LEARNING
        for item, place, lag in self.shelves:
            item.demand[place, self.start + lag] += round(days * item.mean[place, :START].mean())


class Returns(Trouble):
    """Customers bring goods back, which the ERP takes off that day's sales."""

    name = "returns"

    def begin(self) -> None:
        share = self.random.uniform(0.05, 0.15)
        self.drawn = f"{share:.0%} of sales"
        self.returned = [self.random.poisson(share * item.mean) for item in self.world.items]
        for item in self.world.items:
            item.shrinkage -= share

    def evening(self, day: int) -> None:
        for item, returned in zip(self.world.items, self.returned, strict=True):
            for place in self.world.shops:
                item.stock[place] += int(returned[place, day])
                item.sold[place] -= int(returned[place, day])


# Feeds


class CatchUp(OneOff):
    """The till is offline. All that it sold comes in one row, dated the day on which it is back."""

    name, family, lasts, runs_alone, needs = "catch-up", "silence", (4, 9), True, ("stale_data",)

    def begin(self) -> None:
        self.held: list[Row] = []

    def report(self, day: int, events: list[Event]) -> list[Event]:
        if not self.start <= day <= self.days.stop:
            return events
        self.held += rows_of(events, "demand")
        others = without(events, "demand", {})
        return others if day in self.days else [*others, lumped(self.held, day)]


class FeedBehind(Trouble):
    """Every record comes one or two nights late."""

    name, family, runs_alone = "feed-behind", "silence", True

    def begin(self) -> None:
        self.lag, self.held = self.between(1, 2), dict[int, list[Event]]()
        self.drawn = f"by {self.lag} nights"

    def report(self, day: int, events: list[Event]) -> list[Event]:
        if day < START:
            return events
        self.held[day + self.lag] = events
        return self.held.pop(day, [])


class DoubledExport(OneOff):
    """Each night's invoice lines are loaded twice, under different ids."""

    name, family, lasts = "doubled-export", "shelf", (2, 5)

    def report(self, day: int, events: list[Event]) -> list[Event]:
        rows = rows_of(events, "demand") if day in self.days else []
        return [*events, Event("demand", [row | {"id": f"again-{day}-{at}"} for at, row in enumerate(rows)])]


# Counts


class MonthlyCounts(Trouble):
    name, family = "monthly-counts", "counts"

    def begin(self) -> None:
        self.erp.count_every, self.erp.count_day = 1000, 0  # which leaves the stocktakes


class BooksTooHigh(Trouble):
    """Some days' sales go missing from each shop. Counts come from the books, and nobody checks."""

    name, family, needs = "books-too-high", "counts", ("recount",)

    def begin(self) -> None:
        self.erp.counts_books, self.erp.is_ever_counted = True, False
        days = self.random.uniform(1.5, 4)
        self.drawn = f"by {days:.1f} days' sales"
        self.missing = {item.name: np.rint(days * item.mean[:, :START].mean(axis=1)) for item in self.world.items}

    def morning(self, day: int) -> None:
        for item in self.world.items if day >= START else ():
            for place in self.world.shops:
                item.lose(place, max(int(self.missing[item.name][place]) - item.unbooked[place], 0))


class FrozenCounts(OneOff):
    """The stock export stops being refreshed, so each night repeats the same figures under a new date."""

    name, family, lasts, needs = "frozen-counts", "counts", (7, 14), ("suspect_data",)

    def begin(self) -> None:
        self.erp.count_every = 1

    def report(self, day: int, events: list[Event]) -> list[Event]:
        if day not in self.days:
            self.frozen = [dict(row) for row in rows_of(events, "stock")]
            return events
        return [*without(events, "stock", {}), Event("stock", [row | {"date": date_of(day)} for row in self.frozen])]


# Receipts and orders


class NoReceipts(Trouble):
    """Goods come, but nobody reports that, and nobody has told restock so."""

    name, family, needs = "no-receipts", "receipts", ("late_supply",)

    def report(self, day: int, events: list[Event]) -> list[Event]:
        return events if day < START else without(events, "receipts", {})


class SlowReceipts(Trouble):
    """Receipts have the right date, but are typed in 1 to 3 days later."""

    name, family = "slow-receipts", "receipts"

    def begin(self) -> None:
        self.lag, self.held = self.between(1, 3), dict[int, list[Row]]()
        self.drawn = f"by {self.lag} days"

    def report(self, day: int, events: list[Event]) -> list[Event]:
        if day < START:
            return events
        self.held[day + self.lag] = rows_of(events, "receipts")
        return [*without(events, "receipts", {}), Event("receipts", self.held.pop(day, []))]


class DoubledReceipts(Trouble):
    """One receipt in ten is booked twice. Counts are weekly."""

    name, family, needs = "doubled-receipts", "receipts", ("suspect_data",)

    def begin(self) -> None:
        self.erp.count_every = 7

    def report(self, day: int, events: list[Event]) -> list[Event]:
        again = [row for row in rows_of(events, "receipts") if day >= START and self.random.random() < 0.1]
        return [*events, Event("receipts", [row | {"id": f"{row['id']}-again"} for row in again])]


class ForgottenOrders(Trouble):
    """The supplier loses some orders, and says nothing. The baseline learns it when they fail to come."""

    name, family, needs = "forgotten-orders", "delay", ("late_supply", "supplier_record")

    def begin(self) -> None:
        self.chance, self.draws = self.random.uniform(0.04, 0.1), self.luck()
        self.drawn = f"{self.chance:.0%} of orders"

    def shipped(self, item: Item, shipment: Shipment) -> None:
        if shipment.source is None and shipment.sent >= START and self.draws[item.name][0, shipment.sent] < self.chance:
            shipment.quantity = 0

    def report(self, day: int, events: list[Event]) -> list[Event]:
        return without(events, "receipts", {"quantity": 0})
