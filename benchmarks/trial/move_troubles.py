"""The troubles that test how stock is moved within a network."""

from benchmarks.trial.troubles import OneOff, Trouble
from benchmarks.trial.world import Shipment


class Surplus(OneOff):
    """The supplier brings one store a month or two of its demand, unasked. The ERP books it."""

    name, needs_network = "surplus", True

    def begin(self) -> None:
        self.place, self.cover = int(self.random.choice(self.world.shops)), self.between(30, 70)
        self.drawn += f"; {self.cover} days of demand at {self.world.places[self.place]}"

    def morning(self, day: int) -> None:
        for item in self.world.items if day == self.start else ():
            pieces = round(item.mean[self.place, day : day + self.cover].sum())
            extra = Shipment(f"{self.erp.sku(item)}-extra", None, self.place, day, day, day, pieces, pieces, pieces)
            item.coming.append(extra)
            self.erp.post("supply", self.erp.supply_row(item, extra))


class StoreStops(OneOff):
    """One store stops selling, with stock on its shelves. Nobody says so."""

    name, family, needs_network = "store-stops", "shelf", True

    def begin(self) -> None:
        place = int(self.random.choice(self.world.shops))
        for item in self.world.items:
            item.end_demand(place, self.start)


class Transfers(Trouble):
    """Stores can send goods to each other, at a true cost. The baseline never does."""

    name, needs_network, runs_alone = "transfers", True, True

    def begin(self) -> None:
        self.world.transfers = (self.random.uniform(1, 6), self.between(1, 2))
        self.drawn = "{:.1f} nights of holding, in {} days".format(*self.world.transfers)


class DearExpedites(Trouble):
    name, family, needs_network = "dear-expedites", "expedites", True
    price = (20.0, 200.0)  # of the shortage cost

    def begin(self) -> None:
        self.world.expediting = self.random.uniform(*self.price)
        self.drawn = f"{self.world.expediting:.2f} times the shortage cost"


class CheapExpedites(DearExpedites):
    name, price = "cheap-expedites", (0.03, 0.2)


class Cases(Trouble):
    name, needs_network = "cases", True

    def begin(self) -> None:
        for item in self.world.items:
            item.case = int(self.random.choice([6, 12, 24]))
        self.drawn = f"of {', '.join(str(item.case) for item in self.world.items)}"


class DeliveryDays(Trouble):
    name, needs_network = "delivery-days", True

    def begin(self) -> None:
        for place in self.world.shops:
            first = self.between(0, 2)
            self.world.delivery_days[place] = list(range(first, 6, (7, 3, 2)[self.between(0, 2)]))
        self.drawn = str(self.world.delivery_days)
