"""The ordinary part of an order goes out, and the part that rests on an implausible record is held."""

import pytest

from restock_planner import urgent_plan
from tests.support.data import alert_kinds, count, day, of_kind, sale
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import alerts, forecast_of, sales, troubled_shop, units

LEVEL = {"stocking": [{"sku": "A", "location": "shop", "level": 100}]}


def with_a_typo(quantity=1_000_000, **settings):
    tables = troubled_shop([*sales(20, last=-2), sale("shop", quantity, -1)], [count("shop", 100, -2)], **LEVEL)
    return InProcessAgent(tables, **settings)


def answer(agent, published, action, **more):
    (proposal,) = [each["id"] for each in published if each["type"] == "restock.proposal"]
    agent.send("approval", {"proposal": proposal, "action": action, "by": "Ada", **more})


def test_a_typo_orders_the_usual_holds_the_rest_and_names_the_record():
    agent = with_a_typo()
    plan = agent.plan()
    assert (units(plan, "order"), units(plan, "proposal"), alert_kinds(plan)) == (20, 999_980, ["suspect_data"])
    (alert,) = alerts(plan, "suspect_data")
    assert (alert["table"], alert["record_date"], alert["location"], alert["reported"]) == (
        "demand",
        day(-1),
        "shop",
        1e6,
    )
    assert forecast_of(agent) == pytest.approx(20) and agent.plan() == []


@pytest.mark.parametrize("books_follow", [False, True])
def test_ordinary_orders_go_on_for_months_beside_a_typo_that_nobody_corrects(books_follow):
    agent, later = with_a_typo(receipts="assumed", **{"keep.supply": 21}), []
    agent.plan()
    for today in range(1, 70):
        agent.send("demand", sale("shop", 20, today - 1))
        if books_follow:
            agent.send("stock", count("shop", max(80 - 20 * today, 20) - 999_980, today - 1))
        later += agent.plan_and_prune(today)
    assert [(each["type"], each["data"]["quantity"]) for each in later] == [("restock.order", 20)] * 69
    assert [each.quantity for each in agent.sku().proposals] == [999_980]


@pytest.mark.parametrize("correction", [sale("shop", 25, -1), sale("shop", -999_975, 0)], ids=["again", "credit note"])
@pytest.mark.parametrize("is_released", [False, True])
def test_a_corrected_record_withdraws_the_proposal_at_once(correction, is_released):
    agent = with_a_typo()
    plan = agent.plan()
    if is_released:  # by mistake, and not yet carried out
        answer(agent, plan, "release")
    agent.send("demand", correction)
    assert alert_kinds(agent.plan(0, urgent_plan.relieve_shortages)) == ["proposal_withdrawn"]
    assert (agent.sku().proposals, units(agent.plan(), "order")) == ([], 5)


@pytest.mark.parametrize(
    ("action", "more", "ordered", "stock"),
    [("release", {}, 480, -400), ("reject", {}, 0, 80), ("release", {"quantity": 9}, 9, 80)],
)
def test_a_planner_settles_the_doubt(action, more, ordered, stock):
    agent = with_a_typo(500)
    answer(agent, agent.plan(), action, **more)
    assert units(agent.plan(), "order") == ordered
    assert (agent.stock()["shop"][0], agent.sku().proposals, agent.plan()) == (stock, [], [])


@pytest.mark.parametrize(("guard", "kinds"), [("warn", ["stockout", "suspect_data"]), ("off", ["stockout"])])
def test_the_guard_can_be_lowered(guard, kinds):
    plan = with_a_typo(guard=guard).plan()
    assert (units(plan, "order"), units(plan, "proposal"), alert_kinds(plan)) == (1_000_000, 0, kinds)


def test_a_typo_in_todays_sales_is_not_expedited_for():
    tables = troubled_shop([*sales(20), sale("shop", 5000, 0)], [count("shop", 100), count("hub", 9000)])
    tables["locations"] = [{"location": "hub"}, {"location": "shop", "source": "hub", "lead_time": 2}]
    tables["items"][0]["expedite_cost"] = 1
    assert [each["data"].get("kind") for each in InProcessAgent(tables).plan(0, urgent_plan.relieve_shortages)] == [
        "suspect_data"
    ]


