"""Lead times, percentages and zeros, as ERPs write them."""

import pytest

from restock_planner.common.errors import BadInput


@pytest.mark.parametrize(
    ("header", "cell", "days", "weeks"),
    [
        ("lead_time", "10 days", 10, 2),
        ("lead_time", "2 Weeks", 14, 2),
        ("lead_time", "1.5 wks", 11, 2),
        ("lead_time", "7-10 days", 10, 2),
        ("lead_time", "P21D", 21, 3),
        ("lead_time", "14 days 00:00:00", 14, 2),
        ("Lieferzeit", "3 Wochen", 21, 3),
        ("Lead Time Calculation", "<1M>", 30, 5),
        ("Lead time (days)", "10", 10, 2),
        ("Lead time (days)", "2W", 14, 2),
        ("Lead time (wks)", "3", 21, 3),
        ("Lead time [d]", "3", 3, 1),
        ("Delivery Lead Time", "14", 14, 2),
        ("Planned Deliv. Time", "8", 8, 2),
        ("Lead time,Lead time unit", "2,weeks", 14, 2),
        ("Working days,Lead time (working days)", "mon-fri,1", 1, 1),
    ],
)
def test_a_lead_time_is_read_in_whole_periods(values, header, cell, days, weeks):
    text = f"Vendor,{header}\nacme,{cell}\n"
    assert values("suppliers.csv", text, "lead_time") == [days]
    assert values("suppliers.csv", text, "lead_time", 'period = "week"') == [weeks]


def test_a_spread_is_converted_and_not_rounded(values):
    text = "supplier,Lead time (weeks),Lead time SD (weeks)\nacme,2,0.5\n"
    assert values("suppliers.csv", text, "lead_time lead_time_sd") == [(14, 3.5)]


def test_a_long_lead_time_without_a_unit_is_doubted_in_a_weekly_plan(values):
    text, weekly = "supplier,Lead Time\nacme,14\n", 'period = "week"\n'
    assert values("suppliers.csv", text, "lead_time", weekly, ["14 is read as weeks"]) == [14]
    assert values("suppliers.csv", text, "lead_time", weekly + "files.suppliers.divide.lead_time = 1") == [14]
    assert values("suppliers.csv", text.replace("Lead Time", "lead_time"), "lead_time", weekly) == [14]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("lead_tme", 5),
        ("Lead time (months)", 2),
        ("Lead time (business days)", 5),
        ("Usual lead", 5),
        ("Days to deliver", 5),
        ("lead_time", "5 working days"),
        ("Delivery time", "soon"),
    ],
)
def test_a_suppliers_lead_time_is_never_lost(read, header, cell):
    with pytest.raises(BadInput, match="lead_time"):
        read({"suppliers.csv": f"supplier,{header}\nacme,{cell}\n"})


def test_suppliers_without_lead_times_get_a_warning_if_no_items_come_with_them(values):
    assert values("suppliers.csv", "supplier,Wait\nacme,5\n", "supplier", warns=["no lead_time for acme"]) == ["acme"]


def test_percentages_and_zeros(values):
    text = "Item No.,Service level (%),Order Multiple\nA,95,0\nB,99.5%,6\n"
    assert values("items.csv", text, "service_level pack_size") == [(0.95, None), (0.995, 6)]
