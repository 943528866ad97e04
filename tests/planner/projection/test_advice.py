"""Advice on open orders, case by case. The shop sells 10 a day, with holding 0.02, shortage 2 and lead time 3."""

from datetime import date

import pytest

from restock_planner.alerts.sku_summary import summary_of
from restock_planner.daily_plan import plan_sku
from restock_planner.urgent_plan import relieve_shortages
from tests.support.data import (
    closure,
    count,
    customer_order,
    day,
    of_kind,
    ordered,
    promotion,
    random_business,
    receipt,
    steady,
    supply,
)
from tests.support.field_network import field_network
from tests.support.in_process_agent import InProcessAgent
from tests.support.projection import sku_and_shared
from tests.support.troubled_shop import alerts, sales, troubled_shop

NO_COSTS = {"holding_cost": None, "shortage_cost": None}


def shop(on_hand, *orders, item=None, supplier=None, level=None, settings=None, **tables):
    """Each order is a quantity and a day."""
    rows = [supply(f"PO-{number}", *each) for number, each in enumerate(orders, 1)]
    tables = troubled_shop(sales(10), [count("shop", on_hand)], supply=rows) | tables
    tables["items"][0] |= item or {}
    tables["suppliers"][0] |= supplier or {}
    tables["stocking"] = [{"sku": "A", "location": "shop", "level": level}]
    return InProcessAgent(tables, **{"levels": "service-level"} | (settings or {}))


def advice(published):
    return [(each["supply"], each["action"], each["quantity"], each["due"]) for each in told(published)]


def told(published):
    return alerts(published, "change_supply")


def live(agent, first, last):
    """Sell 10 a day, and return what the plans after each of those days publish."""
    published = []
    for today in range(first, last):
        agent.send("demand", sales(10, today, today))
        published += agent.plan(today + 1)
    return published


@pytest.mark.parametrize("level", [None, 100])
def test_an_order_that_is_not_needed_is_to_be_cancelled_and_that_is_said_once(level):
    agent = shop(5000, (5000, 10), level=level, item={"unit_cost": 4})
    (alert,) = told(plan := agent.plan())
    assert advice(plan) == [("PO-1", "cancel", 0, day(10))]
    # It would lie untouched for the whole year that is counted.
    assert (alert["saving"], alert["spend"], alert["supplier"]) == (5000 * 0.02 * 365, 20_000, "plant")
    assert "saves about 36,500 in holding costs, and frees 20,000 of spend" in alert["reason"]
    assert agent.stock()["shop"] == (5000, 5000)
    assert told(agent.plan()) == told(agent.plan(method=relieve_shortages)) == told(live(agent, 0, 9)) == []


def test_without_costs_the_saving_is_in_units_and_time():
    (alert,) = told(shop(5000, (5000, 10), item=NO_COSTS).plan())
    assert "saving" not in alert and "saves holding 5,000 for about 365 days" in alert["reason"]


def test_advice_must_save_the_least_saving():
    assert advice(shop(5000, (1, 10)).plan()) == []  # it would save 7.30
    assert advice(shop(5000, (1, 10), settings={"least_saving": 5}).plan()) == [("PO-1", "cancel", 0, day(10))]


def test_an_early_order_is_deferred_and_is_then_neither_bought_again_nor_advised_on():
    agent = shop(600, (500, 5))
    ((_, action, quantity, due),) = advice(plan := agent.plan())
    assert (action, quantity) == ("defer", 500) and day(45) <= due <= day(58)
    later = next(offset for offset in range(99) if day(offset) == due)
    assert told(plan)[0]["saving"] == pytest.approx(0.02 * 500 * (later - 5))
    agent.send("supply", [supply("PO-1", 500, later)])
    assert [each["data"]["reason"] for each in live(agent, 0, later)] == []


@pytest.mark.parametrize(("item", "quantity"), [({"pack_size": 500}, 1500), ({"moq": 2000}, 2000)])
def test_a_reduced_order_keeps_its_packs_and_its_minimum(item, quantity):
    assert advice(shop(50, (5000, 3), item=item).plan()) == [("PO-1", "reduce", quantity, day(3))]


def test_an_order_of_one_pack_or_of_the_minimum_or_of_an_economic_lot_is_not_reduced():
    for item in ({"pack_size": 5000}, {"moq": 5000}, {"order_cost": 25_000}):
        assert advice(shop(50, (5000, 3), item=item).plan()) == []


def test_what_has_been_received_stays_in_the_quantity():
    agent = shop(5000, (5000, 10), receipts=[receipt("PO-1", 1000, -2)])
    assert advice(agent.plan()) == [("PO-1", "reduce", 1000, day(10))]


def test_of_two_orders_that_each_would_do_only_one_is_cancelled():
    found = advice(shop(60, (1200, 3), (1200, 4)).plan())
    assert found == [("PO-2", "cancel", 0, day(4))]


def test_quantities_are_in_stock_units():
    agent = shop(5, (500, 3), demand=sales(1.5), item={"pack_size": 0.5, "holding_cost": 0.2})
    ((_, action, quantity, _),) = advice(agent.plan())
    assert action == "reduce" and 130 < quantity < 175 and quantity % 0.5 == 0
    assert advice(agent.plan()) == []


