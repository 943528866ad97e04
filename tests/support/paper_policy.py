"""The policy of Zhao, Birge, DeValve and Inman (2026), written plainly and sharing no code with restock."""

from dataclasses import dataclass, field

from scipy.stats import poisson

PAPERS_RULES = {"expediting": "always", "disruption": "mdfi"}


@dataclass
class PlainNetwork:
    """Physical stock at `hub` and its stores, and what it costs."""

    rates: dict
    levels: dict
    lead_time: int
    store_lead_time: int
    holding: float
    shortage: float
    expediting: float
    stock: dict  # a negative number is backorders
    moving: list = field(default_factory=list)  # (day due, location, quantity, id)
    cost: float = 0.0

    def expedite(self, store, quantity):
        assert 0 < quantity <= self.stock["hub"], "expedited stock that is not there"
        self.stock["hub"] -= quantity
        self.stock[store] += quantity
        self.cost += self.expediting * quantity

    def charge_last_night(self):
        in_transit = sum(quantity for _, place, quantity, _ in self.moving if place != "hub")
        self.cost += self.holding * (in_transit + sum(max(units, 0) for units in self.stock.values()))
        self.cost += self.shortage * sum(max(-units, 0) for units in self.stock.values())

    def allocate(self, today, store, quantity, name=None):
        assert 0 < quantity <= self.stock["hub"], "shipped stock that is not there"
        self.stock["hub"] -= quantity
        self.moving.append((today + self.store_lead_time, store, quantity, name))

    def order(self, today, quantity, name=None):
        self.moving.append((today + self.lead_time, "hub", quantity, name))

    def trade(self, today, demand):
        arrived = [move for move in self.moving if move[0] == today]
        self.moving = [move for move in self.moving if move[0] > today]
        for _, place, quantity, _ in arrived:
            self.stock[place] += quantity
        for store, units in demand.items():
            self.stock[store] -= units
        return arrived

    def position(self, place):
        return self.stock[place] + sum(quantity for _, to, quantity, _ in self.moving if to == place)


def simulate(system, demands, closures):
    """The cost of the paper's policy with MDFI. `closures` are (first day, last day)."""
    stores, centralised = list(system.rates), False
    for today, demand in enumerate(demands):
        for store in stores:
            if (quantity := min(-system.stock[store], system.stock["hub"])) > 0:
                system.expedite(store, quantity)
        system.charge_last_night()
        network = sum(map(system.position, system.stock))
        closed = next(((start, end) for start, end in closures if start <= today <= end), None)
        if closed and today == closed[0]:
            length, spare = closed[1] - closed[0] + 1, network / len(stores)
            mean = length * sum(system.rates.values()) / len(stores)
            centralised = spare <= 0 or system.expediting < system.shortage * length * (0.621 / mean + 0.150 / spare)
        while system.stock["hub"] > 0:
            wanting = [s for s in stores if system.position(s) < (0 if closed and centralised else system.levels[s])]
            if not wanting:
                break
            periods = system.store_lead_time + 1
            system.allocate(
                today, max(wanting, key=lambda s: poisson.sf(system.position(s), system.rates[s] * periods)), 1
            )
        if not closed and network < system.levels["hub"]:
            system.order(today, system.levels["hub"] - network)
        system.trade(today, demand)
    return system.cost
