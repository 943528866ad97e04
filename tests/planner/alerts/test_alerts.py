from tests.support.data import (
    alert_kinds,
    closure,
    count,
    network,
    of_kind,
    ordered,
    receipt,
    sale,
    shop,
    steady,
    supply,
)
from tests.support.in_process_agent import InProcessAgent


def test_a_healthy_plan_has_no_alerts():
    assert alert_kinds(InProcessAgent(shop(on_hand=20, forecast=steady(5))).plan()) == []


def test_a_stockout_is_raised_once_an_episode():
    agent, seen = InProcessAgent(shop(level=0, item={"supplier": "plant"}, supply=[supply("PO-1", 99, 30)])), []
    for today, on_hand in enumerate([-3, -5, 4, -1]):
        agent.send("stock", count("shop", on_hand, today - 1))
        seen.append(alert_kinds(agent.plan(today)))
    assert seen == [["stockout"], [], [], ["stockout"]]


def test_overdue_supply_is_raised_once_and_still_counts():
    agent = InProcessAgent(shop(level=10, supply=[supply("PO-1", 10, 0)]))
    plans = [agent.plan(today) for today in range(3)]
    assert [alert_kinds(plan) for plan in plans] == [[], ["late_supply"], []]
    assert of_kind(plans[1], "alert")[0]["supply"] == "PO-1"
    assert sum(map(ordered, plans)) == 0


def test_stale_data_is_raised_once_until_news_comes():
    agent = InProcessAgent(shop(on_hand=50, level=10))
    assert [alert_kinds(agent.plan(today)) for today in (2, 3, 4)] == [[], ["stale_data"], []]
    agent.send("stock", count("shop", 50, 4))
    assert [alert_kinds(agent.plan(today)) for today in (5, 9)] == [[], ["stale_data"]]


def test_one_silent_store_is_named_but_a_slow_mover_is_not():
    sales = [sale("east", 9, offset) for offset in range(-30, 0)] + [
        sale("west", 9, offset) for offset in range(-30, -5)
    ]
    tables = network({"hub": 999, "east": 99, "west": 99}, {}, demand=[*sales, sale("east", 1, -12, sku="slow")])
    tables["stock"] = [row | {"date": sales[0]["date"], "on_hand": 999} for row in tables["stock"]]
    tables["items"].append({"sku": "slow", "supplier": "plant"})
    stale = [
        (data["sku"], data["location"])
        for data in of_kind(InProcessAgent(tables).plan(), "alert")
        if data["kind"] == "stale_data"
    ]
    assert stale == [("A", "west")]


def test_a_disruption_is_told_when_announced_begun_revised_and_ended():
    agent = InProcessAgent(shop(disruptions=[closure(2, 3), closure(-9, -5, "long ago")]), stale_after=99)
    told = [alert_kinds(agent.plan(today)) for today in range(4)]
    agent.send("disruptions", closure(2, 4))
    told += [alert_kinds(agent.plan(today)) for today in range(4, 7)]
    assert told == [["disruption"], [], ["disruption"], [], ["disruption"], ["disruption_ended"], []]


def test_a_need_that_can_never_be_ordered_is_an_alert():
    too_large = shop(level=30, item={"pack_size": 50}, stocking={"max_stock": 40})
    assert alert_kinds(InProcessAgent(too_large).plan()) == ["order_blocked"]
    assert alert_kinds(InProcessAgent(shop(level=30, item={"supplier": None})).plan()) == ["unplanned"]


def test_data_that_goes_unused_is_an_alert():
    agent = InProcessAgent(shop(receipts=[receipt("PO-404", 5, 0)], vehicles=[{"source": "shop", "count": 1}]))
    assert (alert_kinds(agent.plan()), agent.plan()) == (["unmatched_receipt", "unmatched_vehicles"], [])


def test_a_location_missing_from_a_network_is_an_alert_and_no_order():
    plan = InProcessAgent(network({"hub": 0, "east": 0}, {}, forecast=steady(9, "eats"))).plan()
    assert (alert_kinds(plan), ordered(plan)) == (["unplanned"], 0)


def test_sales_that_stop_while_counts_go_on_are_stale():
    agent = InProcessAgent(shop(on_hand=99, demand=[sale("shop", 8, offset) for offset in range(-40, -10)]))
    assert (alert_kinds(agent.plan()), agent.plan()) == (["stale_data"], [])


def test_supply_that_misnames_our_decision_is_an_alert():
    agent = InProcessAgent(shop(level=10))
    agent.plan()
    agent.send("supply", supply("PO-7", 10, 2, decision="order-7"))
    assert (alert_kinds(agent.plan()), agent.plan()) == (["unmatched_decision"], [])


def test_a_max_stock_that_starves_the_stores_is_an_alert():
    tables = network({"hub": 0, "east": 99}, {"hub": 200, "east": 50}, rate=20)
    tables["stocking"][0]["max_stock"] = 10
    assert alert_kinds(InProcessAgent(tables).plan()) == ["order_blocked"]


def test_a_pack_that_costs_more_than_the_lost_sales_is_not_bought_and_an_alert_says_so():
    plan = InProcessAgent(shop(on_hand=0, item={"pack_size": 500}, forecast=steady(10)), shortage="lost").plan()
    assert (ordered(plan), alert_kinds(plan)) == (0, ["stockout", "not_stocked"])
    assert ordered(InProcessAgent(shop(item={"pack_size": 100}, forecast=steady(10)), shortage="lost").plan()) == 100


def test_a_stockout_names_the_surplus_that_keeps_orders_away():
    published = InProcessAgent(network({"hub": 0, "east": -30, "west": 60}, {"hub": 10, "east": 2, "west": 2})).plan()
    (alert,) = of_kind(published, "alert")
    assert "west holds 60, which count towards the network's fixed level" in alert["reason"]
