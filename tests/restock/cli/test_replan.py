"""`restock replan`."""

from tests.support.data import count, day, network, quantities, write_folder


def test_the_running_agent_rations_by_its_setting(agent, tmp_path):
    tables = network({"hub": 0, "east": 0}, {"hub": 0, "east": 10})
    tables["stock"][0] = count("hub", 8, backlog=4)
    agent.json_lines("load", write_folder(tmp_path / "shop", tables, rationing="linear"))
    plans = [quantities(agent.json_lines("replan", "--date", day()), "allocation") for _ in range(2)]
    assert plans == [{"east": 7}, {}]
