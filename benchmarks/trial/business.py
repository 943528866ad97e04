"""One business with its troubles: the course of a day, and carrying out what was decided."""

from benchmarks.trial import baseline
from benchmarks.trial.baseline import Action
from benchmarks.trial.erp import Erp, Event, Row, date_of
from benchmarks.trial.troubles import LEARNING, TROUBLES
from benchmarks.trial.world import START, Setting, Shipment, World, random_for

MOVES = ("order", "allocation", "expedite", "transfer")
RECOUNT_TAKES = 3


class Business:
    def __init__(self, name: str, setting: Setting, seed: int, skus: int, days: int) -> None:
        """`name` is that of a trouble, or of several joined by `+`."""
        self.name, self.world = name, World(setting, seed, name, skus, days)
        self.erp = Erp(self.world, name, random_for(seed, name, setting))
        self.troubles = [TROUBLES[each](self.world, self.erp, random_for(seed, name, each)) for each in name.split("+")]
        for trouble in self.troubles:
            trouble.begin()
        starts = [each.measured_from for each in self.troubles if each.start > START]
        self.measured_from = min(starts, default=START + LEARNING)
        self.struck = min((each.struck for each in self.troubles), key=len)
        self._items = {self.erp.sku(item): item for item in self.world.items}
        self._places = {self.erp.location(place): place for place in range(len(self.world.places))}

    def history(self) -> list[Event]:
        """The baseline runs the first twelve weeks. Returns all that the ERP knows by then, an event for each table."""
        tables: dict[str, list[Row]] = {"supply": []}
        for day in range(START):
            tables["supply"] += self.day_by_baseline(day)
            for table, rows in self.report(day):
                tables.setdefault(table, []).extend(rows)
        return [*self.erp.master_data(), *(Event(*each) for each in tables.items())]

    def day_by_baseline(self, day: int) -> list[Row]:
        """Returns the day's supply rows."""
        self.open(day)
        rows = []
        for number, action in enumerate(baseline.decide(self.world, day)):
            shipment = self._carry_out(f"{self.erp.tag}{day}-{number}", action, day)
            rows.append(self.erp.supply_row(action.item, shipment))
        self.trade(day)
        return rows

    def open(self, day: int) -> None:
        for trouble in self.troubles:
            trouble.morning(day)

    def obey(self, decisions: list[Row], day: int) -> None:
        """Carry out restock's decisions as far as they can be, and recount where it asks. Proposals are left to lie."""
        for event in decisions:
            kind, data = event["type"].removeprefix("restock."), event["data"]
            if kind in MOVES:
                item, pieces = self._items[data["sku"]], round(data["quantity"] / self.erp.unit)
                places = (self._places[data[column]] for column in ("location", "source") if column in data)
                shipment = self._carry_out(event["id"], Action(kind, item, pieces, *places), day)
                is_cut = abs(shipment.asked - data["quantity"] / self.erp.unit) > 1e-3
                if (is_cut or data["date"] < date_of(day)) and shipment.id not in self.erp.numbers:
                    self.erp.restate(item, shipment)
            elif kind == "alert" and data["kind"] == "recount":
                self._recount(data, day + RECOUNT_TAKES)

    def _recount(self, alert: Row, day: int) -> None:
        """An alert that names no SKU, or no location, has all of them counted."""
        skus = [alert["sku"]] if "sku" in alert else alert.get("skus")
        for sku, item in self._items.items():
            for location, place in self._places.items():
                if (not isinstance(skus, list) or sku in skus) and alert.get("location", location) == location:
                    self.erp.recounts.add((day, item.name, place))

    def _carry_out(self, name: str, action: Action, day: int) -> Shipment:
        world, (kind, item, pieces, place, source) = self.world, action
        if kind == "order":
            shipment = world.buy(name, item, pieces, day)
        elif kind == "expedite":
            shipment = world.expedite(name, item, source, place, pieces, day)
        elif kind == "allocation":
            shipment = world.allocate(name, item, source, place, pieces, day)
        else:
            shipment = world.transfer(name, item, source, place, pieces, day)
        for trouble in self.troubles:
            trouble.shipped(item, shipment)
        return shipment

    def trade(self, day: int) -> None:
        self.world.trade(day)
        for trouble in self.troubles:
            trouble.evening(day)

    def report(self, day: int) -> list[Event]:
        events = self.erp.report(day)
        # A feed that fails holds back whatever the other trouble has made of the records.
        for trouble in sorted(self.troubles, key=lambda each: each.runs_alone):
            events = trouble.report(day, events)
        return [each for each in events if each.rows]

    def cost(self, first: int) -> float:
        return sum(cost for item in self.struck for day, cost in item.cost.items() if day >= first)

    def fill_rate(self) -> float:
        days = range(self.measured_from, self.world.end)
        asked = sum(int(item.demand[:, days].sum()) for item in self.struck)
        return sum(item.served[day] for item in self.struck for day in days) / asked if asked else 1.0
