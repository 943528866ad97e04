"""Each position is (stock, open supply)."""

import pytest

from restock_connectors.state.history_format import SLOT
from restock_planner import urgent_plan
from restock_planner.common.errors import BadInput
from tests.support.data import count, network, ordered, receipt, sale, shop, supply
from tests.support.in_process_agent import InProcessAgent


def test_only_what_is_dated_after_the_latest_count_moves_it():
    tables = shop(
        stock=[count("shop", 99, -9), count("shop", 20, -3), count("shop", 77, 1)],
        demand=[sale("shop", 5, -3), sale("shop", 4, -2), sale("shop", 2, 0), sale("shop", 50, 1)],
        supply=[supply("PO-1", 30, -3)],
        receipts=[receipt("PO-1", 10, -3, "a"), receipt("PO-1", 7, -1, "b"), receipt("PO-1", 13, 1, "c")],
    )
    assert InProcessAgent(tables).stock() == {"shop": (21, 13)}


def test_invoice_lines_add_up_in_one_event_and_a_later_event_replaces_them():
    agent = InProcessAgent(shop(on_hand=50, demand=[sale("shop", 2, 0), sale("shop", 3, 0)]))
    assert agent.stock() == {"shop": (45, 0)}
    agent.send("demand", sale("shop", 4, 0))
    agent.send("demand", [sale("shop", 1, 0, id="a"), sale("shop", 1, 0, id="b")])
    agent.send("demand", sale("shop", 6, 0, id="b"))
    assert agent.stock() == {"shop": (39, 0)}


def test_history_sent_many_times_is_compacted_and_loses_nothing():
    history = [sale("shop", 1, offset) for offset in range(5)]
    agent = InProcessAgent(shop(on_hand=50, demand=history))
    for _ in range(3):
        agent.send("demand", history)
    assert agent.stock(5) == agent.stock(5) == {"shop": (45, 0)}
    assert len(agent.state.log("restock:state:sales:A")) == 5 * SLOT.itemsize


def test_more_received_than_ordered_is_stock_and_never_negative_supply():
    assert InProcessAgent(shop(supply=[supply("PO-1", 10, 0)], receipts=[receipt("PO-1", 12, 0)])).stock() == {
        "shop": (12, 0)
    }


def test_assumed_supply_arrives_on_its_due_date_unless_a_receipt_says_otherwise():
    agent = InProcessAgent(shop(supply=[supply("PO-1", 10, 1), supply("PO-2", 10, 1)]), receipts="assumed")
    assert (agent.stock(1), agent.stock(2)) == ({"shop": (0, 20)}, {"shop": (20, 0)})
    agent.send("receipts", receipt("PO-2", 6, 1))
    assert agent.stock(2) == {"shop": (16, 4)}


def test_assumed_supply_that_is_in_a_count_is_not_added_again():
    agent = InProcessAgent(shop(stock=[count("shop", 10, 0)], supply=[supply("PO-1", 10, 0)]), receipts="assumed")
    assert agent.stock(0) == agent.stock(1) == {"shop": (10, 0)}


def test_lost_sales_leave_no_backlog():
    tables = shop(
        on_hand=3, demand=[sale("shop", 8, 0)], supply=[supply("PO-1", 5, 1)], receipts=[receipt("PO-1", 5, 1)]
    )
    assert (InProcessAgent(tables).stock(2), InProcessAgent(tables, shortage="lost").stock(2)) == (
        {"shop": (0, 0)},
        {"shop": (5, 0)},
    )


def allocated():
    agent = InProcessAgent(network({"hub": 20, "east": 0}, {"hub": 0, "east": 8}))
    (allocation,) = agent.plan()
    return agent, allocation["id"]


@pytest.mark.parametrize("quantity", [0, 5, 11])
def test_the_sources_stock_follows_a_quantity_that_the_erp_changed(quantity):
    agent, decision = allocated()
    agent.send("supply", supply("TO-1", quantity, 3, "east", decision=decision))
    assert agent.stock() == {"hub": (20 - quantity, 0), "east": (0, quantity)}


