"""A SKU's page."""

from tests.support.console import words_of
from tests.support.data import closure, of_kind, shop, steady, supply


def test_a_skus_page_gives_earlier_reasons_open_supply_and_the_day_it_runs_out(agent, script):
    agent.load(shop(on_hand=50, level=80, forecast=steady(10, sd=0), supply=[supply("PO-7", 10, 1)]))
    (order,) = of_kind(agent.plan(), "order")
    agent.send("disruptions", closure(1, 20))
    agent.plan(1)
    words = words_of(script.get("/sku?code=A"))
    assert order["reason"] in words and "Tue 3 Mar shop 10 PO-7" in words
    assert "Stock runs out on Wed 11 Mar" in words and "stock runs out on Wed 11 Mar" in words
    assert "Did you mean 'A'" in words_of(script.get("/sku?code=AA"), 404)
