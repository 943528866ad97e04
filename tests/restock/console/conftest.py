"""HTTP clients of the running console."""

import pytest

from tests.support.console import web


@pytest.fixture
def script(agent):
    with web(agent, authorization=f"Bearer {agent.token}") as client:
        yield client


@pytest.fixture
def planner(agent):
    with web(agent, accept="text/html") as client:
        assert client.post("/login", data={"token": agent.token, "name": "Ada"}).status_code == 303
        yield client