def test_a_decision_can_be_split_and_its_link_survives_an_update_without_it():
    agent, decision = allocated()
    agent.send("supply", [supply(name, 4, 1, "east", decision=decision) for name in ("TO-1", "TO-2")])
    agent.send("supply", supply("TO-2", 4, 5, "east"))
    agent.send("receipts", receipt(decision, 5, 1))
    assert agent.stock(1) == {"hub": (12, 0), "east": (5, 3)}


def test_a_decision_can_be_cancelled_under_its_own_id():
    agent, decision = allocated()
    agent.send("supply", supply(decision, 0, 1, "east"))
    assert agent.stock() == {"hub": (20, 0), "east": (0, 0)}


def test_other_supply_leaves_its_source_a_lead_time_before_it_is_due():
    tables = network({"hub": 20, "east": 0}, {}, supply=[supply("TO-1", 5, 1, "east", source="hub")])
    assert InProcessAgent(tables).stock() == {"hub": (15, 0), "east": (0, 5)}


def test_a_count_that_comes_after_a_shipment_includes_it():
    agent, _ = allocated()
    agent.send("stock", count("hub", 12, 0))
    assert agent.stock(1)["hub"] == (12, 0)


def test_a_shipment_after_the_closing_count_moves_both_ends():
    agent = InProcessAgent(network({"hub": 0, "east": 0}, {}), expediting="always")
    agent.send("stock", [count("hub", 9, 0), count("east", 0, 0, backlog=4)])
    (expedite,) = agent.plan()
    agent.send("receipts", receipt(expedite["id"], 4, 0))
    assert agent.stock(1) == {"hub": (5, 0), "east": (0, 0)}


def test_a_receipt_may_come_before_its_supply():
    agent = InProcessAgent(shop(receipts=[receipt("PO-1", 10, 0)]))
    agent.send("supply", supply("PO-1", 10, 0))
    assert agent.stock() == {"shop": (10, 0)}


def test_supply_moved_to_another_sku_leaves_the_first_and_takes_its_receipts():
    agent = InProcessAgent(shop(supply=[supply("PO-1", 10, 0)], receipts=[receipt("PO-1", 4, 0)]))
    agent.send("items", {"sku": "B", "supplier": "plant"})
    agent.send("stock", count("shop", 0, sku="B"))
    agent.send("supply", supply("PO-1", 10, 0, sku="B"))
    assert (agent.stock(), agent.stock(sku="B")) == ({"shop": (0, 0)}, {"shop": (4, 6)})


def test_a_decision_of_another_sku_cannot_be_named():
    agent, decision = allocated()
    with pytest.raises(BadInput, match="is for the SKU 'A', not 'B'"):
        agent.send("supply", supply("TO-1", 8, 1, "east", sku="B", decision=decision))


def test_with_no_count_old_sales_are_history_and_new_ones_are_not():
    agent = InProcessAgent(shop(level=10, stock=[], demand=[sale("shop", 9, offset) for offset in range(-30, 0)]))
    assert ordered(agent.plan()) == 10
    agent.send("demand", sale("shop", 3, 0))
    assert ordered(agent.plan(1)) == 3


def test_a_weeks_count_takes_in_the_whole_week():
    tables = shop(stock=[count("shop", 30, -14)], demand=[sale("shop", 9, -10), sale("shop", 4, -7)])
    assert InProcessAgent(tables, period="week").stock() == {"shop": (26, 0)}


def test_an_evening_expedite_leaves_a_warehouse_whose_closing_count_comes_later():
    agent = InProcessAgent(network({"hub": 3, "east": 0}, {"hub": 0, "east": 0}))
    agent.send("stock", count("east", -5, 0))
    agent.plan(0, urgent_plan.relieve_shortages)
    agent.send("stock", count("hub", 3, 0))
    assert agent.stock(0) == agent.stock(1) == {"hub": (0, 0), "east": (-5, 3)}


def test_supply_to_a_store_with_no_count_is_part_of_its_network():
    tables = network({"hub": 0}, {"hub": 100}, supply=[supply("TO-1", 110, 1, "new")])
    tables["locations"].append({"location": "new", "source": "hub"})
    assert ordered(InProcessAgent(tables).plan()) == 0