@pytest.mark.parametrize(
    "ahead",
    [
        {"customer_orders": [customer_order(4000, 12)]},
        {"promotions": [promotion(10, 29, uplift=30)]},
        {"level": 5500},
    ],
)
def test_an_order_that_known_demand_or_a_fixed_level_needs_is_left_alone(ahead):
    assert advice(shop(1200, (4000, 10)).plan()) == [("PO-1", "cancel", 0, day(10))]
    assert advice(shop(1200, (4000, 10), **ahead).plan()) == []


def test_an_order_for_a_distant_customer_order_is_deferred_and_not_cancelled():
    ((_, action, quantity, _),) = advice(shop(1200, (4000, 10), customer_orders=[customer_order(4000, 200)]).plan())
    assert (action, quantity) == ("defer", 4000)


def test_an_order_that_must_last_through_a_closure_is_left_alone():
    assert advice(shop(600, (500, 5), disruptions=[closure(10, 120)]).plan()) == []
    assert advice(shop(600, (500, 5), disruptions=[closure(0, None)]).plan()) == []


def test_a_deferred_order_comes_on_a_day_that_takes_deliveries():
    locations = [{"location": "shop", "delivery_days": "wed"}]
    ((_, _, _, due),) = advice(shop(600, (500, 2), locations=locations).plan())
    assert due in [day(2 + 7 * week) for week in range(5, 9)]


def test_advice_asks_for_a_day_on_which_the_supplier_works():
    for on_hand, order in ((600, (500, 5)), (50, (300, 15))):
        ((_, _, _, due),) = advice(
            shop(on_hand, order, supplier={"working_days": "thu", "lead_time": 3}, level=100).plan()
        )
        assert date.fromisoformat(due).weekday() == 3


def test_a_place_in_a_capacity_is_given_up_only_for_a_year_of_stock():
    capacity = [{"supplier": "plant", "base": 20, "limit": 20}]
    assert advice(shop(1200, (500, 5), capacity=capacity).plan()) == []
    assert advice(shop(5000, (500, 5), capacity=capacity).plan()) == [("PO-1", "cancel", 0, day(5))]


def test_a_last_buy_is_not_cut_unless_it_would_never_sell():
    last = {"purchasable": False}
    assert [each[1] for each in advice(shop(5000, (5000, 10), item=last).plan())] == ["defer"]
    assert [each[1] for each in advice(shop(50_000, (5000, 10), item=last).plan())] == ["cancel"]


def test_a_replaced_items_order_is_cut_only_where_its_successor_would_not_buy_instead():
    for on_hand, actions in ((50, []), (5000, ["cancel"])):
        agent = shop(on_hand, (2000, 3))
        agent.send("items", [{"sku": "B", "supplier": "plant", "replaces": "A"}])
        assert [each[1] for each in advice(agent.plan())] == actions


def test_a_surplus_at_one_store_is_no_reason_to_cancel_what_another_needs():
    orders = [supply("PO-1", 200, 3, "W")]
    for stock, found in (({"W": 0, "P": 40, "Q": 5000}, []), ({"W": 5000, "P": 40, "Q": 9}, ["cancel"])):
        agent = InProcessAgent(field_network(stock, {"P": 10, "Q": 1}, supply=orders), levels="service-level")
        assert [each[1] for each in advice(agent.plan())] == found


def test_there_is_no_advice_without_a_forecast_or_for_an_order_that_may_have_come():
    assert advice(shop(5000, (5000, 10), demand=[]).plan()) == []
    assert advice(shop(5000, (5000, 0), (5000, -2)).plan()) == []
    assert advice(shop(5000, (5000, 10), item={"active": False}).plan()) == []


def test_a_forecast_that_stops_is_not_a_forecast_of_no_demand():
    rows = [{"sku": "A", "location": "shop", "date": day(offset), "mean": 10} for offset in range(14)]
    assert advice(shop(150, (500, 10), demand=[], forecast=rows).plan()) == []


def test_advice_waits_while_the_stock_is_in_doubt():
    typo = count("shop", 100_000)
    agent = shop(0, (500, 10), stock=[*(count("shop", 90 + 10 * ago, -ago) for ago in range(2, 9)), typo])
    assert agent.situation().doubts and advice(agent.plan()) == []


def test_an_order_of_today_gets_no_advice_and_its_number_from_the_erp_brings_no_repeat():
    agent = shop(0, item={"moq": 500}, settings={"guard": "off"})
    (order,) = (each["id"] for each in agent.plan() if each["type"] == "restock.order")
    agent.send("stock", [count("shop", 5000)])
    assert advice(agent.plan()) == []
    assert advice(live(agent, 0, 1)) == [(order, "cancel", 0, day(3))]
    agent.send("supply", [supply("PO-7", 500, 3, decision=order)])
    assert advice(live(agent, 1, 2)) == []


