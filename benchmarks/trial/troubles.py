"""The troubles. To add one, write a class with a `name`, and fill in the hooks that it needs."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import ClassVar

import numpy as np

from benchmarks.trial.erp import Erp, Event, Row, date_of
from benchmarks.trial.world import BUYER, START, Closure, Item, Shipment, Terms, World, random_for

LEARNING = 30  # days that restock has to learn a lasting trouble
TROUBLES: dict[str, type["Trouble"]] = {}


class Trouble:
    """A lasting trouble. It is the same in restock's world and in the baseline's, so it draws nothing after `begin`."""

    name: ClassVar[str]
    needs: tuple[str, ...] = ()  # one of these alerts must be raised
    needs_network = False
    runs_alone = False  # it touches everything that an agent hears, so it cannot share one
    plans_at_night = False
    family = ""  # two troubles of one family are never paired

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            TROUBLES[cls.name] = cls

    def __init__(self, world: World, erp: Erp, random: np.random.Generator) -> None:
        self.world, self.erp, self.random = world, erp, random
        self.start, self.measured_from = START, START + LEARNING
        self.struck = world.items  # the items whose costs count
        self.drawn = ""  # its parameters, for the trace

    def begin(self) -> None:
        """Draw the parameters, and change the world or the ERP's habits."""

    def morning(self, day: int) -> None:
        """Before the plan."""

    def shipped(self, item: Item, shipment: Shipment) -> None:
        """After an order or a move that was decided."""

    def evening(self, day: int) -> None:
        """After trading, and before the report."""

    def report(self, day: int, events: list[Event]) -> list[Event]:
        """What restock hears in place of the night's events."""
        return events

    def between(self, least: int, most: int) -> int:
        return int(self.random.integers(least, most + 1))

    def luck(self) -> dict[str, np.ndarray]:
        """For each item, a uniform draw for each place and day."""
        return {item.name: self.random.random(item.mean.shape) for item in self.world.items}


class OneOff(Trouble):
    """It comes on one day or a run of days, and is measured from its start."""

    lasts = (1, 1)

    def __init__(self, world: World, erp: Erp, random: np.random.Generator) -> None:
        super().__init__(world, erp, random)
        self.start = self.measured_from = START + LEARNING + self.between(0, 14)
        self.days = range(self.start, self.start + self.between(*self.lasts))
        self.drawn = f"days {self.start - START} to {self.days[-1] - START}"


class OneShelf(OneOff):
    """It strikes each item but the last, at one shop and on its own days. The last item shows that the shop is open."""

    def __init__(self, world: World, erp: Erp, random: np.random.Generator) -> None:
        super().__init__(world, erp, random)
        self.struck = world.items[:-1] or world.items
        self.shelves = [(item, int(random.choice(world.shops)), 4 * (at % 4)) for at, item in enumerate(self.struck)]
        self.drawn += "".join(f"; {item.name} at {world.places[at]} {lag} later" for item, at, lag in self.shelves)

    def shelves_on(self, day: int) -> Iterator[tuple[Item, int]]:
        return ((item, place) for item, place, lag in self.shelves if day - lag in self.days)


def rows_of(events: list[Event], table: str) -> list[Row]:
    return [row for event in events if event.table == table for row in event.rows]


def without(events: list[Event], table: str, where: Row) -> list[Event]:
    return [
        Event(name, [row for row in rows if name != table or not where.items() <= row.items()]) for name, rows in events
    ]


class NoTrouble(Trouble):
    name = "none"


# Demand


class Shut(OneOff):
    """The shops sell and count nothing, but take deliveries."""

    name, family, lasts, runs_alone = "shut", "silence", (7, 14), True
    notice = 0  # the days before its start on which the baseline is told of it, and of its end

    def begin(self) -> None:
        for item in self.world.items:
            item.demand[:, self.days] = 0

    def morning(self, day: int) -> None:
        for item in self.world.items if day == self.start - self.notice else ():
            item.mean[:, self.days] = 0

    def report(self, day: int, events: list[Event]) -> list[Event]:
        return [each for each in events if day not in self.days or each.table not in ("demand", "stock")]


