from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import restock
from restock_planner.common.demand_tables import intervals
from restock_planner.forecasting.history import History
from restock_planner.forecasting.model import fit
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Patterns
from tests.support.data import MONDAY, day, network, sale, shop, steady
from tests.support.in_process_agent import InProcessAgent


def week_ahead(history, **settings):
    return InProcessAgent(shop(demand=history), **settings).situation().outlook.mean[0, :7]


def test_a_weekday_pattern_is_learnt():
    random, week = np.random.default_rng(1), np.array([20, 20, 20, 30, 40, 80, 0])
    history = [sale("shop", int(random.poisson(week[offset % 7])), offset) for offset in range(-140, 0)]
    assert week_ahead(history) == pytest.approx(week, rel=0.15, abs=1)


def test_noise_is_not_taken_for_a_pattern():
    random = np.random.default_rng(2)
    forecast = week_ahead([sale("shop", int(random.poisson(2)), offset) for offset in range(-56, 0)])
    assert forecast == pytest.approx(np.full(7, 2), rel=0.3)


def test_a_new_level_is_followed():
    assert week_ahead([sale("shop", 10 if offset < -21 else 30, offset) for offset in range(-120, 0)]).mean() > 28


def test_a_day_partly_in_stock_counts_for_that_part():
    assert week_ahead([sale("shop", 5, offset, in_stock=0.5) for offset in range(-28, 0)]) == pytest.approx([10] * 7)


def test_days_with_no_row_sold_nothing():
    assert week_ahead([sale("shop", 6, offset) for offset in range(-91, 0, 3)]).mean() == pytest.approx(2, rel=0.15)


def test_a_feed_that_stopped_is_not_taken_for_demand_that_stopped():
    assert week_ahead([sale("shop", 8, offset) for offset in range(-60, -20)]) == pytest.approx([8] * 7)


def test_the_plans_own_day_teaches_nothing():
    history = [sale("shop", 8, offset) for offset in range(-14, 0)]
    assert week_ahead([*history, sale("shop", 500, 0)]) == pytest.approx([8] * 7)


def test_daily_sales_add_up_to_weeks():
    assert week_ahead([sale("shop", 2, offset) for offset in range(-70, 0)], period="week")[0] == pytest.approx(14)


def test_erratic_sales_get_more_safety_stock_than_steady_ones():
    steady, erratic = (
        [sale("shop", 10 + swing * (offset % 3 - 1), offset) for offset in range(-90, 0)] for swing in (0, 10)
    )
    assert (
        InProcessAgent(shop(demand=erratic)).levels()["shop"] > InProcessAgent(shop(demand=steady)).levels()["shop"] + 5
    )


def test_one_old_sale_is_not_taken_for_daily_demand_while_counts_go_on():
    assert week_ahead([sale("shop", 50, -90)]).mean() < 1


def poisson_history(rate, days, seed=0, location="shop", **more):
    """`rate` takes the day's offset from the plan."""
    random = np.random.default_rng(seed)
    return [sale(location, int(random.poisson(rate(offset))), offset, **more) for offset in range(-days, 0)]


def outlook_of(history, horizon=28, **settings):
    situation = InProcessAgent(shop(demand=history), **settings).situation()
    return situation.forecaster.outlook(["shop"], horizon)


def of_others(rate, days, skus=6, location="shop"):
    return [row for seed in range(skus) for row in poisson_history(rate, days, seed + 1, location, sku=f"B{seed}")]


def spring_peak(offset):
    """Three times the usual demand in the two weeks that start a week after the plan, each year."""
    day = MONDAY + timedelta(days=offset)
    return 3.0 if day.month == 3 and 9 <= day.day <= 22 else 1.0


