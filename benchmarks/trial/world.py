"""What is physically true: demand, the supplier, stock, goods on their way, and what they cost.

Days are numbered from the first day of the history. Quantities are whole pieces.
"""

import zlib
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

START = 84  # the first day after the history, a Monday
AHEAD = 80  # days of demand beyond the last, for the baseline to look at
BUYER = 0  # the place that buys from the supplier
HUB_HOLDING = 0.5  # of a store's holding cost
EXPEDITING = 0.75  # of the shortage cost
# Few classes, so that restock tunes few levels: holding cost, shortage cost, lead time and pack.
CLASSES = [(0.05, 1.0, 3, 6), (0.1, 4.0, 5, 1), (0.2, 2.0, 2, 1)]
RATES = [20.0, 1.5, 8.0, 4.0]  # a day at one shop
WEEKS = [(0.8, 0.8, 0.9, 1.0, 1.3, 1.5, 0.7), (1.2, 1.1, 1.1, 1.1, 1.1, 0.8, 0.6)]
STORES = {"north": 1.3, "east": 1.0, "south": 0.7}  # their sizes


def random_for(*names: object) -> np.random.Generator:
    """A stream of its own for each purpose, so that a new draw changes no other."""
    return np.random.default_rng([zlib.crc32(str(name).encode()) for name in names])


@dataclass(frozen=True)
class Setting:
    is_network: bool
    loses_sales: bool

    def __str__(self) -> str:
        return f"{'network' if self.is_network else 'site'}-{'lost' if self.loses_sales else 'backlog'}"


SETTINGS = {str(each): each for each in (Setting(net, lost) for net in (False, True) for lost in (True, False))}


@dataclass
class Terms:
    """How the supplier really treats an order."""

    delays: tuple[float, ...] = (1.0,)  # the chances of coming 0, 1, 2... days after the promised day
    fill: float = 1.0  # the share that is shipped; the rest never comes


@dataclass
class Closure:
    announced: int
    first: int
    last: int


@dataclass
class Shipment:
    id: str
    source: int | None  # None for the supplier
    place: int
    sent: int
    due: int  # as promised
    arrives: int
    asked: int
    quantity: int  # what will arrive
    likely: float  # what someone who knows the odds expects to arrive
    vanishes: bool = False  # it is booked in, but never reaches the shelf


@dataclass
class Item:
    """One SKU. The arrays have a row for each place, and a column for each day."""

    name: str
    holding: float
    shortage: float
    lead_time: int
    pack: int
    dispersion: float  # the variance of demand over its mean
    mean: np.ndarray
    demand: np.ndarray
    luck: np.ndarray  # uniform draws by day, for the supplier's delay and for rounding a short delivery
    stock: list[int]
    backlog: list[int]
    unbooked: list[int]  # losses that the ERP's books have missed
    case: int = 1  # stores take whole cases
    shrinkage: float = 0.0  # pieces that go missing, for each piece of mean demand
    ends: dict[int, int] = field(default_factory=dict)  # by place, the day on which demand ends without warning
    coming: list[Shipment] = field(default_factory=list)
    arrived: list[Shipment] = field(default_factory=list)  # on the latest day
    sold: list[int] = field(default_factory=list)  # on the latest day; under backlog, all that was asked for
    cost: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))  # by day
    served: defaultdict[int, int] = field(default_factory=lambda: defaultdict(int))  # at once, by day

    def end_demand(self, place: int, day: int) -> None:
        self.ends[place] = day
        self.demand[place, day:] = 0

    def lose(self, place: int, pieces: int) -> None:
        pieces = min(pieces, self.stock[place])
        self.stock[place] -= pieces
        self.unbooked[place] += pieces