@pytest.mark.parametrize("shortage", ["lost", "backlog"])
def test_a_huge_return_does_not_stop_the_orders(shortage):
    plan = with_a_typo(-20_000, shortage=shortage).plan()
    assert (units(plan, "order"), alert_kinds(plan)) == (20, ["suspect_data"])


def test_two_large_days_or_a_forecast_row_make_a_large_sale_plausible():
    promoted = troubled_shop([*sales(20, last=-3), *sales(200, -2)], [count("shop", 100, -3)], **LEVEL)
    foreseen = troubled_shop([*sales(20, last=-2), *sales(400, -1)], [count("shop", 100, -2)], **LEVEL)
    foreseen["forecast"] = [{"sku": "A", "location": "shop", "date": day(-1), "mean": 300}]
    for tables in (promoted, foreseen):
        plan = InProcessAgent(tables).plan()
        assert (units(plan, "order"), alerts(plan, "suspect_data")) == (400, [])


def broken_export(**settings):
    demand = [row for sku in "ABCDE" for row in sales(10, sku=sku)]
    stock = [count("shop", units, offset, sku=sku) for sku in "ABCDE" for units, offset in ((2000, -2), (0, -1))]
    return InProcessAgent(troubled_shop(demand, stock), **settings)


@pytest.mark.parametrize("shortage", ["lost", "backlog"])
def test_an_export_of_zeros_is_held_with_one_alert_for_as_long_as_it_lasts(shortage):
    agent = broken_export(shortage=shortage)
    plan = agent.plan()
    assert (of_kind(plan, "order"), len(of_kind(plan, "proposal")), alert_kinds(plan)) == ([], 5, ["suspect_data"])
    for today in range(4):
        agent.send("demand", [sale("shop", 10, today, sku=sku) for sku in "ABCDE"])
        agent.send("stock", [count("shop", 0 if today < 3 else 1950, today, sku=sku) for sku in "ABCDE"])
        plan = agent.plan(today + 1)
        kinds = [each["data"].get("kind") for each in plan]
        assert [kind for kind in kinds if kind != "excess_stock"] == ["proposal_withdrawn"] * (today == 3)


def test_a_real_loss_is_believed_once_the_sales_stop_or_a_second_count_agrees():
    lost, backlog = broken_export(shortage="lost"), broken_export()
    lost.send("demand", [sale("shop", 0, 0), sale("shop", 10, 0, sku="B")])
    backlog.send("demand", sale("shop", 10, 0))
    backlog.send("stock", count("shop", -10, 0))
    for agent in (lost, backlog):
        assert units(agent.plan(1), "order") >= 10


def test_a_count_with_a_digit_too_many_does_not_stop_the_orders():
    stock = [count("shop", 120, -3), count("shop", 100, -2), count("shop", 800, -1)]
    plan = InProcessAgent(troubled_shop(sales(20), stock, **LEVEL)).plan()
    assert (units(plan, "order"), alert_kinds(plan)) == (20, ["suspect_data"])


def test_counts_without_a_record_of_deliveries_are_not_doubted():
    tables = troubled_shop(
        sales(20), [count("shop", each, offset) for offset, each in enumerate([90, 70, 250, 230, 210, 600], -6)]
    )
    tables["stock"] += [count("hub", each, offset) for offset, each in ((-29, 900), (-15, 200), (-1, 1500))]
    tables["locations"] = [{"location": "hub"}, {"location": "shop", "source": "hub"}]
    assert alerts(InProcessAgent(tables).plan(), "suspect_data") == []


def test_the_running_agent_holds_a_broken_export_and_raises_one_alert(agent):
    demand = [row for sku in "ABCDE" for row in sales(10, sku=sku)]
    stock = [count("shop", units, offset, sku=sku) for sku in "ABCDE" for units, offset in ((2000, -2), (0, -1))]
    agent.load(troubled_shop(demand, stock))
    plan = agent.plan()
    assert [each["data"] for each in plan if each["type"] == "restock.alert"] == of_kind(
        broken_export().plan(), "alert"
    )
    assert agent.decisions()[-1]["data"]["counts"] == {"restock.proposal": 5, "restock.alert": 1}
    agent.send("stock", [count("shop", 1990, sku=sku) for sku in "ABCDE"])
    agent.settle()
    assert agent.json_lines("approvals") == [[]]
    assert of_kind(agent.decisions(), "order") == []