class Sundays(Shut):
    name, notice = "sundays", START

    def begin(self) -> None:
        self.days, self.drawn = range(6, self.world.items[0].mean.shape[1], 7), ""
        self.start, self.measured_from = START, START + LEARNING
        super().begin()


class StoreClosed(OneOff):
    name, family, needs_network = "store-closed", "shelf", True

    def begin(self) -> None:
        self.place = int(self.random.choice(self.world.shops))
        for item in self.world.items:
            item.end_demand(self.place, self.start)

    def evening(self, day: int) -> None:
        if day == self.start - 1:
            self.erp.post("locations", self.erp.location_row(self.place) | {"active": False})
            for item in self.world.items:
                item.backlog[self.place] = 0
                self.erp.recounts.add((day, item.name, self.place))


class StopsSelling(OneShelf):
    name, family = "stops-selling", "shelf"

    def begin(self) -> None:
        for item, _, lag in self.shelves:
            for place in self.world.shops:
                item.end_demand(place, self.start + lag)


# Feeds


class LateFeed(OneOff):
    name, family, lasts, runs_alone, needs = "late-feed", "silence", (3, 6), True, ("stale_data",)
    never_sent: tuple[str, ...] = ()

    def begin(self) -> None:
        self.held: list[Event] = []

    def report(self, day: int, events: list[Event]) -> list[Event]:
        if day in self.days:
            self.held += [each for each in events if each.table not in self.never_sent]
            return []
        held, self.held = self.held, []
        return held + events


class LostFeed(LateFeed):
    """Those days' sales and counts never come. Their receipts come late."""

    name, never_sent = "lost-feed", ("demand", "stock")

    def begin(self) -> None:
        super().begin()
        self.erp.count_every = 7


class SkuFeedStops(OneShelf):
    name, family, lasts, needs = "sku-feed", "shelf", (10, 20), ("stale_data", "suspect_data")

    def report(self, day: int, events: list[Event]) -> list[Event]:
        for item, _ in self.shelves_on(day):
            events = without(events, "demand", {"sku": self.erp.sku(item)})
        return events


# Stock that the books have wrong


class Phantom(OneShelf):
    """What is on the shelf, and on its way there, is mislaid for good. The books keep it until somebody counts."""

    name, family = "phantom", "shelf"

    def begin(self) -> None:
        self.erp.counts_books = True
        self.needs = ("recount",) if self.world.setting.loses_sales else ()  # under backlog, sales do not stop

    def morning(self, day: int) -> None:
        for item, place in self.shelves_on(day):
            item.lose(place, item.stock[place])
            for each in item.coming:
                each.vanishes |= each.place == place


class Shrinkage(Trouble):
    name = "shrinkage"

    def begin(self) -> None:
        share = self.random.uniform(0.02, 0.06)
        self.drawn = f"{share:.1%} of sales"
        self.missing = [self.random.poisson(share * item.mean) for item in self.world.items]
        for item in self.world.items:
            item.shrinkage = share

    def evening(self, day: int) -> None:
        for item, missing in zip(self.world.items, self.missing, strict=True):
            for place in self.world.shops:
                item.lose(place, int(missing[place, day]))


# Wrong records


class SalesTypo(OneShelf):
    name, family, needs = "sales-typo", "shelf", ("suspect_data",)
    is_corrected = False

    def begin(self) -> None:
        self.factor, self.wait = int(self.random.choice([100, 1000, 10_000])), self.between(2, 6)
        self.drawn += f"; times {self.factor}"
        self.corrections: dict[int, list[Event]] = defaultdict(list)

    def report(self, day: int, events: list[Event]) -> list[Event]:
        for item, place in self.shelves_on(day):
            where = self.erp.at(item, place) | {"date": date_of(day)}
            right = where | {"quantity": self.erp.amount(item.sold[place])}
            wrong = where | {"quantity": self.erp.amount(max(item.sold[place], 1) * self.factor)}
            events = [*without(events, "demand", where), Event("demand", [wrong])]
            if self.is_corrected:
                self.corrections[day + self.wait].append(Event("demand", [right]))
        return events + self.corrections.pop(day, [])