def test_a_late_order_is_advanced_where_no_new_order_could_help():
    agent = shop(50, (300, 15), supplier={"lead_time": 20})
    ((_, action, quantity, due),) = advice(plan := agent.plan())
    assert (action, quantity) == ("advance", 300) and day(1) <= due <= day(5)
    # Backorders grow by 10 a day for ten days, and the order is held for that much longer.
    assert 0.9 * 2 * 550 < told(plan)[0]["saving"] < 2 * 550
    assert advice(live(agent, 0, 14)) == []


def test_an_order_is_not_advanced_where_restock_bridges_the_gap_or_the_terms_promise_no_sooner():
    assert advice(shop(50, (300, 15)).plan()) == []
    assert [each[1] for each in advice(shop(50, (300, 15), level=100).plan())] == ["advance"]
    placed = [supply("PO-1", 300, 15, sent=day(-5))]
    assert advice(shop(50, supply=placed, supplier={"lead_time": 20}).plan()) == []


def test_advice_that_has_become_wrong_leaves_the_summary_and_does_not_come_back():
    def standing(offset):
        sku, shared = sku_and_shared(agent, offset=offset)
        found = summary_of(plan_sku(sku, shared), summary)
        return found, [each["stake"] for each in found["alerts"].values() if each["kind"] == "change_supply"]

    agent, summary = shop(5000, (5000, 20)), {}
    summary, stakes = standing(0)
    assert stakes == [36_500] and advice(agent.plan())
    agent.send("demand", sales(10, 0, 0))
    assert standing(1)[1] == [36_500]
    agent.send("customer_orders", [customer_order(8000, 30)])
    assert standing(1)[1] == [] and advice(agent.plan(1)) == []
    agent.send("customer_orders", [customer_order(0, 30)])
    assert advice(live(agent, 1, 5)) == []


def test_following_advice_does_not_count_against_the_supplier():
    agent = shop(0, supplier={"lead_time": 8}, settings={"guard": "off", "least_saving": 1})
    placed = [each for each in [*agent.plan(), *live(agent, 0, 5)] if each["type"] == "restock.order"]
    agent.send("stock", [count("shop", 400, 4)])
    changes = told(agent.plan(5) + live(agent, 5, 6))
    assert len(changes) >= 5 and {each["supply"] for each in changes} <= {each["id"] for each in placed}
    agent.send("supply", [supply(each["supply"], each["quantity"], 0) | {"due": each["due"]} for each in changes])
    arrivals = [receipt(each["supply"], each["quantity"], 0) | {"date": each["due"]} for each in changes]
    agent.send("receipts", arrivals)
    agent.send("demand", sales(10, 6, 59))
    assert alerts(plan := agent.plan(60), "supplier_record") == []
    assert [each["due"] for each in of_kind(plan, "order") if "expected" not in each] == [day(68)]


@pytest.mark.parametrize("seed", range(6))
def test_in_any_business_advice_is_said_once_and_following_it_orders_nothing(seed):
    tables = random_business(seed)
    tables["supply"] += [
        supply(f"big-{sku}-{at}", 600 * at, 4 * at, "place-0", sku=sku) for sku in "012" for at in (1, 2)
    ]
    agent = InProcessAgent(tables, levels="service-level", shortage=("backlog", "lost")[seed % 2])
    changes = told(agent.plan())
    assert len({each["supply"] for each in changes}) == len(changes) and told(agent.plan()) == []
    rows = {row["id"]: row for row in tables["supply"]}
    for each in changes:
        agent.send("supply", [rows[each["supply"]] | {"quantity": each["quantity"], "due": each["due"]}])
    assert ordered(plan := agent.plan()) == 0 and told(plan) == []


def test_weekly_advice_is_in_whole_weeks():
    tables = {"demand": [], "forecast": steady(70), "supplier": {"lead_time": 1}, "settings": {"period": "week"}}
    ((_, action, _, due),) = advice(shop(700, (1500, 14), item={"moq": 1500}, **tables).plan())
    assert action == "defer" and due in (day(49), day(56))


def test_a_price_break_that_pays_is_kept():
    def reduced_to(unit_cost):
        rows = [{"sku": "A", "supplier": "plant", "min_quantity": 2000, "unit_cost": unit_cost}]
        return [each[2] for each in advice(shop(50, (5000, 3), item={"unit_cost": 10}, sourcing=rows).plan())]

    assert reduced_to(7) == [2000] and reduced_to(9.99) < [1100]


@pytest.mark.parametrize("costs", [{}, NO_COSTS])
def test_a_lot_that_restock_chose_gets_no_advice_the_next_day(costs):
    agent = shop(0, item={"unit_cost": 4, "order_cost": 2000} | costs, supplier={"lead_time": 5})
    assert ordered(agent.plan()) > 1200 and advice(live(agent, 0, 2)) == []


def test_an_order_is_not_advanced_where_another_supplier_fills_the_gap():
    agent = shop(50, (300, 15), supplier={"lead_time": 20}, item={"unit_cost": 4}, settings={"levels": "tuned"})
    agent.send("suppliers", [{"supplier": "local", "lead_time": 1}])
    agent.send("sourcing", [{"sku": "A", "supplier": "local", "unit_cost": 4.5}])
    assert advice(agent.plan()) == []
