"""Generated networks for the settings of Cui, Long, Qi and Zhang (2022): one SKU, one vehicle, no lead times."""

import numpy as np
import pandas as pd

from restock_connectors.schema import settings
from restock_planner.routing.ambiguity_set import AmbiguitySet
from restock_planner.routing.distances import length_of
from restock_planner.routing.fleet import Fleet
from restock_planner.routing.shelf import Shelf
from restock_planner.routing.solve import RoutingSolver
from restock_planner.routing.tours import shortest_tours

START = pd.Timestamp("2026-03-02")


class Stations:
    """Points spread evenly over a square of 500, as in the instances of Archetti et al. (2007)."""

    def __init__(self, count: int, seed: int, *, is_central: bool = False) -> None:
        self.points = np.random.default_rng([count, seed]).integers(0, 501, (count + 1, 2))
        self.points[0] = 250 if is_central else self.points[0]
        self.distances = np.rint(np.hypot(*(self.points[:, None] - self.points).T))
        (tour,) = shortest_tours(self.distances, dict.fromkeys(range(count), 0.0), 1, np.inf, 1000)
        self.tsp, self.count = length_of(tour, self.distances), count

    def budgets(self, kappa: float, periods: int) -> np.ndarray:
        """The first period can afford to visit all."""
        return np.array([self.tsp] + [np.floor(kappa * self.tsp)] * (periods - 1))

    def tables(self, budgets: np.ndarray, demand: dict, most: object, stock: object = 0) -> dict[str, pd.DataFrame]:
        names, (one, other) = [str(at) for at in range(self.count + 1)], np.triu_indices(self.count + 1, 1)
        days, each = pd.date_range(START, periods=len(budgets)).strftime("%F"), np.ones(self.count)
        tables = {
            "items": {"sku": ["fuel"]},
            "locations": {"location": names, "source": [None] + ["0"] * self.count, "lead_time": 0},
            "stocking": {"sku": "fuel", "location": names[1:], "max_stock": most},
            "stock": {"date": "2026-03-01", "sku": "fuel", "location": names, "on_hand": [10**8, *stock * each]},
            "forecast": {"sku": "fuel", "location": names[1:], **demand},
            "vehicles": {"date": days, "source": "0", "count": 1, "budget": budgets},
            "distances": {"from": one.astype(str), "to": other.astype(str), "distance": self.distances[one, other]},
        }
        return {name: pd.DataFrame(columns) for name, columns in tables.items()}

    def solver(self, budgets: np.ndarray, demand: AmbiguitySet, most: float, **routing: object) -> RoutingSolver:
        """A solver for stations that start empty, built without the tables so that its steps can be run alone."""
        ones = np.ones(len(budgets))
        shelves = [Shelf(at, 0, 1.0, 0, demand, -np.cumsum(demand.mean), 0.0, most) for at in range(self.count)]
        chosen = settings.DEFAULTS | {f"routing.{name}": value for name, value in routing.items()}
        fleet = Fleet(ones.astype(np.int64), ones * np.inf, budgets, ones)
        return RoutingSolver(shelves, self.distances, fleet, ones[None] * np.inf, settings.routing_of(chosen))