class CorrectedTypo(SalesTypo):
    name, is_corrected = "sales-typo-corrected", True


class CountTypoUp(OneShelf):
    name, family = "count-up", "shelf"
    needs: tuple[str, ...] = ("suspect_data",)

    def mistyped(self, pieces: int) -> int:
        return max(pieces, 5) * 100

    def report(self, day: int, events: list[Event]) -> list[Event]:
        for item, place in self.shelves_on(day):
            where = self.erp.at(item, place)
            wrong = where | {"date": date_of(day), "on_hand": self.erp.amount(self.mistyped(item.stock[place]))}
            events = [*without(events, "stock", where), Event("stock", [wrong])]
        return events


class CountTypoDown(CountTypoUp):
    """A digit is dropped. On a lean shelf that can pass for shrinkage, so no alert is demanded."""

    name, needs = "count-down", ()

    def mistyped(self, pieces: int) -> int:
        return pieces // 10


class ExportOfZeros(OneOff):
    name, family, lasts, runs_alone, needs = "zeros", "silence", (1, 3), True, ("suspect_data",)

    def begin(self) -> None:
        self.erp.count_every = 1

    def report(self, day: int, events: list[Event]) -> list[Event]:
        if day in self.days:
            for row in rows_of(events, "stock"):
                row["on_hand"] = 0
                row.pop("backlog", None)
        return events


class CorrectedInvoices(Trouble):
    """One line in ten is booked a day early, and sent again two days later with the same id and the right date."""

    name, family = "invoice", "shelf"

    def begin(self) -> None:
        self.erp.count_every = 7  # daily counts would hide a line that counts twice
        self.corrections: dict[int, list[Row]] = defaultdict(list)

    def report(self, day: int, events: list[Event]) -> list[Event]:
        for number, row in enumerate(rows_of(events, "demand")):
            row["id"] = f"I{day}-{number}"
            if day >= START and self.random.random() < 0.1 and row["quantity"]:  # the baseline hears no reports
                self.corrections[day + 2].append(dict(row))
                row["date"] = date_of(day - 1)
        return [*events, Event("demand", self.corrections.pop(day, []))]


class MorningCounts(Trouble):
    """Shelves are counted at 06:00, before the day's deliveries and sales. Each count gives its time."""

    name, family = "morning-count", "shelf"

    def morning(self, day: int) -> None:
        self.opening = {
            (self.erp.sku(item), self.erp.location(place)): (stock, item.backlog[place])
            for item in self.world.items
            for place, stock in enumerate(item.stock)
        }

    def report(self, day: int, events: list[Event]) -> list[Event]:
        if day < START:
            return events
        for row in rows_of(events, "stock"):
            stock, backlog = map(self.erp.amount, self.opening[row["sku"], row["location"]])
            row |= {"date": f"{date_of(day)}T06:00:00", "on_hand": stock, "backlog": backlog}
        return sorted(events, key=lambda each: each.table != "stock")


class Kilograms(Trouble):
    name, family, unit = "kilograms", "unit", 0.1

    def begin(self) -> None:
        self.erp.unit = self.unit


class Tonnes(Kilograms):
    name, unit = "tonnes", 0.0001


class SecondPlan(Trouble):
    """The date is planned again after the night's report. What that decides leaves in the morning."""

    name, runs_alone, plans_at_night = "second-plan", True, True


# Suppliers and carriers


class LongClosure(OneOff):
    """It is reported, with its end, only as it starts."""

    name, lasts, needs = "closure", (21, 40), ("disruption",)

    def begin(self) -> None:
        self.world.closures.append(Closure(self.start, self.start, self.days[-1]))

    def evening(self, day: int) -> None:
        if day == self.start - 1:
            dates = {"start": date_of(self.start), "end": date_of(self.days[-1])}
            self.erp.post("disruptions", {"id": f"{self.erp.tag}strike", "supplier": self.erp.supplier, **dates})


