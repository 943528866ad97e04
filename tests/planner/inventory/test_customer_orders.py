"""Customer orders, from the table to the decisions."""

import numpy as np
import pytest

import restock
from restock_planner import urgent_plan
from restock_planner.common.errors import BadInput
from tests.support.data import (
    MONDAY,
    alert_kinds,
    closure,
    count,
    customer_order,
    day,
    network,
    of_kind,
    ordered,
    receipt,
    sale,
    shop,
    steady,
    supply,
    write_folder,
)
from tests.support.in_process_agent import InProcessAgent

COSTS = {"holding_cost": 0.02, "shortage_cost": 2}
SHORTAGES = pytest.mark.parametrize("shortage", ["backlog", "lost"])


def two_a_day(*orders, on_hand=12, shipped=(), **more):
    sales = [sale("shop", 2, -ago) for ago in range(1, 85)]
    return shop(
        on_hand=on_hand, lead_time=3, item=COSTS, demand=[*sales, *shipped], customer_orders=list(orders), **more
    )


def alerts(published):
    return [each for each in of_kind(published, "alert") if each["kind"] == "customer_order"]


@SHORTAGES
def test_a_promised_order_is_bought_once_and_named(shortage):
    agent = InProcessAgent(two_a_day(customer_order(200, 3)), shortage=shortage)
    (order,) = of_kind(published := agent.plan(), "order")
    assert 196 <= order["quantity"] <= 206
    assert "Of the demand, 200 are customer order SO-7." in order["reason"]
    assert [(each["severity"], each["expected"]) for each in alerts(published)] == [("info", day(3))]
    assert agent.plan() == []


def test_an_order_is_not_bought_before_it_has_to_be():
    usual = ordered(InProcessAgent(two_a_day()).plan())
    published = InProcessAgent(two_a_day(customer_order(200, 4))).plan()
    assert (ordered(published), alerts(published)) == (usual, [])
    unsure = two_a_day(customer_order(200, 4), supplier={"lead_time_sd": 1})
    assert ordered(InProcessAgent(unsure).plan()) >= 200


def test_an_order_that_was_shipped_early_is_not_bought_again_nor_doubted_nor_learnt():
    rows = [{"sku": "A", "location": "shop", "date": day(3), "mean": 200}]
    tables = two_a_day(customer_order(200, 3), shipped=[sale("shop", 200, -1, id="SO-7")], forecast=rows)
    published = (agent := InProcessAgent(tables)).plan()
    assert ordered(published) <= 5
    assert alert_kinds(published) == []
    assert agent.situation().forecaster.usual_sales("shop") == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(("quantity", "demand"), [(0, 30), (6, 30), (10, 30), (25, 45)])
def test_an_order_uses_up_its_own_days_forecast(quantity, demand):
    tables = shop(forecast=steady(10, sd=0), customer_orders=[customer_order(quantity, 1)])
    assert ordered(InProcessAgent(tables).plan()) == demand


def test_where_all_sales_come_by_orders_one_uses_up_the_days_around_it():
    past = [(f"SO-{ago}", -ago) for ago in range(1, 85)]
    tables = shop(
        lead_time=6,
        forecast=steady(10, sd=0),
        demand=[sale("shop", 10, due, id=name) for name, due in past],
        customer_orders=[customer_order(10, due, name) for name, due in past] + [customer_order(50, 3, "next")],
    )
    assert ordered(InProcessAgent(tables).plan()) == 70


def test_parts_of_an_order_add_up_and_a_return_reopens_nothing():
    parts = [sale("shop", units, ago, id="SO-7") for units, ago in ((60, -3), (60, -2), (-10, -1))]
    tables = shop(level=0, demand=parts, customer_orders=[customer_order(200, 1)])
    assert ordered(InProcessAgent(tables).plan()) == 80


@SHORTAGES
def test_an_order_past_its_date_is_backlog(shortage):
    agent = InProcessAgent(shop(on_hand=5, level=20, customer_orders=[customer_order(30, -2)]), shortage=shortage)
    published = agent.plan()
    assert ordered(published) == 45
    (alert,) = alerts(published)
    assert (alert["customer_order"], alert["expected"], alert["severity"]) == ("SO-7", day(2), "critical")
    assert alerts(agent.plan(1)) == []


