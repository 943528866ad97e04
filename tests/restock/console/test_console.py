import asyncio
import csv
import io
import re
import subprocess

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from restock.console.access import Keys
from restock.console.app import PAGES, console_app
from restock.console.decision_index import Feed
from restock.console.request import Console
from restock_connectors.server.address import Address
from restock_connectors.server.connection import client_for
from tests.support.agent import wait_for
from tests.support.console import ODD, renamed, two_stores, web, words_of
from tests.support.data import closure, count, day, of_kind, ordered, random_business, shop, steady, supply
from tests.support.plants import workshop
from tests.support.routing import stations

LISTS = ["/", "/attention", "/approvals", "/skus", "/disruptions", "/routes", "/what-if", "/health"]


@pytest.fixture
def script(agent):
    with web(agent, authorization=f"Bearer {agent.token}") as client:
        yield client


@pytest.fixture
def planner(agent):
    with web(agent, accept="text/html") as client:
        assert client.post("/login", data={"token": agent.token, "name": "Ada"}).status_code == 303
        yield client


def form_key(client):
    return re.search(r'name="form_key" value="([^"]+)"', client.get("/").text)[1]


def test_everything_but_the_probe_and_signing_in_needs_the_token(agent):
    routes = [(method, route.path) for pages in PAGES for route in pages.router.routes for method in route.methods]
    routes += [("POST", "/events"), ("GET", "/static/console.js"), ("GET", "/nowhere"), ("GET", "/healthz/")]
    for headers in ({}, {"accept": "text/html"}, {"authorization": "Bearer wrong"}, {"authorization": "Bearer"}):
        with web(agent, **headers) as stranger:
            let_in = {(method, path) for method, path in routes if stranger.request(method, path).status_code != 401}
        assert let_in == {("GET", "/healthz"), ("GET", "/login")}


def test_the_printed_link_signs_in_and_a_wrong_or_altered_one_does_not(agent):
    with web(agent, accept="text/html") as visitor:
        assert "does not fit" in words_of(visitor.get("/login?token=güess"), 401)
        reply = visitor.get(agent.started["console_link"])
        cookie = reply.headers["set-cookie"]
        assert reply.headers["location"] == "/" and "HttpOnly" in cookie and agent.token not in cookie
        assert visitor.get("/metrics").status_code == 200
        assert visitor.post("/events", json={}).status_code == 401
        ((name, value),) = visitor.cookies.items()
        visitor.post("/logout", data={"form_key": form_key(visitor)})
        assert visitor.get("/").status_code == 401
        assert visitor.get("/", headers={"cookie": f"{name}=X{value[1:]}"}).status_code == 401
        for then, location in (("/skus?q=a", "/skus?q=a"), ("//elsewhere.test", "/"), ("/\\elsewhere.test", "/")):
            assert visitor.post("/login", data={"token": agent.token, "then": then}).headers["location"] == location
    assert agent.token not in agent.log and agent.token not in str(agent.status())


def test_a_form_from_another_site_does_nothing(agent, planner):
    agent.load(shop(level=10))
    agent.settle()
    report, key = {"action": "report", "supplier": "plant", "start": day()}, form_key(planner)
    before = agent.redis.xlen("restock:events")
    for fields, headers in [
        ({}, {}),
        ({"form_key": "güess"}, {}),
        ({"form_key": key}, {"origin": "http://127.0.0.1:1"}),
        ({"form_key": key}, {"sec-fetch-site": "same-site"}),
    ]:
        assert planner.post("/disruptions", data=report | fields, headers=headers).status_code == 403
    assert agent.redis.xlen("restock:events") == before
    assert planner.post("/disruptions", data=report | {"form_key": key}).status_code == 303


def test_an_empty_agent_says_what_to_do_next(script):
    pages = {path: words_of(script.get(path)) for path in LISTS}
    assert "restock load FOLDER" in pages["/"] and "restock replan" in pages["/what-if"]
    assert "approval.quantity" in pages["/approvals"] and "no vehicles" in pages["/routes"]
    for path in ("/nowhere", "/sku?code=A", "/disruptions?id=x", "/what-if?id=x"):
        assert "Go to Today" in words_of(script.get(path), 404)


