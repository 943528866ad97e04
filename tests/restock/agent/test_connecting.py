"""The ways in and out of one running agent: HTTP, a watched folder, webhooks, exports and the client."""

import base64
import csv
import json
import os
import re
import subprocess
import sys

import httpx
import jsonschema
import openpyxl
import pytest
from cloudevents.v1.conversion import to_binary, to_structured
from cloudevents.v1.http import CloudEvent, from_json
from standardwebhooks import Webhook

import restock
from restock.cli import connecting, folders
from restock_connectors import asyncapi
from restock_connectors.schema import limits
from restock_connectors.schema.decisions import published_types
from tests.support.agent import ROOT, Agent, envelope, free_port, wait_for
from tests.support.data import closure, count, day, network, of_kind, ordered, sale, shop
from tests.support.in_process_agent import InProcessAgent
from tests.support.receiver import receiver
from tests.support.routing import stations

SECRET = "whsec_" + base64.b64encode(b"thirty-two bytes, for tests only").decode()
HOOKS = """schedule = "off"
[[webhooks]]
name = "erp"
url = "http://127.0.0.1:{0}/orders"
secret_env = "ERP_SECRET"
types = ["order"]
first_retry = 0.05
timeout = 1
[[webhooks]]
name = "chat"
url = "http://127.0.0.1:{0}/chat"
format = "slack"
first_retry = 0.05
"""


@pytest.fixture(scope="module")
def connected(tmp_path_factory):
    agent = Agent(home := tmp_path_factory.mktemp("connected"))
    agent.environment |= {"RESTOCK_TOKEN": "sesame", "ERP_SECRET": SECRET, "NO_PROXY": "127.0.0.1"}
    agent.port, agent.inbox = free_port(), home / "inbox"
    agent.inbox.mkdir()
    (home / "restock.toml").write_text(HOOKS.format(agent.port))
    try:
        agent.up(home)
        agent.spawn("watch", agent.inbox, "--quiet", 0.2)
        agent.urls = agent.status()
        yield agent
    finally:
        agent.stop()


@pytest.fixture
def agent(connected, monkeypatch):
    connected.settle()
    connected.redis.delete(*connected.redis.keys("restock:state:*"))
    connected.redis.xtrim("restock:decisions", 0, approximate=False)
    connected.send("settings", {"schedule": "off"})
    monkeypatch.setenv("RESTOCK_REDIS_URL", connected.urls["redis_url"])
    return connected


def post(agent, headers, body, token="sesame"):
    url = agent.urls["console_url"] + "/events"
    return httpx.post(url, headers={"authorization": f"Bearer {token}", **headers}, content=body, trust_env=False)


def test_events_are_posted_in_all_three_modes_and_a_duplicate_changes_nothing(agent):
    def event(kind, data):
        return CloudEvent({"type": f"restock.{kind}", "source": "erp"}, data)

    batch = json.dumps([envelope(name, rows) for name, rows in shop(on_hand=10, level=10).items()])
    first, second = (event("demand", sale("shop", units, 0, id=str(units))) for units in (3, 4))
    for headers, body in (
        ({"content-type": "application/cloudevents-batch+json"}, batch),
        to_structured(first),
        to_binary(second),
        to_binary(first),
    ):
        reply = post(agent, headers, body)
        assert reply.status_code == 202
        assert agent.redis.xrange("restock:events", *reply.json()["entries"][-1:] * 2)
    assert ordered(agent.plan(1)) == 7


def test_a_refused_post_names_the_field_and_stores_nothing(agent):
    good, kind = envelope("demand", sale("shop", 1, 0)), {"content-type": "application/json"}
    before = agent.redis.xlen("restock:events")
    for headers, body, token, status, words in [
        (kind, json.dumps(good), "guess", 401, "RESTOCK_TOKEN"),
        (
            kind,
            json.dumps([good, envelope("demand", sale("shop", "ten", 0))]),
            "sesame",
            400,
            "Event 2.*column quantity",
        ),
        (kind, json.dumps(good | {"id": None}), "sesame", 400, "id is None"),
        (kind | {"ce-specversion": "1.0", "ce-id": "1", "ce-source": "erp"}, "{}", "sesame", 400, "type is None"),
        (kind, "[" * 5000, "sesame", 400, "nested"),
        ({"content-type": "text/csv"}, "a,b", "sesame", 415, "Content-Type"),
        (kind, iter([b" " * limits.MOST_BYTES, b"{}"]), "sesame", 413, "the limit is"),
    ]:
        reply = post(agent, headers, body, token)
        assert reply.status_code == status and re.search(words, reply.json()["error"])
    assert agent.redis.xlen("restock:events") == before


