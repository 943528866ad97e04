"""Exact costs of buying for one location with backorders. This shares no code with restock."""

import numpy as np
from scipy import stats


def poisson(mean):
    chances = stats.poisson.pmf(np.arange(int(stats.poisson.ppf(1 - 1e-9, mean)) + 1), mean)
    return chances / chances.sum()


def closing_cost(positions, demand, holding, shortage):
    left = np.asarray(positions)[:, None] - np.arange(len(demand))
    return np.where(left > 0, holding * left, -shortage * left) @ demand


def reorder_costs(mean, lead_time, holding, shortage, order_cost, top, count):
    """The cost a period of ordering up to `top` at or below `top - 1`, `top - 2` and so on, `count` times."""
    one, visits = np.append(poisson(mean), np.zeros(count)), np.zeros(count)
    for below in range(count):
        visits[below] = ((below == 0) + one[1 : below + 1] @ visits[:below][::-1]) / (1 - one[0])
    costs = closing_cost(top - np.arange(count), poisson(mean * (lead_time + 1)), holding, shortage)
    return (order_cost + np.cumsum(visits * costs)) / np.cumsum(visits)


def best_reorder_rule(mean, lead_time, holding, shortage, order_cost):
    """The least cost, with its s and S."""
    covered = mean * (lead_time + 1)
    span = int(2 * (2 * order_cost * mean / holding) ** 0.5 + 5 * covered**0.5 + 10)
    rules = (
        (costs.min(), top - 1 - int(costs.argmin()), top)
        for top in range(max(int(covered - 3 * covered**0.5), 0), int(covered) + span)
        for costs in [reorder_costs(mean, lead_time, holding, shortage, order_cost, top, span + 20)]
    )
    return min(rules)


class TwoSuppliers:
    """The fast one has a lead time of 0. A state is the stock with today's arrival, and the slow orders after it."""

    def __init__(self, demand, slow_lead_time, holding, shortage, premium):
        self.demand, self.premium, self.later = np.asarray(demand), premium, slow_lead_time - 1
        mean = self.demand @ np.arange(len(demand))
        self.most = int(2 * mean + 2 * mean**0.5 + 2)  # the largest slow order
        self.stocks = np.arange(-len(demand) - 4, len(demand) + self.most * 2 + 4)
        self.costs = holding, shortage
        self.closing = closing_cost(self.stocks, self.demand, *self.costs)

    def least_cost(self):
        """By value iteration."""
        values = np.zeros((len(self.stocks),) + (self.most + 1,) * self.later)
        rows, column = np.arange(len(self.stocks)), (-1,) + (1,) * self.later
        paid = (self.premium * self.stocks).reshape(column)
        for _ in range(5000):
            arrived = rows[:, None] + np.arange(self.most + 1)
            ahead = sum(each * values[np.clip(arrived - sold, 0, rows[-1])] for sold, each in enumerate(self.demand))
            raised = ahead.min(axis=-1) + self.closing.reshape(column) + paid
            new = np.minimum.accumulate(raised[::-1], axis=0)[::-1] - paid
            change, values = (new - values)[len(self.demand) : -2 * self.most], (new + values) / 2
            if np.ptp(change) < 1e-4:
                break
        return float(change.mean())

    def cost_of(self, decide, periods, random):
        """The mean cost of `decide(stock, slow_orders)`, which gives the fast and the slow order, on one long path."""
        known, stock, coming, total = {}, 0, (0,) * self.later, 0.0
        for period, sold in enumerate(random.choice(len(self.demand), periods + 100, p=self.demand).tolist()):
            if (stock, coming) not in known:
                fast, slow = decide(stock, coming)
                closing = closing_cost([stock + fast], self.demand, *self.costs)[0]
                known[stock, coming] = fast, slow, self.premium * fast + closing
            fast, slow, cost = known[stock, coming]
            first, *rest = *coming, slow
            stock, coming, total = stock + fast - sold + first, tuple(rest), total + cost * (period >= 100)
        return total / periods