@pytest.mark.parametrize(
    ("tables", "settings"),
    [
        (random_business(3), {"levels": "service-level"}),
        (random_business(5), {"levels": "service-level", "shortage": "lost", "approval.all": True}),
        (shop(forecast=steady(10), disruptions=[closure(7, None)]), {"period": "week"}),
        (workshop({"A": 0, "B": 1}, {"A": 5, "B": 9}, {"A": {"B": 1}}, bought=["B"]), {"approval.all": True}),
        (shop(item={"supplier": "nobody"}), {}),
        (shop(item={"active": False}), {}),
    ],
)
def test_every_page_opens_before_and_after_a_plan(agent, script, tables, settings):
    agent.load(tables, **settings)
    for step in (agent.settle, agent.plan):
        step()
        for path in [*LISTS, "/?page=x&kind=y&q=%00", *(f"/sku?code={item['sku']}" for item in tables["items"])]:
            assert "nan" not in re.split(r"\W", words_of(script.get(path)))
    assert "could not be noted" not in agent.log


def test_attention_goes_by_money_and_keeps_an_alert_for_as_long_as_it_stands(agent, script):
    tables = shop(on_hand=-5, level=0)
    for sku, cost in (("dear", 50), ("cheap", 1)):
        for name in ("items", "stocking", "stock"):
            tables[name].append(tables[name][0] | {"sku": sku} | ({"shortage_cost": cost} if name == "items" else {}))
    agent.load(tables, stale_after=99)
    agent.plan()
    assert not agent.plan(1)
    stakes = re.findall(r"([\d.]+) at stake Stockout (\w+)", words_of(script.get("/")))
    assert stakes == [("250", "dear"), ("50", "A"), ("5", "cheap")]
    agent.send("stock", count("shop", 0, 1, sku="dear") | {"on_hand": 3})
    agent.plan(2)
    assert "Stockout dear" not in words_of(script.get("/attention"))


def test_search_filters_and_export_agree_and_cover_all_plans_of_the_date(agent, script):
    agent.load(renamed(two_stores(), {"A": "=1+1"}))
    agent.plan(-1)
    agent.send("stock", [count(name, 0, -1, sku="=1+1") for name in ("east", "west")])
    agent.send("stocking", [{"sku": "=1+1", "location": name, "level": 20} for name in ("east", "west")])
    today = agent.plan()
    agent.send("stocking", {"sku": "=1+1", "location": "hub", "level": 500})
    today += agent.plan()
    goods = [event for event in today if "due" in event["data"]]
    for query, wanted in [
        ({}, today),
        ({"q": "plant"}, today),
        ({"kind": "order"}, [event for event in goods if event["type"] == "restock.order"]),
        ({"q": "EAST =1"}, [event for event in today if event["data"].get("location") == "east"]),
        ({"location": "west", "supplier": "plant"}, [e for e in today if e["data"].get("location") == "west"]),
    ]:
        rows = list(csv.DictReader(io.StringIO(script.get("/export", params=query).content.decode("utf-8-sig"))))
        assert wanted and sorted(row["id"] for row in rows) == sorted(event["id"] for event in wanted)
        assert {row["sku"] for row in rows} == {"'=1+1"}
        assert all(row["reason"] in words_of(script.get("/", params=query)) for row in rows)
    assert "No decision matches" in words_of(script.get("/?q=nothing"))
    assert script.get("/export?format=xlsx").content.startswith(b"PK")


def test_a_skus_page_gives_earlier_reasons_open_supply_and_the_day_it_runs_out(agent, script):
    agent.load(shop(on_hand=50, level=80, forecast=steady(10, sd=0), supply=[supply("PO-7", 10, 1)]))
    (order,) = of_kind(agent.plan(), "order")
    agent.send("disruptions", closure(1, 20))
    agent.plan(1)
    words = words_of(script.get("/sku?code=A"))
    assert order["reason"] in words and "Tue 3 Mar shop 10 PO-7" in words
    assert "Stock runs out on Wed 11 Mar" in words and "stock runs out on Wed 11 Mar" in words
    assert "Did you mean 'A'" in words_of(script.get("/sku?code=AA"), 404)