def test_a_blank_token_fits_no_agent(running_agent):
    url = running_agent.status()["console_url"]
    reply = httpx.post(f"{url}/events", headers={"authorization": "Bearer"}, json={}, trust_env=False)
    assert url.startswith("http://127.0.0.1:") and reply.status_code == 401


def test_a_watched_file_is_taken_whole_and_once(agent):
    agent.load(shop(on_hand=10, level=10))
    path, done = agent.inbox / "demand-monday.csv", agent.inbox / "done" / "demand-monday.csv"
    with path.open("w") as file:
        print(f"Date;Item;Store;Qty\n{day()};A;shop;2", file=file, flush=True)
        (agent.inbox / "stock.csv").write_text("date,sku,location,on_hand\nsoon,A,shop,1\n")
        wait_for((agent.inbox / "refused" / "stock.csv.problems.txt").exists, "the later file")
        assert path.exists()
        print(f"{day()};A;shop;3", file=file)
    wait_for(done.exists, "the file")
    assert ordered(agent.plan(1)) == 5
    agent.send("demand", sale("shop", 6, 0))
    done.rename(path)  # as after a crash between sending and moving
    wait_for(done.exists, "the file again")
    assert ordered(agent.plan(1)) == 1
    (refusal,) = (each for each in of_kind(agent.decisions(), "alert") if each["kind"] == "refused_file")
    assert "stock.csv, row 2, column date" in refusal["reason"]


def test_webhooks_are_signed_and_outlast_a_receiver_that_is_down_slow_or_failing(agent):
    tables = shop(level=5, disruptions=[closure(3, 4, "<!channel>") | {"supplier": "<!here> & co"}])
    tables["suppliers"].append({"supplier": "<!here> & co", "lead_time": 1})
    for name in ("items", "stocking", "stock"):
        tables[name] += [tables[name][0] | {"sku": sku} for sku in ("bad", "last")]
    with receiver(agent.port):  # earlier tests' decisions
        wait_for(lambda: not any(each["pending"] for each in agent.redis.xinfo_groups("restock:decisions")))
    agent.load(tables)
    orders = [event for event in agent.plan() if event["type"] == "restock.order"]
    wait_for(lambda: agent.redis.hexists("restock:state:webhook-attempts", "erp"), "a failed attempt")
    (courier,) = (part["pid"] for part in agent.urls["parts"] if part["role"] == "webhooks")
    os.kill(courier, 9)

    def answer(body, calls):
        earlier = sum(path == "/orders" for path, *_ in calls)
        return (
            200
            if "text" in body
            else [500, "slow"][earlier]
            if earlier < 2
            else 422
            if body["data"]["sku"] == "bad"
            else 200
        )

    def taken(calls, wanted="/orders"):
        return [
            Webhook(SECRET).verify(body, headers) if wanted == "/orders" else json.loads(body)
            for path, headers, body, status in calls
            if (path, status) == (wanted, 200)
        ]

    with receiver(agent.port, answer) as calls:
        wait_for(lambda: len(taken(calls)) == 2 and agent.redis.xlen("restock:undelivered") and taken(calls, "/chat"))
    assert taken(calls) == [each for each in orders if each["data"]["sku"] != "bad"]
    assert "&lt;!here&gt; &amp; co" in taken(calls, "/chat")[0]["text"]
    ((letter,),) = agent.json_lines("undelivered")
    assert (letter["event"]["data"]["sku"], letter["reason"]) == ("bad", "it answered 422")
    with receiver(agent.port) as calls:
        assert agent.run("undelivered", "--resend", agent.home).returncode == 0
    assert (taken(calls), agent.redis.xlen("restock:undelivered")) == ([letter["event"]], 0)


def test_the_client_is_given_again_what_it_did_not_acknowledge(agent):
    with restock.Client() as client:
        for name, rows in shop(level=5).items():
            client.send(name, rows)
        with pytest.raises(restock.BadInput, match="column on_hand"):
            client.send("stock", count("shop", "many"))
        asked = client.replan(day())
        agent.plan_caused_by(asked)
        order, end = client.decisions("test", wait=0)
        end.ack()
        assert (order.data["quantity"], end.cause) == (5, asked)
        assert list(client.decisions("test", wait=0)) == [order]
        order.ack()
        assert list(client.decisions("test", wait=0)) == []


