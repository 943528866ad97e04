"""Named tokens, and what each role may do."""

import json
from base64 import b64encode

import pytest

from restock.console.app import PAGES
from restock_connectors.state import approvals, named_tokens
from restock_connectors.state.draft import Stored
from tests.support.agent import envelope, wait_for
from tests.support.console import form_key, web, words_of
from tests.support.data import closure, day, ordered, sale, shop

EVERY_ROLE = set(named_tokens.ROLES)


@pytest.fixture
def tokens(agent):
    return {role: named_tokens.add(agent.redis, f"the {role} token", role) for role in EVERY_ROLE}


@pytest.fixture
def allowed(agent, tokens):
    """The roles for which a request is not forbidden."""

    def roles(method, path, **content):
        statuses = {
            role: client.request(method, path, headers={"authorization": f"Bearer {token}"}, **content).status_code
            for role, token in tokens.items()
        }
        assert 401 not in statuses.values()
        return {role for role, status in statuses.items() if status != 403}

    with web(agent) as client:
        yield roles


def test_each_role_reaches_only_its_own_routes(allowed):
    posted_by = dict.fromkeys(("/approvals", "/disruptions", "/promotions"), frozenset({"approve"}))
    posted_by |= dict.fromkeys(("/what-if", "/logout"), frozenset({"read", "approve"}))
    for route in (
        route for pages in PAGES for route in pages.router.routes if route.path not in ("/healthz", "/login")
    ):
        (method,) = route.methods
        expected = {"read", "approve"} if method == "GET" else posted_by.get(route.path, set())
        assert allowed(method, route.path) == {"admin", *expected}, route.path
    assert allowed("GET", "/healthz") == EVERY_ROLE


def test_each_role_sends_only_its_own_events_in_any_mode(agent, allowed):
    harmless = envelope("demand", sale("shop", 1, 0))
    for kind, data, roles in [
        ("demand", sale("shop", 1, 0), {"send"}),
        ("replan", {"date": day()}, {"send"}),
        ("replan", {"date": day(), "settings": {}}, {"send"}),
        ("replan", {"date": day(), "settings": {"approval.all": False}}, set()),
        ("settings", {"approval.all": False}, set()),
        ("approval", {"proposal": "any", "action": "release"}, {"approve"}),
        ("disruptions", closure(1, 2), {"send", "approve"}),
    ]:
        before = agent.redis.xlen("restock:events")
        assert allowed("POST", "/events", json=envelope(kind, data)) == {"admin", *roles}
        encoded = envelope(kind, None) | {"data_base64": b64encode(json.dumps(data).encode()).decode()}
        in_batch = allowed("POST", "/events", json=[harmless, encoded])
        assert in_batch == {"admin"} | (roles & {"send"})
        assert agent.redis.xlen("restock:events") - before == 1 + len(roles) + 2 * len(in_batch)


def test_a_till_cannot_switch_approvals_off_and_a_token_names_the_approver(agent, tokens):
    tables = shop(level=10)
    agent.load(tables, **{"approval.all": True})
    with web(agent, authorization=f"Bearer {tokens['send']}") as till:
        binary = {"ce-specversion": "1.0", "ce-id": "1", "ce-source": "till", "ce-type": "restock.replan"}
        reply = till.post("/events", headers=binary, json={"date": day(), "settings": {"approval.all": False}})
        assert reply.status_code == 403 and "role admin" in reply.json()["error"]
        assert till.post("/events", headers=binary, json={"date": day()}).status_code == 202
    (proposal,) = agent.plan_caused_by("1")
    with web(agent, authorization=f"Bearer {tokens['approve']}") as script:
        release = envelope("approval", {"proposal": proposal["id"], "action": "release", "by": "someone else"})
        assert script.post("/events", json=release).status_code == 202
    wait_for(lambda: ordered(agent.decisions()) == 10)
    assert approvals.approval_of(Stored(agent.redis), proposal["id"])["by"] == "the approve token"

    logged = [json.loads(line).get("access", {}) for line in agent.log.splitlines() if line.startswith("{")]
    refused = {"method": "POST", "path": "/events", "status": 403, "user": "the send token", "client": "127.0.0.1"}
    assert any(refused.items() <= each.items() for each in logged)
    assert not any(token in agent.log for token in tokens.values())


def test_a_session_has_its_tokens_name_and_role_and_ends_with_it(agent, tokens):
    agent.load(shop(level=10), **{"approval.all": True})
    (proposal,) = agent.plan()
    with web(agent, accept="text/html") as browser:
        assert "may not read" in words_of(browser.post("/login", data={"token": tokens["send"]}), 403)

        browser.post("/login", data={"token": tokens["read"]})
        release = {"proposal": proposal["id"], "action": "release", "form_key": form_key(browser)}
        assert 'value="release"' not in browser.get("/approvals").text
        browser.post("/login", data={"name": "admin", "form_key": release["form_key"]})
        assert "role approve or admin" in words_of(browser.post("/approvals", data=release), 403)

        browser.post("/login", data={"token": tokens["approve"], "name": "someone else"})
        browser.post("/login", data={"name": "someone else", "form_key": release["form_key"]})
        assert "The quantity: 'ten' is not" in words_of(
            browser.post("/approvals", data=release | {"quantity": "ten"}), 400
        )
        assert browser.post("/approvals", data=release).status_code == 303
        agent.settle()
        assert approvals.approval_of(Stored(agent.redis), proposal["id"])["by"] == "the approve token"

        named_tokens.remove(agent.redis, "the approve token")
        named_tokens.add(agent.redis, "the approve token", "approve")
        assert browser.get("/").status_code == 401
        assert browser.get("/", headers={"authorization": f"Bearer {tokens['approve']}"}).status_code == 401
