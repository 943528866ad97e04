import json
import signal
import sqlite3
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest
import redis
from ruamel.yaml import YAML

from tests.support.agent import PATIENCE, ROOT, Agent, free_port, outside_server, wait_for
from tests.support.data import count, day, of_kind, ordered, random_business, shop, write_folder
from tests.support.receiver import receiver


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def health(agent):
    with build_opener(ProxyHandler({})).open(agent.status()["console_url"] + "/healthz") as answer:
        return answer.status, json.load(answer)["status"]


def test_up_serves_a_replan_sent_at_once_and_stops_cleanly(new_agent):
    up = new_agent.spawn("up", write_folder(new_agent.home / "folder", shop(level=10)), "--port", 0)
    assert ordered(new_agent.json_lines("replan", "--date", day())) == 10
    assert new_agent.run("status").returncode == 0
    assert health(new_agent) == (200, "ok")
    client = redis.from_url(new_agent.status()["redis_url"], decode_responses=True)
    assert client.config_get("append*").items() >= {"appendonly": "yes", "appendfsync": "always"}.items()

    second = new_agent.run("up", "--port", 0)
    assert (second.returncode, "already runs" in second.stderr) == (1, True)

    children = psutil.Process(up.pid).children(recursive=True)
    up.send_signal(signal.SIGINT)
    assert up.wait() == 0
    wait_for(lambda: all(map(is_gone, children)), "the children to end")
    assert "Traceback" not in new_agent.log
    assert new_agent.run("status").returncode == 1


def test_a_killed_agent_leaves_nothing_running_and_forgets_nothing(new_agent):
    folder = write_folder(new_agent.home / "folder", shop(level=10))
    up = new_agent.up(folder)
    new_agent.send("stock", count("shop", 4))
    assert ordered(new_agent.plan()) == 6
    children = psutil.Process(up.pid).children(recursive=True)
    up.kill()
    if sys.platform != "linux":  # only Linux tells a child that its parent died
        for child in children:
            child.kill()
    wait_for(lambda: all(map(is_gone, children)), "the children to end")
    new_agent.up(folder)  # the file's older count must not come back
    assert new_agent.plan() == []
    new_agent.redis.hset("restock:state:meta", "format", 99)  # no restart of a service could cure this
    assert new_agent.processes[-1].wait(PATIENCE) == 2
    assert "from a newer restock" in new_agent.log


def test_a_setting_given_to_up_wins_over_the_folder_and_later_loads(new_agent):
    folder = write_folder(new_agent.home / "folder", shop(on_hand=-10, level=10), shortage="backlog")
    new_agent.up(folder, "--set", "shortage=lost")
    new_agent.json_lines("load", folder)
    assert ordered(new_agent.plan()) == 10
    assert ordered(new_agent.json_lines("replan", "--date", day(), "--set", "shortage=backlog")) == 10


@pytest.mark.slow
def test_the_embedded_server_runs_alone_even_in_an_awkward_home(tmp_path):
    home = tmp_path / ("a long name, with spaces & signs? " * 3)
    home.mkdir()
    agent = Agent(home)
    try:
        agent.spawn("server")
        wait_for(lambda: "server" not in agent.status()["missing"], "the server")
        assert agent.json_lines("load", write_folder(tmp_path / "folder", shop(level=10)))[0]["applied"] is False
        agent.spawn("intake"), agent.spawn("worker")
        assert ordered(agent.json_lines("replan", "--date", day())) == 10
    finally:
        agent.stop()


def test_the_compose_file_is_valid():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]
    assert subprocess.run(check, cwd=ROOT).returncode == 0


@pytest.mark.slow
def test_the_compose_services_run_as_plain_processes_on_an_outside_server(tmp_path):
    services = YAML(typ="safe").load(ROOT / "docker-compose.yml")["services"]
    syncing = services.pop("scheduler")["command"].replace("${RESTOCK_SQL_FOLDER:+/folder}", "/folder").split()[1:]
    commands = [syncing, *(service["command"][1:] for service in services.values() if "build" in service)]
    with outside_server(tmp_path, *services["server"]["command"][1:]) as url, receiver(port := free_port()):
        agent = Agent(tmp_path, url)
        here = {"0.0.0.0": "127.0.0.1", "8765": "0", "/inbox": tmp_path / "inbox", "/folder": tmp_path}
        here["/inbox"].mkdir()
        hook = f'[[webhooks]]\nname = "chat"\nurl = "http://127.0.0.1:{port}"\nformat = "slack"'
        query = "select 'spare' as supplier, 1 as lead_time"
        sql = f'[sql]\nurl = "sqlite:///erp.db"\n[sql.suppliers]\nquery = "{query}"\n[sql.outbox]'
        (tmp_path / "restock.toml").write_text(f"{hook}\n{sql}")
        sqlite3.connect(tmp_path / "erp.db").close()
        agent.environment["NO_PROXY"] = "127.0.0.1"
        try:
            for command in [*commands, ["intake"], ["worker"]]:  # a second of each does no harm
                agent.spawn(*(here.get(word, word) for word in command))
            wait_for(lambda: sum(part["ready"] for part in agent.status()["parts"]) == 9, "all parts")
            assert agent.run(*services["console"]["healthcheck"]["test"][2:]).returncode == 0
            folder = write_folder(tmp_path / "folder", random_business(3, skus=4))
            agent.json_lines("load", folder)
            online, offline = (
                agent.json_lines(*command, "--date", day()) for command in (["replan"], ["plan", folder])
            )
            assert sorted(event["id"] for event in online) == sorted(event["id"] for event in offline)
            assert of_kind(online, "order")
            assert health(agent) == (200, "ok")
            assert "s3cr" not in agent.run("status").stdout + agent.log
        finally:
            agent.stop()


def test_a_server_that_evicts_keys_is_refused(tmp_path):
    with outside_server(tmp_path, "--maxmemory-policy", "allkeys-lru") as url:
        result = Agent(tmp_path, url).run("up", "--port", 0)
    assert result.returncode == 2
    assert "Set it to noeviction" in result.stderr
