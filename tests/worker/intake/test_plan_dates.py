"""A mistyped date must not stop the plans."""

from datetime import timedelta

import pytest

from restock_planner.common.errors import BadInput
from tests.support.agent import wait_for
from tests.support.data import MONDAY, count, day, of_kind, ordered, receipt, sale, shop
from tests.support.in_process_agent import InProcessAgent
from tests.support.live_shop import LATER_TODAY, NOW, TODAY, live_shop


def test_next_year_is_refused_on_a_new_store_and_on_one_that_has_planned(agent):
    agent.load(live_shop(), **LATER_TODAY)
    for _ in range(2):
        agent.send("replan", {"date": day(NOW + 365), "settings": {"schedule": "off"}})
        agent.plan(NOW)
    assert [b"is in the future" in each[b"reason"] for each in agent.rejected()] == [True, True]
    assert ordered(agent.decisions()) == 10


@pytest.mark.parametrize(("period", "ahead"), [("day", 1), ("week", 7)])
def test_the_next_period_may_be_planned_early_but_not_the_one_after(period, ahead):
    agent = InProcessAgent(live_shop(), **LATER_TODAY, period=period, week_start="mon")
    agent.send("replan", {"date": day(NOW + ahead)})
    with pytest.raises(BadInput, match="is in the future"):
        agent.send("replan", {"date": day(NOW + 2 * ahead)})


def test_with_the_schedule_off_any_time_may_be_planned_that_the_data_is_near():
    far = TODAY + timedelta(days=36 * 365)
    agent = InProcessAgent(shop(level=10), schedule="off")
    for asked in ("1999-01-04", day(NOW + 365)):
        agent.send("replan", {"date": asked})
    with pytest.raises(BadInput, match="Check the year"):
        agent.send("replan", {"date": str(far)})
    agent.send("stock", count("shop", 1, (far - MONDAY).days - 1))
    agent.send("replan", {"date": str(far)})


def test_a_store_that_is_stuck_in_the_future_says_so_and_goes_back_without_ordering_twice(agent):
    agent.load(live_shop(), timezone=LATER_TODAY["timezone"])
    (first,) = (each for each in agent.plan(NOW - 1) if each["type"] == "restock.order")
    agent.send("receipts", receipt(first["id"], 10, NOW - 1))
    agent.send("demand", sale("shop", 4, NOW - 1))
    (mistaken,) = (each for each in agent.plan(NOW + 365) if each["type"] == "restock.order")
    agent.send("settings", LATER_TODAY)
    assert "go back to today with: restock replan" in wait_for(lambda: agent.status()["problems"])[0]
    plan = agent.json_lines("replan")
    (alert,) = (each for each in of_kind(plan, "alert") if each["kind"] == "date_corrected")
    assert (ordered(plan), alert["date"], alert["decisions"]) == (0, str(TODAY), [mistaken["id"]])
    agent.send("demand", sale("shop", 3, NOW))
    assert ordered(agent.plan(NOW + 1)) == 3