def test_a_yearly_peak_is_learnt_from_two_years():
    mean = outlook_of(poisson_history(lambda offset: 20 * spring_peak(offset), 800)).mean[0]
    assert mean[:6].mean() == pytest.approx(20, rel=0.15)
    assert mean[8:20].mean() == pytest.approx(60, rel=0.15)
    assert mean[23:].mean() == pytest.approx(20, rel=0.15)


@pytest.mark.parametrize("phase", [0, 1.5, 3, 4.5])
def test_a_broad_season_is_followed_for_months(phase):
    def rate(offset):
        return 30 * (1 + 0.6 * np.sin(2 * np.pi * offset / 365.25 + phase))

    by_month = outlook_of(poisson_history(rate, 1000), 90).mean[0].reshape(3, 30).mean(axis=1)
    assert by_month == pytest.approx(rate(np.arange(90)).reshape(3, 30).mean(axis=1), rel=0.1)


def test_weekly_sales_have_a_yearly_pattern_too():
    mean = outlook_of(poisson_history(lambda offset: 20 + 40 * (7 <= offset % 364 < 21), 910), 5, period="week").mean[0]
    assert mean == pytest.approx([140, 420, 420, 140, 140], rel=0.15)


def test_a_new_item_takes_the_catalogues_yearly_peak():
    history = poisson_history(lambda offset: 10, 21) + of_others(lambda offset: 10 * spring_peak(offset), 420)
    mean = outlook_of(history).mean[0]
    assert mean[8:20].mean() > 2.2 * mean[:6].mean()


def test_an_item_that_ignored_the_catalogues_peak_does_not_take_it():
    history = poisson_history(lambda offset: 10, 420) + of_others(lambda offset: 10 * spring_peak(offset), 420)
    assert outlook_of(history).mean[0, 8:20].mean() == pytest.approx(10, rel=0.15)


def test_a_new_item_takes_the_weekdays_of_its_own_location():
    week = np.array([1, 1, 1, 1, 1, 2, 0])
    history = [sale("shop", 6 * int(week[offset]), offset) for offset in (-4, -3, -2)]
    history += of_others(lambda offset: 9 * week[offset % 7], 70)
    history += of_others(lambda offset: 9 * week[::-1][offset % 7], 70, location="kiosk")
    assert week_ahead(history) == pytest.approx(6 * week, rel=0.2, abs=0.5)


@pytest.mark.parametrize("days", [366, 400, 800])
def test_growth_is_not_taken_for_a_season(days):
    def rate(offset):
        return 40 * 2 ** (offset / 365)

    mean = outlook_of(poisson_history(rate, days) + of_others(rate, days)).mean[0]
    assert mean.mean() == pytest.approx(40, rel=0.1)


def test_what_happened_in_one_year_only_does_not_come_back():
    history = poisson_history(lambda offset: 20 * (spring_peak(offset) if offset > -500 else 1), 1100)
    assert outlook_of(history).mean[0, 7:21].mean() < 22


@pytest.mark.parametrize("ago", [1, 2, 10, 60])
def test_a_spike_moves_neither_the_forecast_nor_the_level(ago):
    history = poisson_history(lambda offset: 10, 120)
    spiked = [row | {"quantity": 600} if row["date"] == day(-ago) else row for row in history]
    assert week_ahead(spiked) == pytest.approx(week_ahead(history), rel=0.08)
    assert InProcessAgent(shop(demand=spiked)).levels() == pytest.approx(
        InProcessAgent(shop(demand=history)).levels(), rel=0.1
    )


def test_large_orders_that_keep_coming_are_demand():
    history = [sale("shop", 100 if offset % 10 == 0 else 2, offset) for offset in range(-200, 0)]
    assert week_ahead(history).mean() == pytest.approx(11.8, rel=0.25)


@pytest.mark.parametrize("ago", [1, 5])
def test_a_day_when_the_shop_stayed_shut_teaches_nothing(ago):
    assert week_ahead([sale("shop", 50 * (offset != -ago), offset) for offset in range(-90, 0)]) == pytest.approx(
        [50] * 7
    )