def test_a_closure_is_reported_revised_and_ended(agent, script):
    agent.load(shop(on_hand=50, level=50, forecast=steady(10, sd=0)))
    agent.plan()

    def send(action, status=200, **fields):
        reply = script.post("/disruptions", data={"action": action, "id": "flood", **fields}, follow_redirects=True)
        agent.settle()
        return words_of(reply, status) + words_of(script.get("/disruptions"))

    assert "before the first" in send("report", 400, supplier="plant", start=day(3), end=day(1))
    assert "Did you mean 'plant'" in send("report", 400, supplier="plnt", start=day())
    assert "A runs out on Sat 7 Mar" in send("report", supplier="plant", start=day(), end=day(9))
    assert "is taken" in send("report", 400, supplier="plant", start=day(30))
    assert "stock lasts" in send("revise", start=day(), end=day(1))
    assert "Ended" not in send("end")
    assert of_kind(agent.decisions(), "alert")[-1]["reason"] == "The closure of plant is withdrawn."
    assert "change nothing" in send("report", 400, supplier="plant", start=day(-365), end=day(-360))
    send("report", supplier="plant", start=day(-3))
    assert "Ended plant . Closed from Fri 27 Feb to Sun 1 Mar" in send("end")


def test_a_verdict_that_waits_in_the_stream_is_shown_and_not_given_twice(agent, script):
    agent.load(shop(level=10), **{"approval.all": True})
    (proposal,) = agent.plan()
    agent.redis.hset("restock:hold", "by", "a backup")
    try:
        assert script.post("/approvals", data={"proposal": proposal["id"], "action": "release"}).status_code == 303
        assert "Release queued" in words_of(script.get("/"))
        second = script.post("/approvals", data={"proposal": proposal["id"], "action": "reject"})
        assert "already in the queue" in words_of(second, 400)
    finally:
        agent.redis.delete("restock:hold")
    wait_for(lambda: ordered(agent.decisions()) == 10)


def test_every_page_names_a_part_that_is_missing(new_agent):
    new_agent.spawn("server")
    console = new_agent.spawn("console", "--port", 0, stdout=subprocess.PIPE)
    with console.stdout, httpx.Client(trust_env=False, follow_redirects=True, timeout=120) as visitor:
        link = console.stdout.readline().decode().removeprefix("Sign in at ").strip()
        assert "No intake and no worker is ready" in words_of(visitor.get(link))


def test_routes_are_drawn_with_their_loads(agent, script):
    agent.load(stations({"east": (3, 4), "west": (-3, 4)}), **{"routing.horizon": 1})
    (route,) = of_kind(agent.plan(), "route")
    page = script.get("/routes")
    assert len(re.search(r'<polygon class="v0" points="([^"]*)"', page.text)[1].split()) == 3
    assert all(f"{stop['location']} · {stop['load']}" in words_of(page) for stop in route["stops"])


def test_health_and_metrics_tell_the_same(agent, script):
    agent.load(shop(level=10))
    agent.send("stock", {"sku": ODD})
    assert ordered(agent.plan()) == 10
    words = words_of(script.get("/health"))
    assert "Workers ready 1 Rejected events 1" in words and "column date: it is blank" in words and "1 order" in words

    def metrics():
        families = text_string_to_metric_families(script.get("/metrics").text)
        return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}

    assert (
        metrics().items()
        >= {
            ("restock_parts_ready", "worker"): 1,
            ("restock_decisions", "order"): 1,
            ("restock_rejected_events",): 1,
            ("restock_intake_lag_seconds",): 0,
        }.items()
    )
    agent.redis.hset("restock:hold", "by", "a backup")
    try:
        agent.send("stock", count("shop", 1))
        wait_for(lambda: metrics()["restock_intake_lag_seconds",] > 0)
        assert "Events waiting 1" in words_of(script.get("/health"))
    finally:
        agent.redis.delete("restock:hold")


def test_without_its_server_the_console_says_so(tmp_path):
    client = client_for(address := Address.embedded(tmp_path))
    transport = httpx.ASGITransport(console_app(Console(address, client, Keys("key"), Feed(client))))
    script = httpx.AsyncClient(transport=transport, base_url="http://console", headers={"authorization": "Bearer key"})
    assert "The server is away" in words_of(asyncio.run(script.get("/")), 503)
    assert "restock_server_up 0.0" in asyncio.run(script.get("/metrics")).text
