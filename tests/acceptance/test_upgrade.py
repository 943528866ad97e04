"""The release's store, stopped in the middle of a plan, is finished by this version.

`samples/mid-plan-1.json` has every key of that store, as the server's DUMP gives it, and the decisions that the release
went on to publish. Two of four batches were committed, one was claimed by a worker and one waited in Celery's queue.
Behind the plan, a sale and a request for the next plan waited in the stream.
"""

import json
from base64 import b64decode

import redis

from restock_worker.runtime import server_programs
from tests.support.agent import ROOT, Agent, outside_server
from tests.support.data import of_kind

SAMPLE = json.loads((ROOT / "tests/samples/mid-plan-1.json").read_text())


def moves_of(events):
    moves = (event for event in events if "due" in event["data"])
    new = ("reason", "purchase_order")  # the wording may change, and fields may be added
    return {event["id"]: {name: value for name, value in event["data"].items() if name not in new} for event in moves}


def test_a_plan_that_the_release_began_is_finished(tmp_path):
    with outside_server(tmp_path, program=server_programs.for_data_of(server_programs.UNRECORDED).path) as url:
        with redis.from_url(url) as client:
            for key, value in SAMPLE["dump"].items():
                client.restore(key, 0, b64decode(value))
        agent = Agent(tmp_path, url)
        try:
            agent.up()
            agent.plan_caused_by("third")
            agent.settle()
            published = agent.decisions()[SAMPLE["published"] :]
        finally:
            agent.stop()

    # Workers commit their batches in any order.
    assert moves_of(published) == moves_of(SAMPLE["then"])
    late = [data for data in of_kind(published, "alert") if data["kind"] == "late_supply"]
    assert [data["skus"] for data in late] == [["A", "B", "C", "slow", "zed"]]
    assert [event["causationid"] for event in published if event["type"] == "restock.plan"] == ["second", "third"]
