"""Holidays, the days around them, and closed days."""

from datetime import date

import pytest

from restock_planner.common.errors import BadInput
from tests.support.data import MONDAY, alert_kinds, day, network, of_kind, ordered, quantities, sale, shop
from tests.support.forecasts import poisson_history
from tests.support.in_process_agent import InProcessAgent

GOOD_FRIDAYS = [(each - MONDAY).days for each in (date(2024, 3, 29), date(2025, 4, 18), date(2026, 4, 3))]


def closed(*offsets, **more):
    return [{"date": day(offset), "name": "Stocktaking", "closed": True, **more} for offset in offsets]


def flat(names=("shop",), without=()):
    return [sale(name, 10, offset) for name in names for offset in range(-84, 0) if offset not in without]


def test_a_moving_holiday_and_its_eve_are_learnt_from_the_country():
    factors = {offset - before: each for offset in GOOD_FRIDAYS for before, each in ((0, 0), (1, 3), (2, 1.5))}
    demand = poisson_history(lambda offset: 100 * factors.get(offset, 1), 760)
    situation = InProcessAgent(shop(demand=demand), country="de-by").situation()
    means = situation.forecaster.outlook(["shop"], 60).mean[0]
    assert means[29:34] == pytest.approx([100, 150, 300, 0, 100], rel=0.15, abs=6)
    assert means[44:49] == pytest.approx([100] * 5, rel=0.1)  # last year's dates


def test_holidays_that_change_nothing_teach_next_to_nothing():
    situation = InProcessAgent(shop(demand=poisson_history(lambda offset: 20, 760)), country="DE").situation()
    assert situation.forecaster.outlook(["shop"], 365).mean[0] == pytest.approx([20] * 365, rel=0.3)


def test_a_new_sku_takes_the_catalogues_effect_and_its_reason_names_the_holiday():
    fairs = [-200, -100, 2]
    others = [
        row
        for seed in range(3)
        for row in poisson_history(lambda at: 90 if at in fairs else 30, 250, seed, sku=f"B{seed}")
    ]
    agent = InProcessAgent(
        shop(demand=[*others, *flat()], holidays=[{"date": day(at), "name": "Fair"} for at in fairs])
    )
    assert agent.situation().outlook.mean[0, :4] == pytest.approx([10, 10, 30, 10], rel=0.15)
    assert "more for Fair." in of_kind(agent.plan(), "order")[0]["reason"]


def test_closed_days_neither_lower_the_forecast_nor_raise_an_alert():
    past = range(-5, 0)
    tables = shop(on_hand=50, demand=flat(without=past), holidays=closed(*past, 4))
    agent = InProcessAgent(tables | {"stock": [tables["stock"][0] | {"date": day(-6)}]})
    assert agent.situation().outlook.mean[0, :6] == pytest.approx([10, 10, 10, 10, 0, 10], rel=0.01)
    assert agent.stock() == {"shop": (50, 0)}
    assert alert_kinds(agent.plan()) == []


def test_no_order_arrives_on_a_closed_day_and_the_one_before_says_why():
    assert ordered(InProcessAgent(shop(demand=flat(), holidays=closed(2))).plan()) == 0
    (order,) = of_kind(InProcessAgent(shop(demand=flat(), holidays=closed(3))).plan(), "order")
    assert f"Nothing can be delivered on {day(3)} (Stocktaking), so the next order is on {day(2)}." in order["reason"]


def test_only_the_closed_store_misses_its_delivery():
    stock, stores = {"hub": 200, "east": 5, "west": 5}, ("east", "west")
    published = InProcessAgent(network(stock, {}, demand=flat(stores), holidays=closed(1, location="east"))).plan()
    assert list(quantities(published, "allocation")) == ["west"]


def test_a_closed_day_takes_a_seventh_off_its_week():
    demand = [sale("shop", 71, 7 * offset) for offset in range(-20, 0)]
    situation = InProcessAgent(shop(demand=demand, holidays=closed(9)), period="week").situation()
    assert situation.outlook.mean[0, :3] == pytest.approx([71, 71 * 6 / 7, 71])


@pytest.mark.parametrize(("code", "words"), [("Narnia", "like DE or US-CA"), ("DE-XX", "DE-BY")])
def test_an_unknown_country_is_refused(code, words):
    with pytest.raises(BadInput, match=words):
        InProcessAgent({}, country=code)


def test_a_closed_day_at_an_unknown_location_is_named_once():
    rows = [*closed(9, location="shpo"), *closed(9, location="shop"), *closed(-9, location="gone")]
    agent = InProcessAgent(shop(on_hand=50, demand=flat(), holidays=rows))
    (alert,) = of_kind(agent.plan(), "alert")
    assert (alert["kind"], "location shpo." in alert["reason"]) == ("unmatched_holiday", True)
    assert alert_kinds(agent.plan()) == []
