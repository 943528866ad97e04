"""A SKU's page."""

from tests.support.console import words_of
from tests.support.data import closure, count, customer_order, of_kind, shop, steady, supply
from tests.support.sourcing import two_suppliers
from tests.support.troubled_shop import counts, sales, troubled_shop


def test_a_skus_page_gives_earlier_reasons_open_supply_and_the_day_it_runs_out(agent, script):
    agent.load(shop(on_hand=50, level=80, forecast=steady(10, sd=0), supply=[supply("PO-7", 10, 1)]))
    (order,) = of_kind(agent.plan(), "order")
    agent.send("disruptions", closure(1, 20))
    agent.plan(1)
    words = words_of(script.get("/sku?code=A"))
    assert order["reason"] in words and "Tue 3 Mar shop 10 10 PO-7" in words
    assert "Stock runs out on Wed 11 Mar" in words and "stock runs out on Wed 11 Mar" in words
    assert "Did you mean 'A'" in words_of(script.get("/sku?code=AA"), 404)


def test_a_skus_pages_are_in_its_stock_unit_and_name_its_increment(agent, script):
    agent.load(shop(on_hand=0.005, level=0.008, item={"pack_size": 0.002}, supply=[supply("PO-7", 0.001, 1)]))
    agent.plan()
    words = words_of(script.get("/sku?code=A"))
    assert "in packs of 0.002. Moved in multiples of 0.001, as its quantities show" in words
    assert "shop 0.005 0.003 0.008 0.008" in words and "shop 0.001 0.001 PO-7" in words
    assert "0.005 0.003 0.008" in words_of(script.get("/skus"))


def test_a_skus_page_shows_a_doubted_count_beside_the_believed_stock(agent, script):
    agent.load(troubled_shop(sales(10), [*counts(200, -30, -2), count("shop", 20_000, -1)]))
    agent.plan()
    words = words_of(script.get("/sku?code=A"))
    assert "Doubts to settle" in words and "The count of 20,000 at shop" in words
    assert "Reported Believed" in words and "shop 20,000 190" in words


def test_a_skus_page_shows_customer_orders_and_when_they_can_be_met(agent, script):
    orders = [customer_order(200, 1, "<b>SO-7"), customer_order(30, 12, "SO-8")]
    agent.load(shop(on_hand=12, lead_time=3, forecast=steady(2), customer_orders=orders))
    agent.plan()
    page = script.get("/sku?code=A")
    assert "Tue 3 Mar Thu 5 Mar Late shop 200 200" in words_of(page) and "On time shop 30 30 SO-8" in words_of(page)
    assert "<title>Tue 3 Mar: 200 for &lt;b&gt;SO-7</title>" in page.text


def test_a_skus_page_lists_its_suppliers_and_counts_on_the_second_in_a_closure(agent, script):
    tables = two_suppliers(on_hand=60, level=80, rate=10, u={"purchase_unit": "<b>box", "purchase_size": 12})
    tables["sourcing"].append({"sku": "A", "supplier": "V", "min_quantity": 500, "unit_cost": 3.5})
    tables["suppliers"][1]["min_order_value"], tables["supply"] = 90, [supply("PO-7", 5, 1, source="V")]
    agent.load(tables | {"disruptions": [closure(0, 30) | {"supplier": "V"}]})
    agent.plan()
    words = words_of(page := script.get("/sku?code=A"))
    assert "V Regular 2 days 4 3.5 from 500 1 U Second source 2 days 5 12" in words and "<b>box" not in page.text
    assert "5 12 by the <b>box order value 90" in words and "shop from V 5" in words
    assert "From V." in words and "On forecast demand, stock lasts" in words
