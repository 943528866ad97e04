"""A week's or a month's sales must not pass for one day's."""

from datetime import date, timedelta
from itertools import accumulate

import pytest


def sales(dates, is_wide=False, header="date"):
    if is_wide:
        return f"sku,location,{','.join(dates)}\nA,shop{',7' * len(dates)}"
    return "\n".join([f"{header},sku,location,qty", *(f"{each},A,shop,7" for each in dates)])


@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.parametrize(
    ("gaps", "period", "words"),
    [
        ([7, 7], "day", "a week apart.*period"),
        ([7, 21, 7, 14], "day", "a week apart"),
        ([2, *[7] * 8], "day", "are a week apart.*period"),
        ([14] * 3, "week", "two weeks apart"),
        ([31, 28, 31], "day", 'a month apart.*every = "month"'),
        ([28, 28, 35], "week", "a month apart"),
        ([90, 91], "day", "a quarter apart"),
        ([*[7] * 6, *[1] * 9], "day", "from 2026-01-15 to 2026-02-26 are a week apart"),
        ([7] * 9, "week", None),
        ([1] * 9, "week", None),
        ([1, 1, 3, 7, 7, 30, 2], "day", None),
        ([14, 49], "day", None),
    ],
)
def test_dates_that_are_further_apart_than_the_period_get_a_warning(values, gaps, period, words, is_wide):
    dates = [str(date(2026, 1, 15) + timedelta(days)) for days in accumulate([0, *gaps])]
    text, toml = sales(dates, is_wide), f'period = "{period}"\n'
    assert values("demand.csv", text, "date", toml, [words] if words else []) == dates
    assert values("demand.csv", text, "date", toml + 'files.demand.every = "day"') == dates


@pytest.mark.parametrize("cell", ["2026-W10", "W10 2026", "KW 10/2026", "202610", "2026-10"])
def test_a_week_is_its_monday(values, cell):
    assert values("demand.csv", sales([cell], header="Week"), "date", warns=["a week apart"]) == ["2026-03-02"]


def test_numbered_weeks_are_not_months(values):
    found = values("demand.csv", sales(["202611", "202612", "202613"], True), "date", 'period = "week"')
    assert found == ["2026-03-09", "2026-03-16", "2026-03-23"]
