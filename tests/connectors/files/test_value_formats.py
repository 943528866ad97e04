"""Dates and numbers are read as each country writes them, and an ambiguous one is refused."""

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from restock_connectors.files import dates, numbers
from restock_planner.common.errors import BadInput
from tests.support.table_files import workbook_bytes


def column(read, name, cells, toml="", separator=";"):
    usual = {"date": "2026-03-01", "location": "shop", "quantity": 1}
    rows = [(usual | {name: cell}).values() for cell in cells]
    lines = [separator.join(f'"{each}"' for each in (at or "sku", *row)) for at, row in enumerate([usual, *rows])]
    return [row[name] for row in read({"demand.csv": "\n".join(lines)}, toml)["demand"]]


@pytest.mark.parametrize(
    "cell",
    [
        *("2026/3/13", "13.03.2026", "13.3.26", "13/03/2026", "3/13/2026 4:05 PM", "13-03-2026 23:59:59", "20260313"),
        *("13-Mar-26", "March 13th, 2026", "Fri, 13 Mar 2026 08:00:00", "13. März 2026", "13 de marzo de 2026"),
        *("2026年3月13日", "2026. 03. 13.", "46094", "46094,75", "2026-W11-5", "Fr 13.03.2026"),
    ],
)
def test_dates_as_each_country_writes_them(read, cell):
    assert column(read, "date", [cell]) == ["2026-03-13"]


@pytest.mark.parametrize(
    ("cells", "toml", "expected"),
    [
        (["01/02/2026", "13/02/2026"], "", ["2026-02-01", "2026-02-13"]),
        (["01/02/2026", "01/13/2026"], "", ["2026-01-02", "2026-01-13"]),
        (["01/02/2026"], 'files.dates = "mdy"', ["2026-01-02"]),
        (["01/02/2026"], 'files.dates = "mdy"\nfiles.demand.dates = "dmy"', ["2026-02-01"]),
        (["2026-12-02T21:00:00Z"], 'timezone = "Australia/Sydney"', ["2026-12-03"]),
        (["2026-12-02T00:00:00Z"], 'timezone = "America/Denver"', ["2026-12-02"]),
    ],
)
def test_the_column_or_a_setting_decides_a_date(read, cells, toml, expected):
    assert column(read, "date", cells, toml) == expected


@pytest.mark.parametrize(
    ("cells", "toml", "expected"),
    [
        (["1,200", "2,5"], "", [1.2, 2.5]),
        (["1,200", "2.5"], "", [1200, 2.5]),
        (["1.200", "1.000.000"], "", [1200, 1e6]),
        (["1\xa0200,5", "(3)", "4-", "\u22125", "1,5E+3"], "", [1200.5, -3, -4, -5, 1500]),
        (["1'200.50", "1,20,000", "0.125"], "", [1200.5, 120_000, 0.125]),
        (["1,200"], 'files.decimal = "."', [1200]),
    ],
)
def test_the_column_or_a_setting_decides_a_number(read, cells, toml, expected):
    assert column(read, "quantity", cells, toml) == expected


@pytest.mark.parametrize(
    ("name", "cells", "separator", "words"),
    [
        ("date", ["01/02/2026", "03/03/2026"], ",", "row 2, column date.*2026-02-01 or 2026-01-02.*files.dates"),
        ("date", ["26/03/01", "26/03/14"], ",", "files.dates"),
        ("date", ["13/02/2026", "14/02/2026", "02/15/2026"], ",", "row 4, column date.*day first"),
        ("date", ["30/02/2026"], ",", "row 2, column date.*not a date"),
        ("quantity", ["7", "1,200"], ",", "row 3, column quantity.*1.2.*files.decimal"),
        ("quantity", ["1.234"], ";", "files.decimal"),
        ("quantity", ["950", "1.200"], ",", "files.decimal"),
        ("quantity", ["1,5", "2,5", "2.5"], ";", "row 4, column quantity.*decimal comma"),
        ("quantity", ["12,34,5"], ";", "not a number"),
    ],
)
def test_what_stays_ambiguous_is_refused(read, name, cells, separator, words):
    with pytest.raises(BadInput, match=words):
        column(read, name, cells, separator=separator)


def test_a_clean_files_three_decimals_are_decimals(read):
    items = read({"items.csv": "sku,holding_cost,service_level,Lead time (weeks)\nA,1.125,95%,2\nB,2,N/A,\n"})["items"]
    assert items == [
        {"sku": "A", "holding_cost": 1.125, "service_level": 0.95, "lead_time": 14},
        {"sku": "B", "holding_cost": 2},
    ]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(-(10**11), 10**11), st.integers(0, 40_000), st.text("0123456789.,-/ :()%eETZ+²٣", max_size=14))
def test_any_number_or_date_comes_back_as_it_was_written(cents, days, noise):
    english, day = f"{cents / 100:,.2f}", date(1970, 1, 1) + timedelta(days)
    assert numbers.interpretations(english)["."] == cents / 100
    assert numbers.interpretations(english.translate(str.maketrans(",.", ".,")))[","] == cents / 100
    for order, pattern in (("dmy", "%d/%m/%Y"), ("mdy", "%m-%d-%Y %H:%M"), ("ymd", "%Y%m%d"), ("dmy", "%A %d %B %Y")):
        assert dates.interpretations(day.strftime(pattern))[order] == day
    assert set(numbers.interpretations(noise)) <= {".", ","} and set(dates.interpretations(noise)) <= set(dates.ORDERS)


@pytest.mark.parametrize(
    ("cell", "zone", "expected"),
    [
        ("Mar 2, 2026 11:15:02 PM PST", "America/Los_Angeles", "2026-03-02"),
        ("Mar 2, 2026 11:15:02 PM PST", "UTC", "2026-03-03"),
        ("02.03.2026 00:30:00 MEZ", "UTC", "2026-03-01"),
        ("2026-03-02 21:00 CST", "Asia/Shanghai", "2026-03-02"),
        ("2026-03-02 23:00 IST", "Asia/Kolkata", "2026-03-02"),
        ("2026-03-02 22:00 GMT-4", "UTC", "2026-03-03"),
        ("2026-03-02 02:00:00 +0530 (IST)", "UTC", "2026-03-01"),
        ("2026-03-02 22:00:00 America/Denver", "UTC", "2026-03-03"),
        ("Mon Mar 02 22:00:00 PST 2026", "UTC", "2026-03-03"),
        ("02-MAR-26 10.00.00.000000 PM -05:00", "UTC", "2026-03-03"),
        ("/Date(1772409600000)/", "UTC", "2026-03-02"),
    ],
)
def test_a_time_may_name_its_zone(read, cell, zone, expected):
    assert column(read, "date", [cell], f'timezone = "{zone}"') == [expected]


@pytest.mark.parametrize(
    ("cells", "expected", "warns"),
    [
        ([date(2026, 12, 3), "13/03/2026"], ["2026-03-12", "2026-03-13"], ["swapped back"]),
        ([date(2026, 3, 12), "13/03/2026"], ["2026-03-12", "2026-03-13"], ["as it stands"]),
        ([date(2026, 3, 14), "13/03/2026"], ["2026-03-14", "2026-03-13"], []),
    ],
)
def test_dates_that_a_spreadsheet_half_converted(values, cells, expected, warns):
    book = workbook_bytes(one=[["date", "sku", "location", "qty"], *([cell, "A", "shop", 1] for cell in cells)])
    assert values("demand.xlsx", book, "date", warns=warns) == expected
