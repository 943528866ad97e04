"""Under lost sales, the agent sees only what its own shelves could sell, as it would in life."""

import numpy as np

from restock_planner.beliefs.empty_shelves import Shelves, share_in_stock
from restock_planner.common.arrays import Floats
from restock_planner.forecasting.history import History
from restock_planner.simulation.engine import Inventory


class OwnStockouts:
    """What the agent's policy, the first in a replay, has lost and has had in stock, by location and period."""

    def __init__(self, locations: int, periods: int) -> None:
        self._lost, self._closing, self._moved = np.zeros((3, locations, periods))
        self._done = 0

    def note(self, opening: Floats, demand: Floats, stock: Inventory) -> None:
        """After a period. `opening` is the stock before it."""
        nodes, arrived = stock.nodes[0], stock.sites[0]["arrived"]
        sent = np.bincount(nodes["source"] + 1, nodes["sent"], len(nodes) + 1)[1:]
        self._lost[:, self._done] = np.maximum(demand - (opening - sent + arrived), 0.0)
        self._closing[:, self._done], self._moved[:, self._done] = nodes["stock"], arrived + sent
        self._done += 1

    def seen(self, recorded: History, week: int) -> History:
        """The recorded history without the sales that the agent lost, and with the time that its shelves were empty."""
        if not (count := min(self._done, recorded.sales.shape[1])):
            return recorded
        own, sales = slice(self._done - count, self._done), recorded.sales.copy()
        closing, moved = np.full(sales.shape, np.nan), np.zeros(sales.shape)
        closing[:, -count:], moved[:, -count:] = self._closing[:, own], self._moved[:, own]
        sales[:, -count:] = np.maximum(sales[:, -count:] - self._lost[:, own], 0.0)
        shelves = Shelves(closing, moved, np.ones(sales.shape, bool), is_awaited=True)
        in_stock = share_in_stock(sales, recorded.exposure, shelves, week, loses_sales=True)
        in_stock[:, :-count] = 1.0
        return History(sales, recorded.exposure * in_stock, recorded.has_row)
