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

SAMPLE = json.loads((ROOT / "tests/samples/mid-plan-1.json").read_text())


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

    for event in published:
        event["data"].pop("reason", None)
    found = [{name: event[name] for name in ("id", "type", "data")} for event in published]
    # Workers commit their batches in any order.
    assert sorted(found, key=lambda each: each["id"]) == sorted(SAMPLE["then"], key=lambda each: each["id"])
    assert [event["causationid"] for event in published if event["type"] == "restock.plan"] == ["second", "third"]