def test_a_gap_in_a_regular_feed_is_not_a_month_without_sales():
    history = [sale("shop", 10, offset) for offset in range(-100, 0) if not -35 <= offset < -5]
    assert week_ahead(history) == pytest.approx([10] * 7)


@pytest.mark.parametrize(("rate", "silent"), [(10, 28), (0.5, 180)])
def test_a_dying_item_is_let_go(rate, silent):
    history = poisson_history(lambda offset: rate * (offset < -silent), 400)
    assert week_ahead(history).mean() < 0.05 * rate


def test_returns_leave_the_forecast_above_zero():
    history = [sale("shop", -30 if offset == -2 else 10, offset) for offset in range(-28, 0)]
    assert week_ahead(history).mean() == pytest.approx(10, rel=0.15)
    assert not week_ahead([sale("shop", -3, offset) for offset in range(-28, 0)]).any()


def test_a_short_history_is_less_sure_than_a_long_one():
    short, long = (outlook_of([sale("shop", 10, offset) for offset in range(-days, 0)]) for days in (3, 200))
    assert short.total_variance[0, 14] > 3 * long.total_variance[0, 14]


def test_errors_that_persist_widen_the_total_but_not_the_day():
    random = np.random.default_rng(3)
    swings = np.repeat(random.gamma(8, 50 / 8, 60), 6)
    lasting, passing = (
        outlook_of(poisson_history(rates.__getitem__, 360)).total_variance[0]
        for rates in (swings, random.permutation(swings))
    )
    assert lasting[7] / lasting[1] > 2 * passing[7] / passing[1]


@pytest.mark.parametrize(("mean", "dispersion"), [(0.3, 1), (0.6, 5), (8, 1), (8, 4), (200, 10)])
def test_intervals_hold_a_weeks_demand_as_often_as_they_say(mean, dispersion):
    random, names = np.random.default_rng(4), [str(number) for number in range(600)]
    rates = random.gamma(mean / (dispersion - 1), dispersion - 1, (600, 189)) if dispersion > 1 else mean
    sales = random.poisson(rates, (600, 189)).astype(float)
    history = History(sales[:, :182], np.ones((600, 182)), np.ones((600, 182), bool))
    model = fit(history, names, Patterns(np.ones(7), {}, np.ones(366)), Periods(MONDAY, 1))
    outlook, week = Outlook.of(*model.ahead(list(range(600)), 7)), sales[:, 182:].sum(axis=1)
    assert outlook.total_mean[:, 7].mean() == pytest.approx(7 * mean, rel=0.08)
    low_80, high_80, low_95, high_95 = intervals(outlook.total_mean[:, 7], outlook.total_variance[:, 7], (0.8, 0.95))
    assert 0.76 <= ((low_80 <= week) & (week <= high_80)).mean() <= 0.93
    assert ((low_95 <= week) & (week <= high_95)).mean() >= 0.92


def test_stores_that_move_together_need_more_in_the_network():
    random, stores = np.random.default_rng(5), [f"store-{number}" for number in range(8)]
    swings = random.gamma(5, 6, (8, 200))

    def protection(rates):
        history = [row for at in range(8) for row in poisson_history(rates[at].__getitem__, 200, at, stores[at])]
        return InProcessAgent(network(dict.fromkeys(["hub", *stores], 0), {}, demand=history)).situation().protection

    together, apart = protection(swings[[0] * 8]), protection(swings)
    assert together.outlook.correlation == pytest.approx(180 / 210, abs=0.1)
    assert apart.outlook.correlation < 0.05
    assert together.variance[0] > 4 * apart.variance[0]


def test_given_rows_win_only_where_they_are():
    history = [sale("shop", 10, offset) for offset in range(-28, 0)]
    tables = shop(demand=history, forecast=steady(99, date=day(2), sd=0))
    outlook = InProcessAgent(tables).situation().outlook
    assert outlook.mean[0, :4] == pytest.approx([10, 10, 99, 10])
    assert outlook.variance[0, 2] == outlook.level_sd[0, 2] == 0


