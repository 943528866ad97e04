"""`POST /events`."""

import json
import re

import httpx
from cloudevents.v1.conversion import to_binary, to_structured
from cloudevents.v1.http import CloudEvent

from restock_connectors.schema import limits
from tests.support.agent import envelope, wait_for
from tests.support.data import ordered, sale, shop


def post(agent, headers, body, token=None):
    url, token = agent.started["console_url"] + "/events", token or agent.token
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
            agent.token,
            400,
            "Event 2.*column quantity",
        ),
        (kind, json.dumps(good | {"id": None}), agent.token, 400, "id is None"),
        (kind, '{"sku": "A", "quantity": 3}', agent.token, 400, "not a CloudEvent"),
        (kind | {"ce-specversion": "1.0", "ce-id": "1", "ce-source": "erp"}, "{}", agent.token, 400, "type is None"),
        (kind, "[" * 5000, agent.token, 400, "nested"),
        ({"content-type": "text/csv"}, "a,b", agent.token, 415, "Content-Type"),
        (kind, iter([b" " * limits.MOST_BYTES, b"{}"]), agent.token, 413, "the limit is"),
    ]:
        reply = post(agent, headers, body, token)
        assert reply.status_code == status and re.search(words, reply.json()["error"])
    assert agent.redis.xlen("restock:events") == before


def test_a_blank_token_fits_no_agent(running_agent):
    url = running_agent.status()["console_url"]
    reply = httpx.post(f"{url}/events", headers={"authorization": "Bearer"}, json={}, trust_env=False)
    assert url.startswith("http://127.0.0.1:") and reply.status_code == 401


def test_the_token_can_be_given_in_the_environment(new_agent):
    new_agent.environment["RESTOCK_TOKEN"] = "sesame"
    new_agent.spawn("server")
    new_agent.spawn("console", "--port", 0)
    url = wait_for(lambda: new_agent.status().get("console_url"), "the console")
    new_agent.started = {"console_url": url}
    body = json.dumps(envelope("demand", sale("shop", 1, 0)))
    assert [post(new_agent, {}, body, token).status_code for token in ("sesame", "guess")] == [202, 401]


def test_data_may_come_as_base64(agent):
    agent.load(shop(on_hand=10, level=10))
    data = json.dumps(sale("shop", 3, 0)).encode()
    headers, body = to_structured(CloudEvent({"type": "restock.demand", "source": "erp"}, data))
    assert b"data_base64" in body and post(agent, headers, body).status_code == 202
    assert ordered(agent.plan(1)) == 3
