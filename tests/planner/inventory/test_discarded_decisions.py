"""After a restore, a supply row is all that the agent knows of a decision."""

import pytest

from restock_connectors.schema.decisions import moves_goods
from tests.support.data import alert_kinds, network, of_kind, quantities, shop, steady
from tests.support.in_process_agent import InProcessAgent


def restored(tables, *, kinds, with_sent=True):
    """An agent that has lost its plan, and is told of what that decided."""
    agent, plan = InProcessAgent(tables), InProcessAgent(tables).plan()
    assert all(of_kind(plan, kind) for kind in kinds)
    for event in (each for each in plan if moves_goods(each["type"])):
        data = event["data"]
        row = {name: data[name] for name in ("sku", "location", "quantity", "due", "source") if name in data}
        row |= {"sent": data["date"]} if with_sent else {}
        agent.send("supply", row | {"id": f"erp-{event['id']}", "decision": event["id"]})
    return agent


@pytest.mark.parametrize("with_sent", [True, False])
def test_nothing_that_is_reported_is_ordered_or_moved_again(with_sent):
    tables = network({"hub": 30, "east": -3}, {"hub": 60, "east": 6}, rate=2, item={"expedite_cost": 1})
    plan = restored(tables, kinds=["order", "allocation", "expedite"], with_sent=with_sent).plan()
    assert [quantities(plan, kind) for kind in ("order", "allocation", "expedite")] == [{}, {}, {}]
    assert "unmatched_decision" not in alert_kinds(plan)


def test_a_reported_order_has_used_its_days_capacity():
    tables = shop(level=30, forecast=steady(2), capacity=[{"supplier": "plant", "base": 10}])
    agent = restored(tables, kinds=["order"])
    assert quantities(agent.plan(), "order") == {}
    assert quantities(plan := agent.plan(1), "order") == {"shop": 10}
    assert "unmatched_decision" not in alert_kinds(plan)
