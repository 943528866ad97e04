import json
import subprocess
import sys

import pytest

from benchmarks.networks import random_network, two_tiers
from tests.support.agent import Agent, free_port
from tests.support.data import day, network, of_kind, ordered, sale, shop, write_folder


def test_help_imports_nothing_heavy():
    script = (
        "import sys, restock.cli; print({'numpy', 'pandas', 'numba', 'celery', 'redis', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_plan_and_levels_print_tables_or_json(new_agent, tmp_path):
    folder = write_folder(tmp_path / "folder", network({"hub": 1500, "east": 0}, {"hub": 2700, "east": 9}))
    table = new_agent.run("plan", folder, "--date", day()).stdout
    assert all(text in table for text in ("Orders", "1,200", "against a level of 2,700", "1 allocation, 1 order"))
    (levels,) = new_agent.json_lines("levels", folder, "--date", day())
    assert [(row["sku"], row["location"], row["level"]) for row in levels] == [("A", "hub", 2700), ("A", "east", 9)]
    assert "2,700" in new_agent.run("levels", folder, "--date", day()).stdout


def test_every_kind_of_decision_is_shown_whole_in_a_narrow_terminal(new_agent, tmp_path):
    east = "a-store-with-a-very-long-name-indeed"
    tables = network({"hub": 9, east: -5, "west": 3}, {"hub": 20, east: 1, "west": 1})
    tables["locations"][1]["partner"] = "west"
    new_agent.environment |= {"FORCE_COLOR": "1", "COLUMNS": "60", "TERM": "xterm"}
    screen = new_agent.run("plan", write_folder(tmp_path / "folder", tables), "--date", day()).stdout
    assert all(text in screen for text in ("Allocations", "Transfers", "Expedites", "Orders", f"{east} owes"))


def test_users_text_is_neither_markup_nor_a_control_code(new_agent, tmp_path):
    name = "[/bold]:smile:\x1b[2J"
    tables = shop(item={"sku": name}, stocking={"sku": name}, level=5, stock=[])
    folder = write_folder(tmp_path / "folder", tables)
    assert "[/bold]:smile:\\x1b[2J" in new_agent.run("plan", folder, "--date", day()).stdout
    assert of_kind(new_agent.json_lines("plan", folder, "--date", day()), "order")[0]["sku"] == name


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--date", "2 March"], "--date: '2 March' is not a date"),
        (["--set", "shortage"], "--set shortage=lost"),
        (["--set", "shortage=never"], "Use backlog or lost"),
    ],
)
def test_bad_arguments_exit_2(new_agent, tmp_path, arguments, message):
    result = new_agent.run("plan", write_folder(tmp_path / "folder", shop()), "--json", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_nothing_of_a_bad_folder_is_applied(agent, new_agent, tmp_path):
    folder = write_folder(tmp_path / "folder", shop(level=10, demand=[sale("shop", 1, -2), sale("shop", "x", -1)]))
    before = agent.redis.xlen("restock:events")
    for result in (agent.run("load", folder), new_agent.run("up", folder, "--port", 0)):
        assert result.returncode == 2
        assert "demand.csv, row 3, column quantity" in result.stderr and "Traceback" not in result.stderr
    assert agent.redis.xlen("restock:events") == before


def test_a_load_that_would_close_a_cycle_with_stored_locations_is_refused(agent, tmp_path):
    agent.load(network({"hub": 0, "east": 0}, {}))
    agent.settle()
    result = agent.run("load", write_folder(tmp_path, {"locations": [{"location": "hub", "source": "east"}]}))
    assert (result.returncode, "cycle" in result.stderr, agent.rejected()) == (2, True, [])


@pytest.mark.parametrize("command", [["status"], ["replan", "--date", day()], ["up", "--port", "0"]])
def test_a_server_that_is_down_gets_a_plain_message_without_its_password(tmp_path, command):
    result = Agent(tmp_path, f"redis://user:hunter2@127.0.0.1:{free_port()}/0").run(*command)
    assert result.returncode == 1
    assert result.stderr.startswith("Cannot reach the Redis server at redis://user:***@127.0.0.1")
    assert len(result.stderr.splitlines()) == 1


def test_tail_shows_earlier_decisions_and_then_follows(agent):
    agent.load(shop(level=10))
    agent.plan()
    assert "Order 10" in agent.run("tail", "--no-follow").stdout
    tail = agent.spawn("tail", "--json", "--last", 1, stdout=subprocess.PIPE)
    try:
        assert json.loads(tail.stdout.readline())["type"] == "restock.plan"
        agent.send("demand", sale("shop", -4, 0))
        agent.send("stocking", {"sku": "A", "location": "shop", "level": 17})
        agent.plan()
        assert ordered([json.loads(tail.stdout.readline())]) == 3
    finally:
        tail.kill()
        tail.communicate()


def test_simulate_reports_costs_comparisons_and_the_bound(new_agent, tmp_path):
    folder = write_folder(tmp_path / "folder", two_tiers([1, 1], (4, 2), 0.01).tables)
    command = ["simulate", folder, "--periods", 50_000, "--seed", 3, "--compare", "levels=sp,disruption=dfi", "--bound"]
    (cold,), (warm,) = new_agent.json_lines(*command), new_agent.json_lines(*command)
    assert cold == warm
    assert cold["cost"] == pytest.approx(sum(cold[name] for name in ("holding", "shortage", "expedite", "premium")))
    assert cold["lower_bound"] < cold["intervals"]["cost"][0] < cold["cost"] < cold["comparisons"][0]["cost"]
    assert 0.8 < cold["fill_rate"] < 1
    assert all(
        text in new_agent.run(*command).stdout for text in (f"{cold['cost']:.2f} ±", "levels=sp", "left to gain")
    )


@pytest.mark.parametrize("command", ["levels", "simulate"])
def test_a_method_that_does_not_fit_exits_2(new_agent, tmp_path, command):
    folder = write_folder(tmp_path / "folder", random_network(2, family="three tiers").tables)
    result = new_agent.run(command, folder, "--set", "levels=sp", "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert "has 3. Use tuned" in result.stderr


def test_a_damaged_cache_changes_nothing(new_agent, tmp_path):
    folder = write_folder(tmp_path / "folder", two_tiers([3, 5], (4, 2), 0.01).tables)
    before = new_agent.json_lines("levels", folder)
    (cache,) = (tmp_path / "data").iterdir()
    cache.write_bytes(b"not a database" * 99)
    assert new_agent.json_lines("levels", folder) == before