def test_an_overdue_order_that_the_count_has_as_backlog_counts_once():
    tables = shop(level=20, customer_orders=[customer_order(30, -2)], stock=[count("shop", 0, backlog=34)])
    agent = InProcessAgent(tables)
    assert agent.stock() == {"shop": (-34, 0)}
    agent.send("supply", supply("PO", 30, 0))
    agent.send("receipts", receipt("PO", 30, 0))
    agent.send("demand", sale("shop", 30, 0, id="SO-7"))
    assert agent.stock(1) == {"shop": (-4, 0)}


def test_a_cancelled_order_and_one_moved_to_another_sku_leave_nothing():
    for change in ({"quantity": 0}, {"sku": "B"}):
        agent = InProcessAgent(shop(level=0, customer_orders=[customer_order(30, 1)]))
        agent.send("customer_orders", customer_order(30, 1) | change)
        assert ordered(agent.plan()) == 0


@pytest.mark.parametrize(
    ("tables", "expected", "words"),
    [
        (two_a_day(customer_order(200, 1)), 3, f"It can be met on {day(3)}, 2 days late."),
        (two_a_day(customer_order(200, 1), supply=[supply("PO", 300, 2)]), 2, "1 day late"),
        (two_a_day(customer_order(200, 9), disruptions=[closure(0, 9)]), 13, "since plant is closed"),
        (network({"hub": 0, "shop": 0}, {}, customer_orders=[customer_order(200, 1)]), 5, "4 days late"),
        (shop(item={"purchasable": False}, customer_orders=[customer_order(5, 9)]), None, "It cannot be met"),
    ],
)
def test_the_alert_of_a_late_order_names_it_and_the_day_it_can_be_met(tables, expected, words):
    agent = InProcessAgent(tables)
    (alert,) = alerts(agent.plan())
    assert (alert["severity"], alert["expected"]) == ("critical", expected and day(expected))
    assert "SO-7" in alert["reason"]
    assert words in alert["reason"]
    assert alerts(agent.plan(1)) == []


@pytest.mark.parametrize(("quantity", "due", "is_urgent"), [(3, 2, False), (200, 2, True), (200, 30, False)])
def test_only_a_new_order_that_cannot_wait_asks_for_a_plan(quantity, due, is_urgent):
    def asks():
        return urgent_plan.relieve_shortages(agent.sku(), agent.situation().shared).needs_full_plan

    (agent := InProcessAgent(two_a_day())).plan()
    agent.send("customer_orders", customer_order(quantity, due))
    assert asks() == is_urgent
    agent.plan()
    assert not asks()


def test_the_running_agent_buys_for_a_new_order_at_once(agent):
    agent.load(two_a_day())
    agent.plan()
    published = agent.plan_caused_by(agent.send("customer_orders", customer_order(200, 1)))
    assert 190 <= ordered(published) <= 200
    assert [(each["customer_order"], each["expected"]) for each in alerts(published)] == [("SO-7", day(3))]


def test_components_are_bought_and_the_product_made_for_an_order():
    tables = shop(lead_time=2, bom=[{"sku": "bike", "component": "A", "quantity": 2}], stocking={})
    tables["items"].append({"sku": "bike", "lead_time": 1, "holding_cost": 3, "shortage_cost": 30})
    tables["customer_orders"] = [customer_order(15, 6) | {"sku": "bike"}]
    agent, made = InProcessAgent(tables, receipts="assumed"), {}
    for today in range(7):
        for event in agent.plan(today):
            if event["type"] in ("restock.order", "restock.production"):
                assert "customer order SO-7" in event["data"]["reason"]
                made[event["data"]["sku"]] = (event["data"]["quantity"], event["data"]["due"])
    assert made == {"A": (30, day(4)), "bike": (15, day(6))}


