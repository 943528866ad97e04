"""Sixty days through the queue, on a network with closures, shared capacity, vehicles and a bill of materials."""

import json
from collections import Counter
from functools import partial

from restock_connectors.state.draft import Stored
from tests.support.agent import envelope, wait_for
from tests.support.data import day, of_kind
from tests.support.full_network import (
    CLOSURES,
    COSTS_BY_VALUE,
    LIMIT,
    VAN,
    CostedBusiness,
    closures_announced,
    full_network,
)

TABLES = full_network(COSTS_BY_VALUE)


def test_stock_is_conserved_and_every_limit_kept(agent):
    chain = CostedBusiness(TABLES)
    agent.load(TABLES, levels="service-level", keep={"supply": 21}, routing={"horizon": 3, "seconds": 0.05})
    news, published, cursor = [], [], b"0-0"
    for today in range(60):
        news += [envelope("disruptions", row) for row in closures_announced(today, notice=4)]
        with agent.redis.pipeline() as burst:
            for event in (*news, *news, request := envelope("replan", {"date": day(today)})):
                agent.add(event, burst)
            burst.execute()
        plan = []
        while not plan or plan[-1].get("causationid") != request["id"]:
            entries = wait_for(partial(agent.redis.xrange, "restock:decisions", b"(" + cursor), "the plan")
            plan, cursor = plan + [json.loads(fields[b"event"]) for _, fields in entries], entries[-1][0]
        chain.carry_out(plan)
        chain.check_ledger(Stored(agent.redis), today)

        is_closed = any(start <= today <= end for start, end in CLOSURES)
        assert sum(order["quantity"] for order in of_kind(plan, "order")) <= (0 if is_closed else LIMIT)
        routes = of_kind(plan, "route")
        assert len(routes) <= 1
        assert all(route["load"] <= VAN and route["distance"] <= 130 for route in routes)
        carried = [name for route in routes for stop in route["stops"] for name in stop["decisions"]]
        assert sorted(carried) == sorted(event["id"] for event in plan if event["type"] == "restock.allocation")
        news = [envelope(kind, rows) for kind, rows in zip(("receipts", "demand"), chain.trade(today), strict=True)]
        published += plan

    kinds = Counter(event["type"].removeprefix("restock.") for event in published)
    assert min(kinds[kind] for kind in ("order", "allocation", "production", "route")) >= 30
    assert any(order["premium_quantity"] for order in of_kind(published, "order"))
    assert sum(-units for units in chain.stock.values() if units < 0) < 21, "more than a day's demand is owed"
    assert not {"unplanned", "set_aside"} & {alert["kind"] for alert in of_kind(published, "alert")}
    assert agent.rejected() == []
