"""An event past a limit is rejected, within bounded memory."""

import json
import sys

import psutil
import pytest

from restock_connectors.schema import limits
from restock_connectors.server import streams
from tests.support.agent import envelope
from tests.support.data import ordered, sale, shop, supply

HEADROOM = 400 * 2**20  # bytes


def with_data(text):
    return json.dumps(envelope("demand", "?")).replace('"?"', text)


def too_much():
    yield with_data(f'"{"x" * limits.MOST_BYTES}"'), "the limit is 33,554,432"
    yield with_data(f"[{'{},' * 10_000_000}0]"), "too many parts"
    yield with_data(f"[{'1.5,' * 5_000_000}0]"), "too many parts"
    yield with_data(f"[{'{},' * limits.MOST_ROWS}0]"), "250,001 rows"
    yield with_data("[" * 40 + "]" * 40), "more than 32 levels"
    yield with_data('{"a":' * 100_000), "more than 32 levels"
    yield with_data("9" * 1_000_000), "not JSON"
    yield json.dumps(envelope("demand", [], "x" * 3000)), "at most 2,000"
    yield json.dumps(envelope("demand", sale("x" * 2000, 1, 0))), "column location"
    yield json.dumps(envelope("suppliers", {"supplier": "plant", "lead_time": 10**9})), "at most 1,000"
    chain = [{"location": str(at), "source": str(at - 1) if at else None, "lead_time": 600} for at in range(101)]
    yield json.dumps(envelope("locations", chain[:3])), "take 1,200 periods"
    yield json.dumps(envelope("locations", [row | {"lead_time": 0} for row in chain])), "more than 100 tiers"
    yield json.dumps(envelope("supply", supply("PO", 1, 0) | {"due": "0001-01-01"})), "column due"
    yield json.dumps(envelope("replan", {"date": "9999-12-31"})), "too far ahead"
    yield json.dumps(envelope("settings", {"routing": {"horizon": 10**6}})), "at most 60"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit a running process")
def test_what_passes_a_limit_is_refused_under_a_cap_on_memory(agent):
    agent.load(shop(level=10))
    intake = next(each for each in psutil.Process(agent.processes[0].pid).children() if "intake" in each.cmdline())
    usual, expected = intake.rlimit(psutil.RLIMIT_AS), []
    intake.rlimit(psutil.RLIMIT_AS, (intake.memory_info().vms + HEADROOM, usual[1]))
    for text, reason in too_much():
        agent.redis.xadd("restock:events", {"event": text})
        expected.append((len(text), reason))
    agent.redis.xadd("restock:events", {f"field-{number}": "" for number in range(9000)})
    assert ordered(agent.plan()) == 10
    intake.rlimit(psutil.RLIMIT_AS, usual)  # which fails if it has died
    *rejected, wide = sorted(agent.rejected(), key=lambda fields: streams.parse_id(fields[b"entry"].decode()))
    for fields, (size, reason) in zip(rejected, expected, strict=True):
        assert reason in (why := fields[b"reason"].decode())
        assert len(fields.get(b"event", "")) == size or (size > 2**20 and "bytes, was dropped" in why), why
    assert b"field-8999" in wide[b"more_fields"]
    agent.redis.xtrim("restock:events", 0, approximate=False)
