"""Today's sales use up today's forecast."""

import pytest

from restock_connectors.server import keys
from tests.support.data import count, ordered, quantities, sale, shop, steady
from tests.support.in_process_agent import InProcessAgent

GIVEN = {"forecast": steady(100, sd=0)}
LEARNT = {"demand": [sale("shop", 100, -ago) for ago in range(1, 60)]}


@pytest.mark.parametrize(("sold", "more"), [(0, 0), (40, 0), (100, 0), (130, 30), (-5, 0)])
def test_a_plan_at_night_orders_only_the_excess(sold, more):
    agent = InProcessAgent(shop(on_hand=200, **GIVEN))
    assert ordered(agent.plan()) == 100
    agent.send("demand", sale("shop", sold, 0))
    assert ordered(agent.plan()) == more
    assert ordered(agent.plan(1)) == max(sold - more, 0)


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
@pytest.mark.parametrize("tables", [LEARNT, {"forecast": steady(100)}], ids=["learnt", "given"])
def test_a_plan_at_night_orders_and_tunes_nothing(tables, shortage):
    agent = InProcessAgent(shop(on_hand=230, item={"pack_size": 2}, **tables), shortage=shortage)
    assert ordered(agent.plan()) > 0
    tuned = agent.state.all_fields(keys.TUNED)
    agent.send("demand", sale("shop", 100, 0))
    assert ordered(agent.plan()) == 0
    assert agent.state.all_fields(keys.TUNED) == tuned


def test_a_closing_count_leaves_none_of_the_day():
    agent = InProcessAgent(shop(**GIVEN) | {"stock": [count("shop", 150, 0)]})
    assert ordered(agent.plan()) == 50


def test_a_count_that_comes_before_todays_sales_may_be_this_mornings():
    agent = InProcessAgent(shop(**GIVEN, **LEARNT) | {"stock": [count("shop", 150, 0)]})
    assert agent.levels() == {"shop": 300}
    agent.send("demand", sale("shop", 60, 0))
    assert agent.levels() == {"shop": 200}


def test_part_of_a_week_uses_up_part_of_its_forecast():
    agent = InProcessAgent(shop(on_hand=2100, forecast=steady(700, sd=0)), period="week", week_start="mon")
    agent.send("demand", [sale("shop", 100, 0), sale("shop", 120, 1)])
    assert agent.situation().outlook.mean[0, :2].tolist() == pytest.approx([480, 700])
    assert ordered(agent.plan()) == 0
    agent.send("stock", count("shop", 1880, 4))
    assert agent.situation().outlook.mean[0, 0] == pytest.approx(200)


@pytest.mark.slow
def test_a_plant_makes_no_more_after_an_ordinary_day():
    tables = shop(on_hand=10, item={"supplier": None, "lead_time": 1}, forecast=steady(20))
    tables["items"].append({"sku": "B", "supplier": "plant", "holding_cost": 0.5})
    tables["stock"].append(count("shop", 60, sku="B"))
    agent = InProcessAgent(tables | {"bom": [{"sku": "A", "component": "B", "quantity": 1}]})
    assert quantities(agent.plan(), "production")
    agent.send("demand", sale("shop", 20, 0))
    plan = agent.plan()
    assert (quantities(plan, "production"), ordered(plan)) == ({}, 0)


def test_the_agent_plans_again_at_night(agent):
    agent.load(shop(on_hand=200, **GIVEN))
    assert ordered(agent.plan()) == 100
    agent.send("demand", sale("shop", 100, 0))
    assert ordered(agent.plan()) == 0
