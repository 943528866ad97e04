"""What holds for every page: with no data, with data, and with services missing."""

import asyncio
import re
import subprocess

import httpx
import pytest

from restock.console.app import console_app
from restock.console.auth import Authenticator
from restock.console.decision_index import DecisionIndex
from restock.console.request import Console
from restock_connectors.server.address import Address
from restock_connectors.server.connection import client_for
from tests.support.console import words_of
from tests.support.data import closure, random_business, shop, steady
from tests.support.plants import workshop

LISTS = ["/", "/attention", "/approvals", "/skus", "/suppliers", "/disruptions", "/routes", "/what-if", "/health"]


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
    assert "summary could not be stored" not in agent.log


def test_every_page_names_a_service_that_is_missing(new_agent):
    new_agent.spawn("server")
    console = new_agent.spawn("console", "--port", 0, stdout=subprocess.PIPE)
    with console.stdout, httpx.Client(trust_env=False, follow_redirects=True, timeout=120) as browser:
        link = console.stdout.readline().decode().removeprefix("Sign in at ").strip()
        assert "No intake and no worker is ready" in words_of(browser.get(link))


def test_without_its_server_the_console_says_so(tmp_path):
    client = client_for(address := Address.embedded(tmp_path))
    transport = httpx.ASGITransport(
        console_app(Console(address, client, Authenticator("key", client), DecisionIndex(client)))
    )
    script = httpx.AsyncClient(transport=transport, base_url="http://console", headers={"authorization": "Bearer key"})
    assert "The server cannot be reached" in words_of(asyncio.run(script.get("/")), 503)
    assert "restock_server_up 0.0" in asyncio.run(script.get("/metrics")).text
    named = {"authorization": "Bearer restock_cannot-be-checked"}
    assert "restock_server_up 0.0" in asyncio.run(script.get("/metrics", headers=named)).text
    reply = asyncio.run(script.post("/events", headers=named))
    assert (reply.status_code, reply.headers["retry-after"]) == (503, "5")


def test_prices_and_descriptions_reach_the_pages_and_the_export(agent, script):
    tables = shop(level=10, item={"unit_cost": 40, "description": "<b>Oats</b>"})
    tables["stock"][0]["on_hand"] = 3
    agent.load(tables)
    agent.plan()
    today = words_of(script.get("/"))
    assert re.search(r"Spend\s*280.00\s*On order\s*280.00\s*Stock at cost\s*120.00", today)
    for path in ("/?q=oats", "/skus?q=oats", "/sku?code=A"):
        assert "&lt;b&gt;Oats&lt;/b&gt;" in script.get(path).text
    header, row = script.get("/export?format=csv&kind=order").text.splitlines()
    assert "sku,description," in header and "unit_cost,value" in header and ",40,280," in row
