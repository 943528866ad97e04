"""The console, as a script or a browser reaches it."""

import html
import re

import httpx

from tests.support.data import network

ODD = "<img src=x onerror=alert(1)>/../\"'&=?#{{7*7}}"


def web(agent, **headers):
    return httpx.Client(base_url=agent.started["console_url"], headers=headers, trust_env=False, timeout=120)


def form_key(client):
    return re.search(r'name="form_key" value="([^"]+)"', client.get("/").text)[1]


def words_of(reply, status=200):
    assert reply.status_code == status, reply.text
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", reply.text.partition("<main")[2])).split())


def renamed(tables, names):
    def cell(value):
        return names.get(value, value) if isinstance(value, str) else value

    return {name: [{key: cell(each) for key, each in row.items()} for row in rows] for name, rows in tables.items()}


def two_stores(**more):
    """It orders 36, and holds stock at the hub in a closure."""
    stock, levels = {"hub": 20, "east": 2, "west": 2}, {"hub": 60, "east": 6, "west": 6}
    return network(stock, levels, rate=2, item={"expedite_cost": 1}, **more)
