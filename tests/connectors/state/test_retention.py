"""Old records are archived and then deleted, and that changes no decision or inventory position."""

from datetime import timedelta
from itertools import product

import pytest

from restock_connectors.server import keys
from restock_connectors.state import read, retention
from tests.support.data import MONDAY, count, day, receipt, shop, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.plants import workshop
from tests.support.reference_business import ReferenceBusiness, chain_of_stores

SHORT = {"levels": "service-level", "keep.supply": 14}


def records_in(agent, sku):
    indexes = [key for index in (keys.SUPPLY_SKUS, keys.RECEIPT_SKUS) for key in (index, keys.archived(index))]
    fields = sum(len(agent.state.all_fields(key)) for key in (keys.sku(sku), keys.archive(sku), *indexes))
    return fields + len(agent.state.log(keys.counts(sku))) // 8


@pytest.mark.parametrize(
    ("shortage", "receipts", "counted"),
    [("backlog", "reported", ()), ("lost", "assumed", ()), ("backlog", "reported", ("hub", "store-0"))],
)
@pytest.mark.slow
def test_pruning_changes_no_decision_and_stops_the_growth(shortage, receipts, counted):
    tables, rates = chain_of_stores(1, skus=1, stores=3)
    tables["items"][0]["emergency_share"] = 0.5
    chain = ReferenceBusiness(tables, rates, loses_sales=shortage == "lost")
    pruned, unpruned = agents = [
        InProcessAgent(tables, shortage=shortage, receipts=receipts, **SHORT) for _ in range(2)
    ]
    sizes = []
    for today in range(70):
        published = pruned.plan_and_prune(today)
        assert [each["data"] for each in published] == [each["data"] for each in unpruned.plan(today)]
        chain.carry_out(published)
        arrived, sales = chain.trade(today)
        counts = [row for row in chain.counts(today) if row["location"] in counted]
        for agent in agents:
            agent.send("receipts", arrived if receipts == "reported" else [])
            agent.send("demand", sales)
            agent.send("stock", counts)
        if counted and shortage == "backlog":  # an evening plan ships after the count
            evening = pruned.plan(today)
            assert [each["data"] for each in evening] == [each["data"] for each in unpruned.plan(today)]
            chain.carry_out(evening)
        sizes.append(records_in(pruned, "sku-0"))
    chain.check_ledger(pruned.state, 70)
    assert max(sizes[-14:]) < 1.2 * max(sizes[28:42])
    assert sizes[-1] < records_in(unpruned, "sku-0") / 2


def with_an_old_order(days):
    agent = InProcessAgent(
        shop(level=0, supply=[supply("PO-7", 10, 1)], receipts=[receipt("PO-7", 10, 1, "GR-1")]), **SHORT
    )
    for today in range(0, days, 7):
        agent.plan_and_prune(today)
    assert "supply PO-7" not in agent.state.all_fields(keys.sku("A"))
    assert agent.stock(days) == {"shop": (10, 0)}
    return agent


@pytest.mark.parametrize(
    ("kind", "row", "stock"),
    [
        ("supply", supply("PO-7", 10, 1), (10, 0)),
        ("supply", supply("PO-7", 14, 16), (10, 4)),
        ("receipts", receipt("PO-7", 10, 1, "GR-1"), (10, 0)),
        ("receipts", receipt("PO-7", 6, 1, "GR-1"), (6, 0)),  # the rest is too old to count
        ("receipts", receipt("PO-8", 10, 1, "GR-1"), (0, 10)),
    ],
)
def test_an_archived_delivery_can_be_sent_again_or_corrected(kind, row, stock):
    agent = with_an_old_order(15)
    agent.send(kind, row)
    assert agent.stock(15) == {"shop": stock}


def test_an_old_file_sent_again_does_not_bring_deleted_supply_back():
    agent = with_an_old_order(50)
    assert not agent.state.all_fields(keys.archive("A"))
    agent.send("supply", [supply("PO-7", 10, 1), supply("PO-9", 5, 48)])
    agent.send("receipts", receipt("PO-7", 10, 1, "GR-1"))
    assert agent.stock(50) == {"shop": (10, 5)}
    assert [each["data"]["supply"] for each in agent.plan(50) if "supply" in each["data"]["kind"]] == ["PO-9"]
    assert not agent.state.all_fields(keys.UNMATCHED_RECEIPTS)


def test_old_sales_and_past_forecasts_go():
    where = {"sku": "A", "location": "shop"}
    demand = [where | {"date": day(-ago), "quantity": 2} for ago in range(1, 200)]
    forecast = [where | {"date": day(ahead), "mean": 2} for ahead in range(40)]
    agent = InProcessAgent(shop(level=0, demand=demand, forecast=forecast), **SHORT, **{"keep.history": 30})
    for today in (0, 21):
        agent.plan_and_prune(today)
    sku = read.read_sku(agent.state, "A")
    assert sku.sales["day"].min() == MONDAY.toordinal() + 21 - 30 - retention.MARGIN
    assert min(row.day for row in sku.forecasts) == MONDAY + timedelta(13)


def test_pruning_changes_no_production_and_keeps_a_machines_history():
    tables = workshop({"bike": 0, "wheel": None}, {"bike": 10}, {"bike": {"wheel": 2}}, bought=["wheel"])
    tables["capacity"] = [{"sku": "bike", "date": day(offset), "base": 8} for offset in range(-10, 90)]
    pruned, unpruned = agents = [InProcessAgent(tables, receipts="assumed", **SHORT) for _ in range(2)]
    for today in range(0, 90, 5):
        published = pruned.plan(today)
        shared = read.shared_for(pruned.state, MONDAY + timedelta(today), {})
        for name in ("bike", "wheel"):
            retention.prune_sku_if_due(pruned.state, name, shared, read.settings_in(pruned.state))
        assert [each["id"] for each in published] == [each["id"] for each in unpruned.plan(today)]
        made = [each for each in published if each["type"] == "restock.production"]
        for agent, each in product(agents, made):  # one fewer than planned is made
            agent.send(
                "supply",
                supply(f"WO-{today}", each["data"]["quantity"] - 1, today, "works", sku="bike", decision=each["id"]),
            )
            agent.send("stock", count("works", 4, today + 1, sku="bike"))
    assert pruned.stock(90, "wheel") == unpruned.stock(90, "wheel")
    assert records_in(pruned, "wheel") < records_in(unpruned, "wheel")
    assert len(read.table_rows(pruned.state, "capacity")) == 100
