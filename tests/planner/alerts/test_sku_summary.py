"""A SKU's summary: when its stock runs out, and how much money is at stake."""

import pytest
from scipy.stats import norm

from restock_planner import daily_plan
from restock_planner.alerts.sku_summary import summary_of
from restock_planner.analysis.what_if import projection_of
from tests.support.data import closure, count, day, network, sale, shop, steady
from tests.support.in_process_agent import InProcessAgent
from tests.support.projection import CERTAIN, sku_and_shared
from tests.support.troubled_shop import sales, troubled_shop


def sku_summary(tables, **settings):
    return summary_of(daily_plan.plan_sku(*sku_and_shared(InProcessAgent(tables, **settings))), {})


@pytest.mark.parametrize(
    ("level", "dates", "runs_out", "short"),
    [
        (None, (0, 9), 5, 70),  # nothing can arrive before day 12
        (None, (0, 2), None, 0),
        (None, (5, 20), None, 0),  # the last order before it covers it
        (50, (5, 20), 9, 140),  # unless the level is fixed
        (None, (0, None), 5, 110),  # two weeks are assumed
    ],
)
def test_when_a_closure_empties_the_shelf(level, dates, runs_out, short):
    found = sku_summary(shop(on_hand=50, level=level, forecast=CERTAIN, disruptions=[closure(*dates)]))["closures"]
    assert (found["strike"]["runs_out"], found["strike"]["short"]) == (runs_out and day(runs_out), short)


def test_stock_on_its_way_to_a_store_counts_for_the_day_the_network_runs_out():
    tables = network({"hub": 40, "east": 5}, {"hub": 99, "east": 50}, disruptions=[closure(0, 9)])
    tables["forecast"] = steady(10, "east", sd=0)
    assert sku_summary(tables, disruption="none")["closures"]["strike"]["runs_out"] == day(4)


def test_buying_ahead_within_capacity_puts_off_the_day_stock_runs_out():
    tables = shop(on_hand=30, forecast=CERTAIN, disruptions=[closure(3, 12)], capacity=[{"sku": "A", "base": 20}])
    assert sku_summary(tables)["closures"]["strike"] == {"runs_out": day(9), "short": 60, "stake": 2100}


def test_a_release_that_waits_for_an_order_day_is_projected_and_has_no_stake():
    agent = InProcessAgent(
        shop(on_hand=20, supplier={"order_days": "mon thu"}, forecast=CERTAIN), approval={"all": True}
    )
    (proposal,) = agent.plan()
    agent.send("demand", sale("shop", 10, 0))
    agent.plan(1)
    agent.send("approval", {"proposal": proposal["id"], "action": "release", "quantity": 500})
    sku, situation = sku_and_shared(agent)[0], agent.situation(1)
    assert projection_of(sku, [situation], 5, {}).expected_flows().closing_stock[:, 0].tolist() == [
        0,
        -10,
        -20,
        -30,
        460,
    ]
    assert summary_of(daily_plan.plan_sku(sku, situation.shared), {})["held"]["shop"]["stake"] == 0


def test_the_stake_is_the_expected_shortage_cost_until_an_order_can_help():
    found = sku_summary(shop(on_hand=-5, level=40, forecast=steady(10, sd=6)), approval={"all": True})

    def cost(supplies):
        gaps = [(10 * days - units, 6 * days**0.5) for days, units in enumerate(supplies, 1)]
        return 10 * sum(norm(mean, sd).expect(lb=0) for mean, sd in gaps)

    assert found["alerts"]["stockout shop"]["stake"] == pytest.approx(cost([-5, -5, -5]), abs=0.01)
    assert found["held"]["shop"]["stake"] == pytest.approx(cost([-5, -5, -5]) - cost([-5, -5, 40]), abs=0.01)
    assert sku_summary(shop(on_hand=-5, item={"shortage_cost": None}))["alerts"]["stockout shop"]["stake"] is None


def test_a_doubted_sale_puts_the_believed_stock_at_stake_however_large_it_is():
    def stakes(sold):
        tables = troubled_shop([*sales(20, last=-2), sale("shop", sold, -1)], [count("shop", 200, -2)])
        found = sku_summary(tables)
        return [*(each["stake"] for each in found["alerts"].values()), *found["doubtful"].values()]

    alert, order = stakes(10_000)
    assert alert > order > 0 and stakes(1_000_000) == [alert, order]
