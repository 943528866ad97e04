"""Which supplier gets the order, and on what terms."""

import pandas as pd
import pytest

import restock
from restock_planner.common.errors import BadInput
from tests.support.data import count, day, of_kind, shop, steady, write_folder
from tests.support.in_process_agent import InProcessAgent
from tests.support.sourcing import bought, two_suppliers
from tests.support.troubled_shop import alerts


def row(supplier, **more):
    return {"sku": "A", "supplier": supplier, **more}


@pytest.mark.parametrize("item", [{}, {"supplier": "V"}, {"supplier": "U"}, {"supplier": "V", "unit_cost": 4}])
@pytest.mark.parametrize(
    ("v", "u", "expected"),
    [
        ({}, {}, {"V": 100}),
        ({"priority": 2}, {"priority": 1}, {"U": 100}),
        ({"priority": 0}, {}, {"U": 100}),
        ({"end": day(-1)}, {}, {"U": 100}),
        ({"end": day(0)}, {}, {"V": 100}),
        ({"moq": 1000}, {}, {"U": 100}),
        ({}, {"unit_cost": 3, "start": day(1)}, {"V": 100}),
    ],
)
def test_the_supplier_is_chosen_by_priority_dates_and_cost(item, v, u, expected):
    agent = InProcessAgent(two_suppliers(level=100, item=item, v=v, u=u))
    assert bought(agent.plan()) == expected
    assert agent.plan() == []


@pytest.mark.parametrize("increment", [None, 0.001])
def test_an_order_is_whole_purchase_units_with_their_value(increment):
    boxes = {"purchase_unit": "box", "purchase_size": 12, "supplier_sku": "v-7"}
    (order,) = of_kind(InProcessAgent(two_suppliers(level=100, v=boxes, item={"increment": increment})).plan(), "order")
    names = ("supplier", "quantity", "purchase_quantity", "purchase_unit", "unit_cost", "value", "supplier_sku")
    assert [order[name] for name in names] == ["V", 108, 9, "box", 4, 432, "v-7"]
    assert "V is the cheapest" in order["reason"]


def test_an_order_is_whole_packs_and_whole_purchase_units():
    tables = two_suppliers(level=100, v={"purchase_size": 12, "pack_size": 8})
    assert bought(InProcessAgent(tables).plan()) == {"V": 120}


def test_each_location_buys_on_its_own_terms():
    tables = two_suppliers(level=100)
    tables["sourcing"] += [row("U", location="north", unit_cost=3, lead_time=5)]
    tables["stocking"] += [{"sku": "A", "location": "north", "level": 10}]
    orders = of_kind(InProcessAgent(tables).plan(), "order")
    assert {each["location"]: (each["supplier"], each["value"], each["due"]) for each in orders} == {
        "north": ("U", 30, day(5)),
        "shop": ("V", 400, day(2)),
    }


def test_an_old_and_a_new_price_each_hold_for_their_dates():
    agent = InProcessAgent(two_suppliers(level=100, v={"end": day(0)}))
    agent.send("sourcing", row("V", unit_cost=4.5, start=day(1)))
    assert of_kind(agent.plan(), "order")[0]["value"] == 400
    agent.send("stocking", {"sku": "A", "location": "shop", "level": 110})
    assert of_kind(agent.plan(1), "order")[0]["value"] == 45
    agent.send("sourcing", row("V", unit_cost=6))
    agent.send("stocking", {"sku": "A", "location": "shop", "level": 120})
    assert bought(agent.plan(2)) == {"U": 10}


def test_a_passing_offer_leaves_the_items_own_terms():
    tables = two_suppliers(level=100, item={"supplier": "V", "unit_cost": 4}, v={"unit_cost": 3, "end": day(-1)})
    (order,) = of_kind(InProcessAgent(tables).plan(), "order")
    assert (order["supplier"], order["value"]) == ("V", 400)


def test_the_suppliers_price_gives_the_costs():
    tables = two_suppliers(rate=10, item={"price": 7})
    tree = InProcessAgent(tables, holding_rate=0.365, shortage="lost").situation().tree
    assert (tree.holding_cost[0], tree.shortage_cost[0]) == pytest.approx((0.004, 3))


@pytest.mark.parametrize(
    ("both", "fix"),
    [({"end": day(-1)}, "ended on"), ({"start": day(3)}, "start only on"), ({"priority": 0}, "priority 0")],
)
def test_no_valid_source_is_named_once(both, fix):
    agent = InProcessAgent(two_suppliers(level=100, v=both, u=both))
    published = agent.plan()
    (alert,) = alerts(published, "unplanned")
    assert not bought(published) and "no valid source" in alert["reason"] and fix in alert["reason"]
    assert not alerts(agent.plan(1), "unplanned")