def test_patterns_are_learnt_again_when_sales_arrive():
    agent = InProcessAgent(shop(demand=[sale("shop", 6, offset) for offset in (-6, -5, -4)]))
    assert agent.situation().outlook.mean[0, 6] == pytest.approx(6)
    agent.send("demand", of_others(lambda offset: 9 * (offset % 7 != 6), 70))
    assert agent.situation().outlook.mean[0, 6] < 0.5


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_no_forecast_is_negative_or_not_a_number(seed):
    random, history = np.random.default_rng(seed), []
    for sku in "ABC":
        days, density = random.choice([1, 5, 40, 365, 367, 800, 1300]), random.choice([0.01, 0.5, 1])
        amounts = random.choice([0, 0, -5, 1e-4, 1, 3, 1e9], 3)
        shares = random.choice([0, 1e-6, 0.3, 1, 1, 1], 2)
        for offset in np.flatnonzero(random.random(days) < density) - days - random.choice([0, 0, 400]):
            quantity, share = float(random.choice(amounts)), float(random.choice(shares))
            history.append(sale("shop", quantity, int(offset), sku=sku, in_stock=share))
    outlook = outlook_of(history, 400, period="week" if seed % 3 == 0 else "day")
    parts = np.array([outlook.mean, outlook.variance, outlook.level_sd])
    assert np.isfinite(parts).all() and (parts >= 0).all()
    assert outlook.mean.max() <= 7 * 6 / 0.05 * max([row["quantity"] for row in history if row["sku"] == "A"] + [0])


def test_a_cancelled_invoice_is_no_demand():
    history = [sale("shop", 1, -90), sale("shop", 500, -2), sale("shop", -500, -1)]
    assert week_ahead(history).mean() < 0.05


def test_a_spike_in_a_new_items_first_week_is_cut_too():
    history = [sale("shop", units, offset) for offset, units in enumerate([10, 500, 10, 10, 10], -5)]
    assert week_ahead(history) == pytest.approx([10] * 7)


def test_bulk_orders_every_two_months_are_demand():
    history = [sale("shop", 1 + 120 * (offset % 60 == 30), offset) for offset in range(-480, 0)]
    assert week_ahead(history).mean() == pytest.approx(3, rel=0.35)


@pytest.mark.parametrize("sparse", [False, True])
def test_an_item_that_sells_only_in_season_is_ready_when_it_opens(sparse):
    history = poisson_history(lambda offset: 30 * ((MONDAY + timedelta(days=offset - 2)).month in (3, 4)), 1100)
    mean = outlook_of([row for row in history if row["quantity"] or not sparse], 120).mean[0]
    assert mean[3:10].mean() == pytest.approx(30, rel=0.2)
    assert mean[75:].max() < 0.2


def test_two_sales_months_apart_are_a_slow_item_and_no_gap():
    assert week_ahead([sale("shop", 20, -85), sale("shop", 20, -1)]).mean() < 1.5


def test_slow_stores_need_no_counts_to_be_seen_as_slow():
    history = [row for at in range(60) for row in poisson_history(lambda _: 0.2, 120, at, str(at)) if row["quantity"]]
    frame = restock.forecast({"demand": pd.DataFrame(history)}, periods=7)
    assert frame["mean"].mean() == pytest.approx(0.2, rel=0.15)


def test_a_part_week_of_daily_sales_counts_for_that_part():
    history = [sale("shop", 10, offset) for offset in range(-40, -6)]
    assert week_ahead(history, period="week")[0] == pytest.approx(70)


def test_sales_that_were_all_made_without_stock_are_still_sales():
    assert week_ahead([sale("shop", 10, offset, in_stock=0) for offset in range(-28, 0)]) == pytest.approx([10] * 7)
