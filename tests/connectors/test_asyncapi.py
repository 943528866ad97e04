"""The published schemas, checked against real events."""

import json

import jsonschema
from cloudevents.v1.http import from_json

from restock_connectors import asyncapi
from restock_connectors.schema.decisions import published_types
from tests.support.agent import envelope
from tests.support.data import closure, count, network, shop
from tests.support.in_process_agent import InProcessAgent
from tests.support.routing import stations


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
    published += InProcessAgent(shop(level=5, item={"unit_cost": 2}, supplier={"truck_size": 5})).plan()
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
