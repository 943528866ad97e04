"""Holding and releasing a purchase order as a whole."""

import pytest

from restock_planner.common.errors import BadInput
from tests.support.buying import by_sku, catalogue
from tests.support.data import alert_kinds, of_kind
from tests.support.in_process_agent import InProcessAgent

SKUS = {"A": {"level": 120, "pack_size": 12}, "B": {"level": 80}, "C": {"level": 40}}


def held(supplier=None, **rules):
    agent = InProcessAgent(catalogue(SKUS, supplier=supplier), approval=rules or {"all": True})
    proposals = [each for each in agent.plan() if each["type"] == "restock.proposal"]
    return agent, {each["data"]["sku"]: each["id"] for each in proposals}, [each["data"] for each in proposals]


def decide(agent, *rows):
    agent.send("approval", [{"action": "release", "by": "Ada"} | row for row in rows])
    return agent.plan()


def warnings(published):
    return " ".join(each["reason"] for each in of_kind(published, "alert") if each["kind"] == "terms_not_met")


def test_one_held_line_holds_the_rest_only_where_the_supplier_has_terms_for_the_whole():
    assert held(quantity=100)[1].keys() == {"A"}
    _, ids, proposals = held({"min_order_value": 900}, quantity=100)
    assert ids.keys() == SKUS.keys() and "on one purchase order with A" in proposals[1]["reason"]


def test_approval_by_value_goes_by_the_whole_purchase_order():
    assert not held(value=960)[1]
    _, ids, proposals = held(value=959)
    assert ids.keys() == SKUS.keys() and "its purchase order's value of 960 is above 959" in proposals[2]["reason"]


def test_a_changed_line_waits_for_the_rest_and_all_go_out_as_one():
    agent, ids, proposals = held({"min_order_value": 900})
    assert not of_kind(decide(agent, {"proposal": ids["B"], "quantity": 70}), "order")
    published = decide(agent, {"proposal": proposals[0]["purchase_order"]})
    assert by_sku(of_kind(published, "order")) == {"A": 120, "B": 70, "C": 40}
    assert [each["value"] for each in of_kind(published, "purchase_order")] == [920]
    assert not warnings(published) and not agent.plan()


@pytest.mark.parametrize(
    ("sku", "change", "warning"),
    [
        ("C", {"action": "reject"}, "It is worth 800, which is 100 below the minimum"),
        ("B", {"quantity": 100}, "It now needs 2 trucks. Take out goods of size 10"),
        ("A", {"quantity": 125}, "does not fit its pack size or minimum quantity"),
    ],
)
def test_a_planner_whose_change_breaks_the_terms_is_told(sku, change, warning):
    agent, ids, proposals = held({"min_order_value": 900, "truck_size": 250})
    published = decide(agent, {"proposal": proposals[0]["purchase_order"]}, {"proposal": ids[sku]} | change)
    assert warning in warnings(published) and len(of_kind(published, "purchase_order")) == 1


@pytest.mark.parametrize(("quantity", "is_lost"), [(300, True), (499, True), (500, False), (700, False)])
def test_a_cut_that_loses_a_price_break_is_told(quantity, is_lost):
    sourcing = [{"sku": "A", "supplier": "plant", "min_quantity": 500, "unit_cost": 3.5}]
    agent = InProcessAgent(catalogue({"A": {"level": 600}}, sourcing=sourcing), approval={"all": True})
    (proposal,) = agent.plan()
    said = warnings(decide(agent, {"proposal": proposal["id"], "quantity": quantity}))
    assert "costs 4 instead of 3.5" in said and "order 500 for 1,750" in said if is_lost else not said


def test_a_rejected_purchase_order_is_not_proposed_again_nor_decided_twice():
    agent, _, proposals = held({"min_order_value": 900})
    whole = {"proposal": proposals[0]["purchase_order"]}
    with pytest.raises(BadInput, match="takes no quantity"):
        decide(agent, whole | {"quantity": 5})
    published = decide(agent, whole | {"action": "reject"})
    assert alert_kinds(published) == ["order_rejected"] * 3 and len(published) == 3
    with pytest.raises(BadInput, match="waits for a decision"):
        decide(agent, whole)
