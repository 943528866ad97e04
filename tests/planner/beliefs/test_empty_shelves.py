"""An empty shelf is not an end of demand."""

import numpy as np
import pytest

from tests.support.data import closure, count, receipt, sale, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import alerts, counts, forecast_of, sales, troubled_shop, units


@pytest.mark.parametrize("shortage", ["lost", "backlog"])
@pytest.mark.parametrize("zero_rows", [True, False])
@pytest.mark.parametrize(
    "counted", [counts(0, -22), counts(0, -1), counts(0, -22, -22)], ids=["daily", "last", "first"]
)
def test_three_weeks_sold_out_leave_the_forecast_as_it_was(shortage, zero_rows, counted):
    if shortage == "backlog":  # customers who wait would have gone on buying, so one late count is too little
        counted = [*counts(0, -22, -22), *counted]
    demand = sales(10, -105, -22) + sales(0, -21) * zero_rows + sales(3, sku="B")
    agent = InProcessAgent(troubled_shop(demand, [*counted, count("shop", 99, sku="B")]), shortage=shortage)
    plan = agent.plan()
    assert forecast_of(agent) == pytest.approx(10, rel=0.05)
    assert units(plan, "order") >= 10
    assert [each["sku"] for each in alerts(plan, "stockout")] == ["A"]


def test_after_a_long_closure_it_orders_again_though_the_old_counts_are_deleted():
    agent = InProcessAgent(troubled_shop(sales(10), counts(0, -1), disruptions=[closure(0, 59)]), shortage="lost")
    raised = []
    for today in range(60):
        raised += alerts(agent.plan_and_prune(today), "stockout")
        agent.send("demand", sale("shop", 0, today))
        agent.send("stock", count("shop", 0, today))
    assert len(agent.sku().counts) < 25
    assert (len(raised), agent.sku().memory.alerts) == (1, ["stockout shop"])
    assert forecast_of(agent, 60) == pytest.approx(10, rel=0.05)
    assert units(agent.plan(60), "order") >= 10


def test_the_ledger_shows_an_empty_shelf_between_counts():
    demand = sales(10, -84, -21) + sales(0, -20, -6) + sales(10, -5)
    tables = troubled_shop(
        demand, [count("shop", 50, -26)], supply=[supply("PO", 90, -5)], receipts=[receipt("PO", 90, -5)]
    )
    assert forecast_of(InProcessAgent(tables, shortage="lost")) == pytest.approx(10, rel=0.05)


def test_a_shelf_that_sells_out_most_days_does_not_drag_the_forecast_down():
    wanted = np.random.default_rng(0).poisson(10, 120)
    sold = np.where(np.arange(120) < 40, wanted, np.minimum(wanted, 9)).tolist()
    demand = [sale("shop", each, offset) for offset, each in enumerate(sold, -120)]
    stock = [count("shop", 9 - each, offset) for offset, each in enumerate(sold[40:], -80)]
    assert np.mean(sold[40:]) < 8.5
    assert forecast_of(InProcessAgent(troubled_shop(demand, stock), shortage="lost")) == pytest.approx(10, rel=0.1)


def test_in_stock_is_worked_out_only_where_it_is_not_given():
    demand = sales(10, -105, -22, in_stock=1) + sales(0, -21, in_stock=1)
    assert forecast_of(InProcessAgent(troubled_shop(demand, counts(0, -22)), shortage="lost")) < 2


def test_deliveries_that_the_ledger_does_not_know_of_make_no_empty_shelves():
    demand = sales(0.7, -200, seed=1)
    plain = forecast_of(InProcessAgent(troubled_shop(demand, [count("shop", 5)]), shortage="lost"))
    counted = troubled_shop(demand, [count("shop", 5, offset) for offset in (-190, -100, -1)])
    assert forecast_of(InProcessAgent(counted, shortage="lost")) == pytest.approx(plain, rel=0.03)


def test_an_item_that_has_not_been_stocked_for_most_of_a_year_is_not_ordered_at_its_old_rate():
    demand = sales(10, -384, -301) + sales(3, -384, sku="B")
    plan = InProcessAgent(troubled_shop(demand, [count("shop", 0)]), shortage="lost").plan()
    assert units(plan, "order") == 0


def test_an_off_season_without_stock_is_not_a_stockout():
    demand = [sale("shop", 10 * ((offset + 60) % 364 > 120), offset) for offset in range(-800, 0)]
    agent = InProcessAgent(
        troubled_shop(demand, [count("shop", 0, offset) for offset in (-788, -424, -60)]), shortage="lost"
    )
    assert forecast_of(agent) < 1


def test_a_shelf_that_often_sells_out_does_not_hide_the_spread_of_demand():
    """Each morning it holds 22. Demand has a mean of 20, and a variance of 60."""
    variances = []
    for seed in range(4):
        sold = np.minimum(np.random.default_rng(seed).negative_binomial(10, 1 / 3, 150), 22).tolist()
        days = list(zip(range(-150, 0), sold, strict=True))
        refills = [(offset + 1, units) for offset, units in days[:-1] if units]
        tables = troubled_shop(
            [sale("shop", units, offset) for offset, units in days],
            [count("shop", 22 - units, offset) for offset, units in days],
            supply=[supply(f"PO{offset}", units, offset) for offset, units in refills],
            receipts=[receipt(f"PO{offset}", units, offset) for offset, units in refills],
        )
        variances.append(InProcessAgent(tables, shortage="lost").situation().protection.steady[1].sum())
    assert np.mean(variances) == pytest.approx(60, rel=0.3)
