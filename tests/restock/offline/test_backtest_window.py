"""The periods that a backtest replays."""

import pytest

import restock
from tests.support.data import day, sale, shop, write_folder
from tests.support.small_businesses import history


@pytest.mark.parametrize(
    ("demand", "start", "end", "message"),
    [
        ([], None, None, "Add demand.csv"),
        (history(5), None, None, "needs 7 days of sales to learn from"),
        (history(), -68, -1, f"needs 7 days of sales to learn from. Choose dates from {day(-63)} to {day(-1)}"),
        (history(), -20, 5, f"The history runs from {day(-70)} to {day(-1)}, so it does not hold"),
        (history(), -200, -100, f"Choose dates from {day(-63)} to {day(-1)}"),
        (history(), 3, None, "does not hold"),
        (history(), -5, -9, "Swap the dates"),
    ],
)
def test_a_window_that_the_history_cannot_bear_says_what_is_needed(tmp_path, demand, start, end, message):
    start, end = (each if each is None else day(each) for each in (start, end))
    with pytest.raises(restock.BadInput, match=message):
        restock.backtest(write_folder(tmp_path, shop(demand=demand)), start=start, end=end)


def test_a_weekly_window_takes_the_whole_weeks_of_its_dates(tmp_path):
    report = restock.backtest(
        write_folder(tmp_path, shop(demand=history(140, 7)), period="week"), start=day(-68), end=day(-3)
    )
    assert (report["from"], report["to"], report["periods"]) == (day(-70), day(-7), 10)


def test_a_mistyped_year_is_pointed_out(tmp_path):
    folder = write_folder(tmp_path, shop(demand=[*history(), sale("shop", 1, 364)]))
    with pytest.warns(UserWarning, match=f"demand.csv.* 72.*no demand row between {day(-1)} and {day(364)}"):
        restock.backtest(folder, start=day(-28), end=day(-1))
