"""Counts that were made in the morning, and invoice lines that come with a second date."""

import numpy as np
import pandas as pd
import pytest

import restock
from restock_connectors.folder.planning_folder import read_folder
from restock_connectors.state import read
from restock_planner.common.errors import BadInput
from tests.support.data import alert_kinds, count, day, of_kind, ordered, receipt, sale, shop, supply, write_folder
from tests.support.in_process_agent import InProcessAgent


def counted_at(moment):
    tables = shop(level=100, supply=[supply("po", 80, 0)], receipts=[receipt("po", 80, 0)])
    return tables | {"stock": [count("shop", 20) | {"date": moment}]}


TIMES = [
    ("2026-03-02 06:00", 0),
    ("2026-03-02T11:59:00", 0),
    ("2026-03-01T23:30:00Z", 0),  # 00:30 in Berlin
    ("2026-03-02T11:30:00Z", 80),
    ("2026-03-02 21:00", 80),
    ("2026-03-02 00:00:00", 80),
    ("2026-03-02T00:00:00Z", 80),
    ("2026-03-01T23:00:00Z", 80),  # Berlin's midnight
]


@pytest.mark.parametrize(("moment", "order"), TIMES)
def test_a_morning_count_comes_before_that_days_receipt(moment, order):
    assert ordered(InProcessAgent(counted_at(moment), timezone="Europe/Berlin").plan(1)) == order


@pytest.mark.parametrize(
    ("moment", "order"), [*TIMES, ("2 March 2026 6:00 am", 0), ("2 March 2026 6:00 pm", 80), ("46083.25", 0)]
)
def test_a_file_says_when_it_moves_a_count(tmp_path, moment, order):
    warnings = []
    folder = read_folder(write_folder(tmp_path, counted_at(moment), timezone="Europe/Berlin"), warnings.append)
    assert folder.rows("stock")[0]["date"] == day(0 if order else -1)
    assert len(warnings) == (not order or "11:30" in moment)  # one soon after noon is doubted too


def test_a_morning_count_may_follow_an_evening_one(tmp_path):
    rows = "2026-03-01 22:00,A,shop,21\n2026-03-02 06:00,A,shop,20\n"
    (tmp_path / "stock.csv").write_text("date,sku,location,qty on hand\n" + rows)
    warnings = []
    ((_, (row,)),) = read_folder(tmp_path, warnings.append).tables()
    assert (row["date"], row["on_hand"]) == (day(-1), 20)
    assert "06:00" in warnings[0]


def test_a_dataframe_may_have_times():
    frames = {name: pd.DataFrame(rows) for name, rows in counted_at(pd.Timestamp("2026-03-02 06:00")).items()}
    assert [each for each in restock.plan(frames, date=day(1)).decisions if each.type == "restock.order"] == []


def test_a_count_on_tuesday_morning_does_not_close_the_week():
    agent = InProcessAgent(counted_at("2026-03-03 06:00"), period="week", week_start="mon")
    agent.send("demand", sale("shop", 5, 3))
    assert agent.stock(7)["shop"][0] == 15


def test_a_time_that_does_not_exist_is_refused():
    with pytest.raises(BadInput, match="is not a date"):
        InProcessAgent(counted_at("2026-03-02 25:00"))


def selling(*lines):
    agent = InProcessAgent(shop(level=0) | {"stock": [count("shop", 1000, -500)]})
    for name, quantity, offset in lines:
        agent.send("demand", sale("shop", quantity, offset, id=name))
    return agent


@pytest.mark.parametrize(("first", "second"), [(-2, -1), (-1, -2)])
def test_a_corrected_invoice_counts_once_on_the_date_sent_last(first, second):
    agent = selling(("I1", 30, first), *[("I1", 30, second)] * 3)
    (alert,) = (each for each in of_kind(agent.plan(), "alert") if each["kind"] == "repeated_line")
    assert agent.stock()["shop"][0] == 970
    assert f"counts once, on {day(second)}" in alert["reason"]
    assert "repeated_line" not in alert_kinds(agent.plan(1))
    agent.send("stock", count("shop", 500, -2))
    assert agent.stock()["shop"][0] == (470 if second == -1 else 500)


@pytest.mark.parametrize(
    ("lines", "sold", "is_doubted"),
    [
        ([("1", 30, -366), ("1", 30, -1)], 60, False),
        ([("1", 30, -ago) for ago in range(1, 6)], 150, False),
        ([("1", 30, -2), ("1", -30, -1)], 0, False),
        ([("1", 30, -2), ("1", 0, -2), ("1", 30, -1)], 30, False),
        ([("1", 30, -2), ("1", 20, -1)], 50, True),
        ([("1", 30, -31), ("1", 30, -1)], 60, True),
    ],
    ids=["yearly", "daily", "returned", "cancelled", "in parts", "another month"],
)
def test_other_lines_with_one_id_all_count(lines, sold, is_doubted):
    agent = selling(*lines)
    assert ("repeated_line" in alert_kinds(agent.plan()), agent.stock()["shop"][0]) == (is_doubted, 1000 - sold)


def test_a_slow_item_keeps_its_sales_at_a_till_that_restarts_each_day():
    random, agent = np.random.default_rng(0), selling()
    rows = [sale("shop", 1, -ago, id=str(n), sku=str(random.integers(60))) for ago in range(14) for n in range(100)]
    agent.send("demand", rows)
    skus = [read.read_sku(agent.state, str(name)) for name in range(60)]
    assert sum(len(sku.sales) for sku in skus) == len(rows)
    assert not any(sku.repeated_lines for sku in skus)


def test_the_agent_and_plan_agree(agent, tmp_path):
    tables = counted_at("2026-03-02 06:00") | {"demand": [sale("shop", 30, at, id="I1") for at in (1, 0)]}
    agent.load(tables)
    live = agent.plan(2)
    with pytest.warns(UserWarning, match="06:00"):
        offline = restock.plan(write_folder(tmp_path / "folder", tables), date=day(2)).decisions
    assert ordered(live) == 30
    assert [each.data for each in offline] == [each["data"] for each in live if each["type"] != "restock.plan"]