class World:
    def __init__(self, setting: Setting, seed: int, name: str, skus: int, days: int) -> None:
        """The seed alone draws the catalogue. Each `name` has its own demand."""
        self.setting, self.end = setting, START + days
        self.places = ["hub", *STORES] if setting.is_network else ["shop"]
        self.shops = [1, 2, 3] if setting.is_network else [BUYER]
        layout = random_for(seed, "layout")
        self.store_lead_time = int(layout.integers(1, 3))
        self.week, first_class = np.array(WEEKS[layout.integers(len(WEEKS))]), int(layout.integers(len(CLASSES)))
        self.terms, self.closures = Terms(), list[Closure]()
        self.expediting = EXPEDITING if setting.is_network and not setting.loses_sales else None
        self.transfers: tuple[float, int] | None = None  # between stores: the cost in nights of holding, and the days
        self.delivery_days: dict[int, list[int]] = {}  # by place, with 0 for Monday
        self.arriving_share = 1.0  # of what is sent, on average
        self.items = [self._draw_item(seed, name, number, first_class + number) for number in range(skus)]

    def _draw_item(self, seed: int, name: str, number: int, kind: int) -> Item:
        catalogue, random = random_for(seed, "item", number), random_for(seed, name, number)
        rate = RATES[number % len(RATES)] * catalogue.uniform(0.8, 1.25)
        dispersion = float(catalogue.choice([2.0, 3.0])) if rate > 3 else 1.3
        days = np.arange(self.end + AHEAD)
        drift = random.uniform(0.05, 0.2) * np.sin(2 * np.pi * (days / random.uniform(250, 450) + random.random()))
        sizes = np.array([0.0, *STORES.values()] if self.setting.is_network else [1.0])
        mean = rate * np.outer(sizes, self.week[days % 7] * np.exp(drift))
        demand = random.poisson(random.gamma(mean / (dispersion - 1), dispersion - 1))
        stock = [round(5 * rate)] * len(sizes)
        return Item(
            f"sku{number}",
            *CLASSES[kind % len(CLASSES)],
            dispersion,
            mean,
            demand,
            random.random((len(days), 2)),
            stock,
            backlog=[0] * len(sizes),
            unbooked=[0] * len(sizes),
        )

    def next_delivery(self, place: int, day: int) -> int:
        """The first day from `day` on which the place takes goods."""
        return day + min((each - day) % 7 for each in self.delivery_days.get(place, [day]))

    def holding(self, item: Item, place: int) -> float:
        return item.holding * (1.0 if place in self.shops else HUB_HOLDING)

    def is_closed(self, day: int) -> bool:
        return any(each.first <= day <= each.last for each in self.closures)

    def buy(self, name: str, item: Item, pieces: int, day: int) -> Shipment:
        """A closed supplier takes no order."""
        late, rounding = item.luck[day]
        delay = int(np.searchsorted(np.cumsum(self.terms.delays)[:-1], late, side="right"))
        asked, due = 0 if self.is_closed(day) else pieces, day + item.lead_time
        likely = asked * self.terms.fill
        return self._send(
            item, Shipment(name, None, BUYER, day, due, due + delay, asked, int(likely + rounding), likely)
        )

    def move(self, name: str, item: Item, source: int, place: int, pieces: int, day: int, takes: int) -> Shipment:
        """Only what is there can leave."""
        pieces = min(pieces, item.stock[source])
        item.stock[source] -= pieces
        due = self.next_delivery(place, day + takes)
        return self._send(item, Shipment(name, source, place, day, due, due, pieces, pieces, pieces))

    def allocate(self, name: str, item: Item, source: int, place: int, pieces: int, day: int) -> Shipment:
        """Part of a case stays behind, unless it is all that is left."""
        pieces -= pieces % item.case * (pieces < item.stock[source])
        return self.move(name, item, source, place, pieces, day, self.store_lead_time)

    def expedite(self, name: str, item: Item, source: int, place: int, pieces: int, day: int) -> Shipment:
        shipment = self.move(name, item, source, place, pieces, day, 0)
        item.cost[day] += (self.expediting or 0.0) * item.shortage * shipment.asked
        return shipment

    def transfer(self, name: str, item: Item, source: int, place: int, pieces: int, day: int) -> Shipment:
        nights, takes = self.transfers or (0.0, 0)
        shipment = self.move(name, item, source, place, pieces, day, takes)
        item.cost[day] += nights * item.holding * shipment.asked
        return shipment

    def _send(self, item: Item, shipment: Shipment) -> Shipment:
        if shipment.asked:
            item.coming.append(shipment)
        return shipment

    def trade(self, day: int) -> None:
        """Take deliveries, serve those who wait and then the day's customers, and charge for the night."""
        for item in self.items:
            item.arrived = [each for each in item.coming if each.arrives <= day]
            item.coming = [each for each in item.coming if each.arrives > day]
            for each in item.arrived:
                (item.unbooked if each.vanishes else item.stock)[each.place] += each.quantity
            item.sold = [self._serve(item, place, day) for place in range(len(self.places))]

    def _serve(self, item: Item, place: int, day: int) -> int:
        asked, waiting = int(item.demand[place, day]), item.backlog[place]
        given = min(item.stock[place], waiting + asked)
        short = waiting + asked - given
        item.stock[place] -= given
        item.backlog[place] = 0 if self.setting.loses_sales else short
        item.served[day] += max(given - waiting, 0)
        item.cost[day] += self.holding(item, place) * item.stock[place] + item.shortage * short
        return given if self.setting.loses_sales else asked