def test_terms_that_cannot_be_used_are_named_and_the_rest_is_planned():
    agent = InProcessAgent(two_suppliers(level=100))
    agent.send("sourcing", [row("V", min_quantity=50, unit_cost=4.5), row("W", unit_cost=1)])
    published = agent.plan()
    assert of_kind(published, "order")[0]["value"] == 400
    said = " ".join(each["reason"] for each in alerts(published, "unusable_terms"))
    assert "rises from 4 to 4.5" in said and "'W' is unknown" in said


def test_rising_price_breaks_are_refused_wherever_they_come_from(tmp_path):
    tables = two_suppliers(level=100)
    tables["sourcing"].append(row("V", min_quantity=50, unit_cost=4.5))
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    for given in (write_folder(tmp_path, tables), frames):
        with pytest.raises(BadInput, match=r"sourcing.*row \d, column unit_cost.*rises from 4 to 4.5.*Correct"):
            restock.plan(given, date=day())
    with pytest.raises(BadInput, match="row 3, column unit_cost"):
        InProcessAgent(tables)


def test_two_items_rows_with_different_suppliers_are_named_wherever_they_come_from(tmp_path):
    tables = two_suppliers(level=100, sourcing=[], items=[row("V"), row("U")])
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    for given in (write_folder(tmp_path, tables), frames):
        with pytest.warns(UserWarning) as caught:
            restock.plan(given, date=day())
        assert any("'V' and 'U'" in str(each.message) and "sourcing" in str(each.message) for each in caught)
    assert any("'V' and 'U'" in each["reason"] for each in alerts(InProcessAgent(tables).plan(), "ignored_column"))


def test_a_supplier_needs_no_lead_time_where_its_items_have_one(tmp_path):
    tables = shop(level=10, lead_time=None, item={"lead_time": 4})
    assert of_kind(InProcessAgent(tables).plan(), "order")[0]["due"] == day(4)
    del tables["items"][0]["lead_time"]
    assert "no lead_time" in alerts(InProcessAgent(tables).plan(), "unplanned")[0]["reason"]
    with pytest.raises(BadInput, match="lead_time"):
        restock.plan(write_folder(tmp_path, tables), date=day())


WEEKDAYS = {"working_days": "mon tue wed thu fri"}


def due_and_level(offset, lead_time=3, supplier=WEEKDAYS, settings=None, **tables):
    tables = shop(lead_time=lead_time, supplier=supplier, forecast=steady(10, sd=0), **tables)
    agent = InProcessAgent(tables | {"stock": [count("shop", 0, offset - 1)]}, **(settings or {}))
    (order,) = of_kind(agent.plan(offset), "order")
    assert agent.plan(offset) == []
    return order["due"], order["quantity"]


@pytest.mark.parametrize(
    ("offset", "lead_time", "due", "next_due"),
    [(0, 3, 3, 4), (1, 3, 4, 7), (3, 3, 8, 9), (4, 3, 9, 10), (0, 20, 28, 29)],
)
def test_working_days_count_in_the_due_date_and_the_level(offset, lead_time, due, next_due):
    assert due_and_level(offset, lead_time) == (day(due), 10 * (next_due - offset))


def test_holidays_are_no_working_days():
    # Good Friday is 32 days on, and Easter Monday 35.
    assert due_and_level(31, settings={"country": "DE"})[0] == day(38)
    assert due_and_level(31, supplier={}, settings={"country": "DE"})[0] == day(34)
    assert due_and_level(0, holidays=[{"date": day(1), "name": "fair", "closed": True}])[0] == day(4)
    assert due_and_level(0, holidays=[{"date": day(1), "name": "fair"}])[0] == day(3)


def test_working_days_and_delivery_days_agree():
    agent = InProcessAgent(
        shop(level=10, lead_time=3, supplier=WEEKDAYS, locations=[{"location": "shop", "delivery_days": "tue"}])
    )
    assert [each["due"] for offset in range(7) for each in of_kind(agent.plan(offset), "order")] == [day(8)]


def test_costs_go_by_the_price_that_is_paid():
    tables = two_suppliers(rate=10, item={"supplier": "V", "unit_cost": 1, "price": 3})
    assert alerts(InProcessAgent(tables, holding_rate=0.25, shortage="lost").plan(), "no_margin")


def test_a_price_of_zero_and_a_box_of_no_size_are_not_taken_at_their_word():
    published = InProcessAgent(two_suppliers(level=100, v={"unit_cost": 0}, u={"purchase_unit": "Box"})).plan()
    (order,) = of_kind(published, "order")
    assert order["supplier"] == "U" and not {"purchase_unit", "purchase_quantity"} & set(order)
    assert len(alerts(published, "unusable_terms")) == 2
