from tests.support.agent import wait_for
from tests.support.data import MONDAY, ordered, sale, shop
from tests.support.in_process_agent import InProcessAgent


def test_sales_events_teach_a_new_item_its_weekdays_in_the_agent_as_in_a_plan(agent):
    tables = shop(lead_time=0, demand=[sale("shop", 10, offset) for offset in range(-5, 0)])
    busy_mondays = [sale("shop", 30 if offset % 7 == 0 else 10, offset, sku="B") for offset in range(-56, 0)]
    for name, rows in tables.items():
        agent.send(name, rows)
    first = ordered(agent.json_lines("replan", "--date", MONDAY))
    agent.send("demand", busy_mondays)
    on_top = ordered(agent.json_lines("replan", "--date", MONDAY))
    assert (
        first
        < 20
        < 30
        < first + on_top
        == ordered(InProcessAgent(tables | {"demand": tables["demand"] + busy_mondays}).plan())
    )


def test_a_capacity_event_replans_all_that_share_it_at_once(agent):
    tables = shop(level=40, capacity=[{"supplier": "plant", "base": 50}])
    for name in ("items", "stocking", "stock"):
        tables[name] += [tables[name][0] | {"sku": "B"}]
    for name, rows in tables.items():
        agent.send(name, rows)
    assert ordered(agent.json_lines("replan", "--date", MONDAY)) == 50
    agent.send("capacity", {"supplier": "plant", "date": str(MONDAY), "base": 70})
    wait_for(lambda: ordered(agent.decisions()) == 70)
    assert ordered(agent.json_lines("replan", "--date", MONDAY)) == 0
