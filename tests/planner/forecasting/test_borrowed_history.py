"""New items that are `like` another, and successors that take over the history of what they replace."""

import pytest

import restock
from restock_planner.common.errors import BadInput
from tests.support.data import count, day, of_kind, sale, shop, write_folder
from tests.support.forecasts import poisson_history
from tests.support.in_process_agent import InProcessAgent


def with_new_item(history, **columns):
    tables = shop(demand=history)
    tables["items"].append(tables["items"][0] | {"sku": "B", **columns})
    return tables


def week_of_b(tables):
    return InProcessAgent(tables).situation(sku="B").outlook.mean[0, :7]


def ten_a_day(start=-90, stop=0):
    return [sale("shop", 10, offset) for offset in range(start, stop)]


@pytest.mark.parametrize("column", ["like", "replaces"])
def test_an_item_with_no_rows_of_its_own_is_ordered_for_the_others_demand(column):
    orders = of_kind(InProcessAgent(with_new_item(ten_a_day(), **{column: "A"})).plan(), "order")
    (order,) = [each for each in orders if each["sku"] == "B"]
    assert order["location"] == "shop"
    assert 30 <= order["quantity"] <= 45


def test_the_stand_in_gives_way_to_the_items_own_sales():
    def after(days):
        own = poisson_history(lambda offset: 30, days, sku="B")
        return week_of_b(with_new_item(poisson_history(lambda offset: 10, 200, seed=1) + own, like="A")).mean()

    assert 12 < after(1) < 20
    assert 20 < after(7) < 30
    assert after(42) == pytest.approx(30, rel=0.08)


def test_the_stand_in_lends_its_weekdays_and_is_less_sure():
    history = [sale("shop", 40 if offset % 7 == 5 else 10, offset) for offset in range(-91, 0)]
    agent = InProcessAgent(with_new_item(history, like="A"))
    old, new = (agent.situation(sku=name).outlook for name in "AB")
    assert new.mean[0, :7] == pytest.approx(old.mean[0, :7])
    assert new.total_variance[0, 7] > 1.5 * old.total_variance[0, 7]


def test_a_stand_in_that_is_sold_elsewhere_still_counts():
    tables = with_new_item(ten_a_day(), like="A")
    tables["stock"].append(count("kiosk", 0, sku="B"))
    situation = InProcessAgent(tables).situation(sku="B")
    assert situation.tree.names == ["kiosk"]
    assert situation.outlook.mean[0, :7] == pytest.approx([10] * 7)


def test_a_changeover_is_one_steady_demand():
    old = ten_a_day(-90, -20) + [sale("shop", 4, offset) for offset in range(-20, -10)]
    new = [sale("shop", 0 if offset < -20 else 6 if offset < -10 else 10, offset, sku="B") for offset in range(-90, 0)]
    assert week_of_b(with_new_item(old + new, replaces="A")) == pytest.approx([10] * 7)


def test_history_is_taken_over_along_a_chain_and_in_fractions():
    history = [sale("shop", 0.125 + offset % 3 * 0.001, offset, sku="Z") for offset in range(-60, 0)]
    tables = with_new_item(history, replaces="A")
    tables["items"][0]["replaces"] = "Z"
    situation = InProcessAgent(tables).situation(sku="B")
    assert situation.unit.stock_units(situation.outlook.mean[0, :7].mean()) == pytest.approx(0.126, rel=0.02)


def test_the_forecast_command_covers_a_new_item(tmp_path):
    write_folder(tmp_path, with_new_item(ten_a_day(), like="A"))
    assert restock.forecast(tmp_path, periods=1, date=day()).set_index("sku")["mean"].to_dict() == {"A": 10, "B": 10}


def test_a_cycle_of_replaces_is_refused_with_the_fix(tmp_path):
    tables = with_new_item(ten_a_day(), replaces="A")
    agent = InProcessAgent(tables)
    tables["items"][0]["replaces"] = "B"
    with pytest.raises(BadInput, match=r"A replaces B replaces A\. Leave replaces blank"):
        agent.send("items", tables["items"][0])
    write_folder(tmp_path, tables)
    with pytest.raises(BadInput, match=r"items.csv, row 3, column replaces: the items form a cycle"):
        restock.plan(tmp_path, date=day())


@pytest.mark.parametrize("column", ["like", "replaces"])
def test_a_misspelt_sku_is_named_once(column):
    agent = InProcessAgent(with_new_item(ten_a_day(), **{column: "a"}))
    (alert,), again = ([each for each in of_kind(agent.plan(), "alert") if each["sku"] == "B"] for _ in range(2))
    assert f"{column} of B is 'a'" in alert["reason"]
    assert not again


def test_two_successors_of_one_item_are_named_once():
    tables = with_new_item(ten_a_day(), replaces="A")
    agent = InProcessAgent(tables | {"items": [*tables["items"], tables["items"][1] | {"sku": "C"}]})
    (alert,), again = ([each for each in of_kind(agent.plan(), "alert") if "each of" in each["reason"]] for _ in "12")
    assert "A is replaced by each of B, C" in alert["reason"]
    assert not again