def test_the_manuals_round_trip_with_an_erp(agent):
    (script,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/connecting.md").read_text(), re.DOTALL)
    agent.load(shop(level=12))
    agent.plan()
    result = subprocess.run([sys.executable, "-c", script.replace("wait=5", "wait=0")], capture_output=True, text=True)
    assert "PO-1" in result.stdout, result.stderr
    agent.send("demand", sale("shop", 0, 4))
    assert agent.plan(5) == []  # neither ordered again, nor overdue


def test_an_export_groups_orders_by_supplier_and_keeps_names_as_text(agent, tmp_path):
    tables = shop(level=5)
    tables["suppliers"].append({"supplier": "=1+1", "lead_time": 1})
    for name in ("items", "stocking", "stock"):
        tables[name] += [tables[name][0] | {"sku": sku} for sku in ("0017", "B")]
    tables["items"][1]["supplier"] = tables["items"][2]["supplier"] = "=1+1"
    agent.load(tables)
    assert agent.plan() and not agent.plan()
    for name in ("orders.xlsx", "orders.csv"):
        connecting.export(tmp_path / name, None, None, None, [], as_json=False)
    cells = list(openpyxl.load_workbook(tmp_path / "orders.xlsx")["Orders"].iter_rows(min_row=2, max_col=4))
    assert [[cell.value for cell in row] for row in cells] == [
        ["=1+1", "0017", "shop", 5],
        ["=1+1", "B", "shop", 5],
        ["plant", "A", "shop", 5],
    ]
    assert cells[0][0].data_type == "s"
    rows = csv.DictReader((tmp_path / "orders.csv").read_text("utf-8-sig").splitlines())
    assert [row["supplier"] for row in rows] == ["'=1+1", "'=1+1", "plant"]


def test_real_events_fit_the_schemas_and_the_cloudevents_sdk(agent):
    jsonschema.Draft7Validator.check_schema(asyncapi.json_schema())
    fits = jsonschema.Draft7Validator(asyncapi.json_schema())
    tables = network(
        {"hub": 30, "east": -4, "west": 9, "north": -2},
        {"hub": 90, "east": 5, "west": 5, "north": 5},
        rate=1,
        disruptions=[closure(0, 30)],
    )
    tables["locations"][1]["partner"] = "west"
    made = shop(level=5, item={"supplier": None}, bom=[{"sku": "A", "component": "B", "quantity": 2}])
    made["items"].append({"sku": "B", "supplier": "plant"})
    made["stock"].append(count("shop", 50, sku="B"))
    agent.load(tables | {"disruptions": []}, disruption="dfi")
    agent.plan()
    agent.send("disruptions", tables["disruptions"])
    agent.plan()
    sent = [
        json.loads(fields[b"event"]) for _, fields in agent.redis.xrevrange("restock:events", count=len(tables) + 4)
    ]
    published = agent.decisions() + InProcessAgent(stations({"east": (3, 4)})).plan() + InProcessAgent(made).plan()
    published += InProcessAgent(shop(level=5), approval={"all": True}).plan()
    payloads = {
        kind: each["payload"]
        for channel in asyncapi.asyncapi()["channels"].values()
        for kind, each in channel["messages"].items()
    }
    for event in sent + published:
        fits.validate(event)
        jsonschema.Draft7Validator(payloads[event["type"]]).validate(event)
        assert from_json(json.dumps(event)).data == event["data"]
    for event in published:
        described = payloads[event["type"]]["properties"]["data"]["properties"]
        assert event["type"] == "restock.alert" or set(event["data"]) <= set(described)
    assert {event["type"] for event in published} == set(published_types())
    assert not any(fits.is_valid(envelope("stock", row)) for row in (count("shop", "5"), [{"sku": "A"}], count("", 1)))


def test_the_starter_folder_plans_and_check_lists_every_problem(tmp_path, capsys):
    folders.init(path := tmp_path / "new")
    assert restock.plan(path).decisions
    with pytest.raises(restock.BadInput, match="already holds"):
        folders.init(path)
    (path / "stock.csv").write_text("Datum;Artikel;Lager;Bestand\n13.03.2026;tea;shpo;1,5\n13.03.2026;tea;shop;viel\n")
    (path / "items.csv").write_text("sku,supplier,moq\ntea,acne,-1\n")
    (path / "restock.toml").write_text('perod = "week"')
    capsys.readouterr()
    with pytest.raises(restock.BadInput):
        folders.check(path, None, [], as_json=True)
    report = json.loads(capsys.readouterr().out)
    assert [sum(word in each for each in report["problems"]) for word in ("perod", "moq", "viel", "acne", "shpo")] == [
        1
    ] * 5
    (stock,) = (each for each in report["files"] if each["table"] == "stock")
    assert stock["columns"]["on_hand"] == "Bestand" and "decimal commas" in stock["facts"]