@SHORTAGES
@pytest.mark.parametrize("seed", range(2))
def test_orders_known_a_lead_time_ahead_are_all_shipped_on_time(shortage, seed):
    random, due = np.random.default_rng(seed), {}
    agent = InProcessAgent(
        network({"hub": 0, "P": 0, "Q": 0}, {}, lead_time=2), receipts="assumed", shortage=shortage, keep={"supply": 14}
    )
    stock, arriving = dict.fromkeys(("hub", "P", "Q"), 0), {}
    for today in range(36):
        if today < 30 and random.random() < 0.4:
            order = customer_order(
                int(random.integers(5, 60)), today + 5, f"SO-{today}", str(random.choice(["P", "Q"]))
            )
            agent.send("customer_orders", due.setdefault(today + 5, order))
        published = agent.plan_and_prune(today)
        assert [each["reason"] for each in alerts(published) if each["severity"] == "critical"] == []
        assert agent.plan(today) == []
        for move in (each["data"] for each in published if "due" in each["data"] and "kind" not in each["data"]):
            arriving.setdefault(move["due"], []).append(move)
            stock["hub"] -= move["quantity"] * ("source" in move)
        for move in arriving.pop(day(today), ()):
            stock[move["location"]] += move["quantity"]
        sales = [sale(name, 0, today) for name in "PQ"]
        if order := due.get(today):
            stock[order["location"]] -= order["quantity"]
            sales.append(sale(order["location"], order["quantity"], today, id=order["id"]))
        agent.send("demand", sales)
        assert min(stock.values()) >= 0


def test_finished_orders_are_deleted_and_an_old_file_does_not_reopen_them():
    orders = [customer_order(3, due, f"SO-{due}") for due in range(-60, 0)]
    sales = [sale("shop", 3, due, id=f"SO-{due}") for due in range(-60, 0)]
    agent = InProcessAgent(shop(level=0, customer_orders=orders, demand=sales), keep={"supply": 14, "history": 14})
    for today in range(0, 50, 7):
        agent.send("stock", count("shop", 0, today - 1))
        agent.plan_and_prune(today)
    assert (agent.sku().customer_orders, len(agent.sku().sales)) == ([], 0)
    agent.send("customer_orders", orders)
    assert ordered(agent.plan(50)) == 0


@pytest.mark.filterwarnings("ignore:A window of")
def test_a_backtest_knows_an_order_only_its_notice_ahead(tmp_path):
    def backtest(notice, *orders):
        tables = two_a_day(*orders, shipped=[sale("shop", 200, -10, id="SO-7")])
        guard = "hold" if orders else "warn"  # with no order behind it, such a sale would be replayed as a typo
        folder = write_folder(tmp_path / f"{notice}-{len(orders)}", tables, order_notice=notice, guard=guard)
        return restock.backtest(folder, start=day(-20), end=day(-1))

    known, late, unknown = backtest(7, customer_order(200, -10)), backtest(1, customer_order(200, -10)), backtest(7)
    assert known["fill_rate"] == 1
    assert known["cost"] < late["cost"] < unknown["cost"]
    assert [each["stock"] for each in late["history"][:9]] == [each["stock"] for each in unknown["history"][:9]]


def test_an_export_of_sales_orders_is_read_and_kilograms_stay_kilograms(tmp_path):
    folder = write_folder(tmp_path, shop(level=0, item={"increment": 0.001}))
    (folder / "customer_orders.csv").write_text(f"Sales Order,Item,Warehouse,Qty,Promised Date\n7,A,shop,0.25,{day(1)}")
    assert restock.plan(folder, date=MONDAY).decisions[0].data["quantity"] == 0.25


def test_lines_of_one_order_with_one_id_are_refused_with_the_fix(tmp_path):
    lines = [customer_order(5, 1), customer_order(6, 1) | {"sku": "B"}]
    with pytest.raises(BadInput, match=r"row 3: it has the same id 'SO-7' as row 2.*Give each line its own id"):
        restock.plan(write_folder(tmp_path, shop(customer_orders=lines)), date=MONDAY)
    with pytest.raises(BadInput, match="Give each line"):
        InProcessAgent(shop(customer_orders=lines))