class AlwaysLate(Trouble):
    name, family = "late", "delay"
    needs: tuple[str, ...] = ("supplier_record",)

    def begin(self) -> None:
        self.delays = (0.0,) * self.between(2, 5) + (1.0,)
        self.drawn = f"by {len(self.delays) - 1} days"

    def morning(self, day: int) -> None:
        if day == START:
            self.world.terms = Terms(self.delays, self.world.terms.fill)


class RandomlyLate(AlwaysLate):
    name = "late-spread"

    def begin(self) -> None:
        most = self.between(3, 7)
        self.delays, self.drawn = (1 / (most + 1),) * (most + 1), f"by 0 to {most} days"


class ConfirmedLater(AlwaysLate):
    name, needs = "confirmed-later", ()

    def shipped(self, item: Item, shipment: Shipment) -> None:
        if shipment.source is None and shipment.sent >= START:
            promised, shipment.due = shipment.due, shipment.arrives
            self.erp.restate(item, shipment)
            shipment.due = promised


class AlwaysShort(Trouble):
    name, needs = "short", ("supplier_record",)

    def begin(self) -> None:
        self.fill = self.random.uniform(0.65, 0.85)
        self.drawn = f"ships {self.fill:.0%}"

    def morning(self, day: int) -> None:
        if day == START:
            self.world.terms = Terms(self.world.terms.delays, self.fill)


class LostOnTheWay(Trouble):
    """Some deliveries to shops arrive a quarter short, and only their receipts show it."""

    name = "lost-on-way"

    def begin(self) -> None:
        self.chance, self.draws = self.random.uniform(0.1, 0.25), self.luck()
        self.drawn = f"{self.chance:.0%} of deliveries"

    def morning(self, day: int) -> None:
        if day == START:
            self.world.arriving_share = 1 - self.chance / 4

    def shipped(self, item: Item, shipment: Shipment) -> None:
        if shipment.sent >= START and shipment.place in self.world.shops:
            shipment.likely *= self.world.arriving_share
            if self.draws[item.name][shipment.place, shipment.sent] < self.chance:
                shipment.quantity -= round(shipment.quantity / 4)


class SentBack(Trouble):
    """A third of some deliveries goes back to the supplier the next morning, and is not replaced."""

    name = "sent-back"

    def begin(self) -> None:
        self.chance, self.draws = self.random.uniform(0.05, 0.15), self.luck()
        self.drawn = f"{self.chance:.0%} of deliveries"

    def morning(self, day: int) -> None:
        for item in self.world.items:
            if day >= START and self.draws[item.name][BUYER, day] < self.chance:
                for each in item.arrived:
                    if each.source is None and (pieces := min(round(each.quantity / 3), item.stock[BUYER])):
                        item.stock[BUYER] -= pieces
                        self.erp.post("receipts", self.erp.receipt_row(item, each, -pieces, day, "back"))


class MovesByHand(Trouble):
    """About once in ten nights, someone sends half of a location's stock of an item to a store."""

    name, needs_network = "hand-moves", True

    def begin(self) -> None:
        self.erp.count_every = 7  # daily counts would hide what left
        self.draws = self.luck()

    def evening(self, day: int) -> None:
        for item in self.world.items:
            whether, whence, whither, _ = self.draws[item.name][:, day]
            if day >= START and whether < 0.1:
                source = int(whence * len(self.world.places))
                others = [place for place in self.world.shops if place != source]
                place, name = others[int(whither * len(others))], f"{self.erp.sku(item)}-hand-{day}"
                moved = self.world.move(name, item, source, place, item.stock[source] // 2, day, 1)
                if moved.asked:
                    self.erp.post("supply", self.erp.supply_row(item, moved))


def drawn_pairs(seed: int, count: int) -> list[str]:
    """Names like `late+phantom`. No trouble is in two of them."""
    kinds = [kind for kind in TROUBLES.values() if kind is not NoTrouble]
    pairs = [(a.name, b.name) for a, b in combinations(kinds, 2) if not a.family or a.family != b.family]
    chosen: list[tuple[str, str]] = []
    for at in random_for(seed, "pairs").permutation(len(pairs)):
        if not any(name in pair for pair in chosen for name in pairs[at]):
            chosen.append(pairs[at])
    return ["+".join(pair) for pair in chosen[:count]]
