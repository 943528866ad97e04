"""The Routes page."""

import re

from tests.support.console import words_of
from tests.support.data import of_kind
from tests.support.routing import stations


def test_routes_are_drawn_with_their_loads(agent, script):
    agent.load(stations({"east": (3, 4), "west": (-3, 4)}), **{"routing.horizon": 1})
    (route,) = of_kind(agent.plan(), "route")
    page = script.get("/routes")
    assert len(re.search(r'<polygon class="v0" points="([^"]*)"', page.text)[1].split()) == 3
    assert all(f"{stop['location']} · {stop['load']}" in words_of(page) for stop in route["stops"])
