"""Order costs against the best (s, S) rule, and two suppliers against value iteration, on drawn instances.

The agent's plan is asked what it orders in each state, and `tests/support/optimal_buying.py` scores the answers.
"""

import numpy as np

from tests.support.data import shop, steady
from tests.support.optimal_buying import TwoSuppliers, best_reorder_rule, poisson, reorder_costs
from tests.support.sourcing import orders_in_any_state, two_suppliers

INSTANCES, PERIODS = 24, 200_000
HIGHEST_MEAN = {1: 12, 2: 8, 3: 3, 4: 1.5}  # by slow lead time, so that the states stay few
# Böttcher, Asikis and Fragkos: demand is uniform on 0 to 4. By slow lead time and premium.
PUBLISHED = {
    (lead_time, premium): cost
    for lead_time, costs in {2: (16.77, 19.73, 22.82), 3: (16.88, 20.34, 24.30), 4: (16.90, 20.61, 25.02)}.items()
    for premium, cost in zip((5, 10, 20), costs, strict=True)
}


def cost_with_order_cost(mean, lead_time, holding, shortage, order_cost):
    item = {"holding_cost": holding, "shortage_cost": shortage, "order_cost": order_cost}
    orders = orders_in_any_state(shop(lead_time=lead_time, item=item, forecast=steady(mean)))
    top = int(orders(-1000)["plant"]) - 1000
    low, high = -1000, top
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if orders(middle) else (low, middle)
    assert low + orders(low)["plant"] == top
    return reorder_costs(mean, lead_time, holding, shortage, order_cost, top, top - low)[-1]


def cost_with_two_suppliers(world, periods=PERIODS):
    (holding, shortage), mean = world.costs, round(float(world.demand @ np.arange(len(world.demand))), 4)
    tables = two_suppliers(
        rate=mean,
        lead_times=(world.later + 1, 0),
        u={"unit_cost": 4 + world.premium},
        item={"holding_cost": holding, "shortage_cost": shortage},
    )
    orders = orders_in_any_state(tables)

    def decide(stock, coming):
        answer = orders(stock, coming)
        return answer.get("U", 0), answer.get("V", 0)

    return world.cost_of(decide, periods, np.random.default_rng(0))


def report(title, gaps):
    print(f"{title}: {100 * np.mean(gaps):.2f}% above the optimum on average, and {100 * max(gaps):.2f}% at most")


def main():
    random, gaps = np.random.default_rng(0), []
    for _ in range(INSTANCES):
        mean, order_cost = (round(float(np.exp(random.uniform(*np.log(ends)))), 1) for ends in ((0.3, 80), (2, 500)))
        instance = mean, int(random.integers(7)), 1, int(random.choice([4, 9, 19, 49, 99])), order_cost
        gaps.append(cost_with_order_cost(*instance) / best_reorder_rule(*instance)[0] - 1)
    report("With an order cost", gaps)

    gaps = []
    for _ in range(INSTANCES):
        shortage, lead_time = int(random.choice([9, 19, 49, 99])), int(random.integers(1, 5))
        mean = round(random.uniform(0.5, HIGHEST_MEAN[lead_time]), 1)
        premium = round(float(np.exp(random.uniform(np.log(0.5), np.log(shortage)))), 1)
        world = TwoSuppliers(poisson(mean), lead_time, 1, shortage, premium)
        gaps.append(cost_with_two_suppliers(world) / world.least_cost() - 1)
        print(f"  mean {mean}, lead time {world.later + 1}, shortage {shortage}, premium {premium}: {gaps[-1]:+.2%}")
    report("With two suppliers", gaps)

    worlds = {key: TwoSuppliers([0.2] * 5, key[0], 5, 95, key[1]) for key in PUBLISHED}
    gaps = [cost_with_two_suppliers(world) / PUBLISHED[key] - 1 for key, world in worlds.items()]
    report("With uniform demand, which is planned as if it were Poisson", gaps)


if __name__ == "__main__":
    main()
