import numpy as np
import pytest
from scipy import stats

import restock
from tests.support.data import count, network, of_kind, ordered, quantities, shop, steady, supply, write_folder
from tests.support.in_process_agent import InProcessAgent


def test_what_would_be_lost_before_the_order_arrives_is_not_ordered():
    published = InProcessAgent(shop(lead_time=5, forecast=steady(10, sd=0)), shortage="lost").plan()
    assert ordered(published) == 10
    assert (
        "level of 60. That need is cut by 50, the sales that will be lost before this arrives"
        in of_kind(published, "order")[0]["reason"]
    )


def test_it_matters_when_open_supply_arrives():
    def order(due):
        tables = shop(lead_time=5, forecast=steady(10, sd=0), supply=[supply("po", 30, due)])
        return ordered(InProcessAgent(tables, shortage="lost").plan())

    assert (order(0), order(4)) == (10, 0)


def test_backlog_and_fixed_levels_are_ordered_in_full():
    assert ordered(InProcessAgent(shop(lead_time=5, forecast=steady(10, sd=0))).plan()) == 60
    assert ordered(InProcessAgent(shop(lead_time=5, level=60, forecast=steady(10)), shortage="lost").plan()) == 60


def test_an_empty_network_buys_for_one_day_and_an_empty_store_is_sent_as_much():
    def plan(hub):
        tables = network({"hub": hub, "north": 0}, {}, store_lead_time=2, forecast=steady(10, "north", sd=0))
        return InProcessAgent(tables, shortage="lost").plan()

    assert ordered(plan(0)) == 10
    assert quantities(plan(500), "allocation") == {"north": 10}


@pytest.mark.parametrize("mean", [0.2, 0.6, 1.5])
def test_a_slow_item_that_pays_is_restocked_once(mean):
    agent = InProcessAgent(shop(lead_time=3, item={"shortage_cost": 30}, forecast=steady(mean)), shortage="lost")
    assert 1 <= ordered(agent.plan()) <= 6
    assert ordered(agent.plan()) == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_losses_expected_are_those_of_a_plain_simulation(seed):
    random = np.random.default_rng(seed)
    on_hand, arriving = int(random.integers(60)), random.integers(35, size=4)
    tables = shop(lead_time=4, forecast=steady(30), stock=[count("shop", on_hand)])
    tables["supply"] = [supply(f"po-{due}", int(units), due) for due, units in enumerate(arriving)]
    agent = InProcessAgent(tables, shortage="lost")
    stock, lost = np.full(50_000, on_hand), 0
    for units in arriving:
        stock = stock + units - random.poisson(30, len(stock))
        stock, lost = np.maximum(stock, 0), lost + np.maximum(-stock, 0).mean()
    need = agent.levels()["shop"] - on_hand - arriving.sum() - lost
    assert ordered(agent.plan()) == pytest.approx(max(need, 0), abs=1.5)


def least_cost(mean, shortage_cost, most=32):
    """Value iteration over stock and the one order on its way, for a lead time of 2 and a holding cost of 1."""
    units = np.arange(most)
    left = stats.poisson.pmf(units[:, None] - units, mean)
    left[:, 0] = stats.poisson.sf(units - 1, mean)
    cost = left @ units * (1 + shortage_cost) + shortage_cost * (mean - units)
    value = np.zeros((most, most))
    for _ in range(300):
        after = value[np.minimum(units[:, None] + units, most - 1)]  # by leftover, arrival and order
        value = cost[:, None] + np.einsum("sl,lao->sao", left, after).min(axis=2)
        gain, value = value[0, 0], value - value[0, 0]
    return gain


@pytest.mark.parametrize(("mean", "shortage_cost"), [(5, 4), (5, 9), (5, 39), (1, 5), (0.4, 9)])
@pytest.mark.slow
def test_the_default_is_close_to_the_exact_optimum(tmp_path, mean, shortage_cost):
    tables = shop(lead_time=2, item={"shortage_cost": shortage_cost}, forecast=steady(mean))
    cost = restock.simulate(write_folder(tmp_path, tables, shortage="lost"), periods=1_000_000)["cost"]
    assert 0.995 < cost / least_cost(mean, shortage_cost) < 1.02
