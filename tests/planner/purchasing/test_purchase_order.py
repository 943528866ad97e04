"""The id that one plan's orders to a supplier share, and the event that sums them up."""

import csv

import restock
from restock_connectors.files import export
from tests.support.buying import catalogue
from tests.support.data import count, day, of_kind, supply, write_folder
from tests.support.in_process_agent import InProcessAgent


def two_suppliers_and_shops():
    tables = catalogue({"A": {"level": 10}, "B": {"level": 5, "unit_cost": 2.5}, "C": {"level": 1, "supplier": "mill"}})
    tables["suppliers"].append({"supplier": "mill", "lead_time": 1})
    tables["stocking"].append({"sku": "A", "location": "kiosk", "level": 3})
    return tables


def ids(published):
    return {data["purchase_order"] for data in of_kind(published, "order")}


def test_the_agent_sums_up_lines_from_many_batches_as_plan_does(agent, tmp_path):
    agent.load(tables := two_suppliers_and_shops())
    agent.plan()
    *published, closing = agent.decisions()
    whole = [each for each in published if each["type"] == "restock.purchase_order"]
    assert [(*map(each["data"].get, ("supplier", "location", "value")),) for each in whole] == [
        ("mill", "shop", 4),
        ("plant", "kiosk", 12),
        ("plant", "shop", 52.5),
    ]
    for each in whole:
        before = [line for line in published[: published.index(each)] if line["type"] == "restock.order"]
        own = [line["id"] for line in before if line["data"]["purchase_order"] == each["id"]]
        assert sorted(each["data"]["lines"]) == sorted(own)
    assert closing["data"]["counts"]["restock.purchase_order"] == 3
    offline = restock.plan(write_folder(tmp_path, tables), date=day()).decisions
    assert {each.id: each.data for each in offline} == {each["id"]: each["data"] for each in published}

    agent.send("stocking", {"sku": "B", "location": "shop", "level": 7})
    agent.plan()
    assert len(ids(agent.decisions())) == len(of_kind(agent.decisions(), "purchase_order")) == 4


def test_a_folder_that_names_todays_orders_gets_another_id():
    tables = catalogue({"A": {"level": 10}})
    (first,) = [each for each in InProcessAgent(tables).plan() if each["type"] == "restock.order"]
    tables |= {"supply": [supply("PO-7", 10, 2, decision=first["id"])], "stock": [count("shop", -3)]}
    assert len(ids([first, *InProcessAgent(tables).plan()])) == 2


def test_only_orders_that_all_have_a_value_are_summed_up():
    published = InProcessAgent(catalogue({"A": {"level": 10}, "B": {"level": 5, "unit_cost": None}})).plan()
    assert len(ids(published)) == 1
    assert not of_kind(published, "purchase_order")
    assert not of_kind(InProcessAgent(two_suppliers_and_shops(), approval={"all": True}).plan(), "purchase_order")


def test_an_export_has_the_purchase_order_and_names_it_on_each_line(tmp_path):
    export.save(path := tmp_path / "plan.csv", InProcessAgent(catalogue({"A": {"level": 9}, "B": {"level": 5}})).plan())
    with path.open(encoding="utf-8-sig") as file:
        *lines, whole = (row for row in csv.DictReader(file) if row["type"] != "alert")
    assert [row["purchase_order"] for row in lines] == [whole["id"]] * 2
    assert (whole["type"], whole["lines"], whole["value"]) == ("purchase_order", "2", "56")
