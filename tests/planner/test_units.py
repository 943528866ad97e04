"""A change of unit changes no decision, and all that a user reads is in the user's unit."""

import re
from datetime import timedelta

import numpy as np
import pytest

from restock_connectors.schema import settings
from restock_connectors.schema.decisions import moves_goods
from restock_connectors.state import read, retention
from tests.support.data import (
    MONDAY,
    alert_kinds,
    count,
    day,
    network,
    of_kind,
    ordered,
    random_business,
    receipt,
    sale,
    shop,
    supply,
)
from tests.support.in_process_agent import InProcessAgent
from tests.support.plants import bom, four_stages, tables_of
from tests.support.units import assert_same_decisions, in_unit, numbers_in, times

FACTORS = [0.001, 1000, 0.453592, 12, 0.0000004, 1 / 3]
# What follows, or comes before, a number that is not a quantity.
NOT_A_QUANTITY = re.compile(r"%| (day|week|store|pack|time|vehicle|route|SKU|order|deliver|a unit|each\b)")
MONEY = "cost of|premium of|costs|saves about|and about"
NOT_AFTER = re.compile(rf"(Vehicle|distance of|budget of|load of|capacity is|room for|carry|{MONEY}) $")


def weighed(per_day, pack, factor, **chosen):
    sales = [sale("shop", per_day, -ago) for ago in range(1, 29)]
    tables = shop(item={"pack_size": pack, "holding_cost": 0.001, "shortage_cost": 0.01}, demand=sales)
    return InProcessAgent(in_unit(tables, {"A": factor}), **chosen)


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_kilograms_and_tonnes_get_the_order_of_grams(shortage):
    grams, kilograms, tonnes = (ordered(weighed(400, 100, each, shortage=shortage).plan()) for each in (1, 1e-3, 1e-6))
    assert 400 <= grams <= 1400
    assert (kilograms, tonnes) == (grams / 1e3, grams / 1e6)


def test_the_agent_publishes_stores_and_shows_tonnes(agent):
    tables = shop(on_hand=0.0000001, level=0.0000005, item={"increment": 0.0000001}, demand=[sale("shop", 0, -1)])
    agent.load(tables)
    (order,) = of_kind(agent.plan(), "order")
    assert order["quantity"] == 0.0000004
    assert order["reason"].startswith(
        "Order 0.0000004: the inventory position at shop is 0.0000001, which is 0.0000004"
    )
    assert not of_kind(agent.plan(), "order")


def test_what_is_stored_stays_right_when_the_increment_changes():
    agent = InProcessAgent(shop(on_hand=1.5, level=4, item={"increment": 0.5}))
    assert ordered(agent.plan()) == 2.5
    agent.send("items", {"sku": "A", "supplier": "plant", "increment": 0.01})
    agent.send("stocking", {"sku": "A", "location": "shop", "level": 4.03})
    assert ordered(agent.plan()) == 0.03


def test_a_pack_that_is_no_multiple_of_the_increment_is_still_ordered_whole():
    published = InProcessAgent(
        network({"hub": 2.5, "north": 0}, {"hub": 9, "north": 5}, item={"increment": 1, "pack_size": 2.5})
    ).plan()
    assert [ordered(published), of_kind(published, "allocation")[0]["quantity"]] == [7.5, 2]


def test_retention_keeps_the_smallest_quantities():
    tables = shop(on_hand=0.0000094, level=0, demand=[sale("shop", 0.0000001, ago) for ago in range(60)])
    agent, chosen = InProcessAgent(tables), settings.DEFAULTS | {"keep.supply": 14}
    agent.plan()
    for offset in range(0, 61, 10):
        agent.plan(offset)
        retention.prune_sku_if_due(
            agent.state, "A", read.shared_for(agent.state, MONDAY + timedelta(offset), {}), chosen
        )
    assert read.stored_sku(agent.state, "A").counts["day"].max() > MONDAY.toordinal()
    assert agent.stock(60) == {"shop": (3400, 0)}  # in increments of 0.000000001


def business(seed):
    """Two SKUs and their settings. By turns it has capacity, vehicles, a bill of materials or approvals."""
    tables, random = random_business(seed, skus=2), np.random.default_rng(seed)
    chosen = {"levels": "service-level" if seed else "tuned", "shortage": "lost" if seed % 3 == 2 else "backlog"}
    for sku in "01":  # enough sales to show the increment
        sales = [sale("place-0", int(random.poisson(5)), -ago, sku=sku) for ago in range(1, 36)]
        tables["demand"] = [
            row for row in tables["demand"] if (row["sku"], row["location"]) != (sku, "place-0")
        ] + sales
    if seed % 5 == 1:
        tables["capacity"] = [{"supplier": "plant", "base": 40, "premium": 2, "limit": 70}, {"sku": "0", "base": 30}]
    elif seed % 5 == 2:
        tables["vehicles"] = [{"source": "place-0", "count": 1, "capacity": 45}]
        tables["locations"] = [row | {"x": at, "y": at % 3} for at, row in enumerate(tables["locations"])]
        chosen["routing.horizon"] = 3
    elif seed % 5 == 3:
        tables["items"][0]["supplier"], tables["bom"] = None, [bom("0", "1", 2)]
        tables["capacity"] = [{"sku": "0", "base": 90}]
        tables["stocking"] += [{"sku": sku, "location": "place-0", "level": 150 + 250 * int(sku)} for sku in "01"]
        tables["stocking"] = list({(row["sku"], row["location"]): row for row in tables["stocking"]}.values())
    elif seed % 5 == 4:
        chosen["approval.times_usual"] = 1.1
    return tables, chosen


def run_side_by_side(tables, chosen, factors, *, sizes=True, days=4):
    """Yield each day's decisions in both units. Goods arrive when due, and half of each held order is released."""
    most, random = max(factors.values()), np.random.default_rng(0)
    limit = {name: times(value, most) for name, value in chosen.items() if name == "approval.quantity"}
    agents = InProcessAgent(tables, **chosen), InProcessAgent(in_unit(tables, factors, sizes=sizes), **chosen | limit)
    coming = [[], []]
    for today in range(days):
        plans = [agent.plan(today) for agent in agents]
        yield plans
        sales = [sale(row["location"], int(random.poisson(3)), today, sku=row["sku"]) for row in tables["stock"]]
        for agent, plan, rows, own in zip(agents, plans, coming, (dict.fromkeys(factors, 1), factors), strict=True):
            for event in plan:
                if event["type"] == "restock.proposal":
                    factor = own[event["data"]["sku"]]
                    half = times(round(event["data"]["quantity"] / factor) // 2 + 1, factor)
                    agent.send("approval", {"proposal": event["id"], "action": "release", "quantity": half})
                elif moves_goods(event["type"]):
                    rows.append(event["data"] | {"id": event["id"]})
            for row in (row for row in rows if row["due"] == day(today)):
                agent.send("receipts", receipt(row["id"], row["quantity"], today))
            agent.send("demand", in_unit({"demand": sales}, own)["demand"])


def assert_in_the_users_unit(plain, other, factors):
    for ours, theirs in zip(plain, other, strict=True):
        pairs = zip(numbers_in(ours["data"]["reason"]), numbers_in(theirs["data"]["reason"]), strict=True)
        for (number, before, after), (shown, _, _) in pairs:
            if not NOT_A_QUANTITY.match(after) and not NOT_AFTER.search(before):
                tolerance = 0.05 * abs(number) + 0.06
                assert any(abs(shown / factor - number) <= tolerance for factor in factors.values()), theirs["data"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_each_sku_can_be_in_any_unit(seed):
    tables, chosen = business(seed)
    factors = {"0": FACTORS[seed % 6], "1": FACTORS[(seed + 1 + seed // 6) % 6]}
    tables["items"] = [row | {"sku": f"part-{row['sku']}"} for row in tables["items"]]
    for name, rows in tables.items():
        for row in rows if name != "items" else ():
            row.update({column: f"part-{row[column]}" for column in ("sku", "component") if column in row})
    factors = {f"part-{sku}": factor for sku, factor in factors.items()}
    for plain, other in run_side_by_side(tables, chosen, factors):
        assert_same_decisions(plain, other, factors)
        assert_in_the_users_unit(plain, other, factors)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 4, 6, 7, 9, 11, 12, 14])
def test_capacities_and_the_approval_limit_can_be_in_any_unit(seed):
    tables, chosen = business(seed)
    factors = dict.fromkeys("01", FACTORS[seed % 6])
    for plain, other in run_side_by_side(tables, chosen | {"approval.quantity": 24}, factors, sizes=False):
        assert_same_decisions(plain, other, factors, load_factor=factors["0"])


@pytest.mark.slow
def test_a_plant_with_regimes_can_be_in_any_unit():
    tables = tables_of(four_stages())
    tables["items"] = [row | {"increment": 1} for row in tables["items"]]
    tables["stock"] = [count("works", 9, sku=row["sku"]) for row in tables["items"]]
    factors = dict(zip(("bike", "wheel", "frame", "tube"), FACTORS, strict=False))
    for plain, other in run_side_by_side(tables, {}, factors, days=2):
        assert of_kind(plain, "production")
        assert_same_decisions(plain, other, factors)
        assert_in_the_users_unit(plain, other, factors)


def troubled(trouble):
    random = np.random.default_rng(1)
    sales = [sale("shop", int(random.poisson(20)), -ago) for ago in range(1, 71)]
    counts = [count("shop", 60, -ago) for ago in (1, 2)]
    if trouble == "typo":
        sales[0]["quantity"], counts = 100_000, counts[1:]
    elif trouble == "export of zeros":
        counts = [count("shop", 2000, -2), count("shop", 0)]
    elif trouble == "late feed":
        sales, counts = sales[2:], [count("shop", 110, -3)]
    elif trouble in ("sold out", "phantom stock"):
        sales = [row | {"quantity": 0} for row in sales[:30]] + sales[30:]
        counts = [count("shop", 12 * (trouble == "phantom stock"), -ago) for ago in range(1, 32)]
    return shop(demand=sales, stock=counts)


@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["typo", "export of zeros", "late feed", "sold out", "phantom stock"])
@pytest.mark.parametrize("factor", [1000, 0.453592, 0.0000004])
def test_doubts_and_what_retention_keeps_of_them_are_the_same_in_any_unit(trouble, factor):
    tables, factors = troubled(trouble), {"A": factor}
    agents = [InProcessAgent(each, levels="service-level") for each in (tables, in_unit(tables, factors))]
    for offset in (0, 8, 9):
        plain, other = (agent.plan(offset) for agent in agents)
        assert offset or of_kind(plain, "alert")
        assert_same_decisions(plain, other, factors)
        assert_in_the_users_unit(plain, other, factors)
        for agent in agents:
            shared = read.shared_for(agent.state, MONDAY + timedelta(offset), {})
            retention.prune_sku_if_due(agent.state, "A", shared, settings.DEFAULTS)
    assert agents[1].situation(9).outlook.mean == pytest.approx(agents[0].situation(9).outlook.mean, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1000, 0.453592, 0.0000004])
def test_a_late_and_short_supplier_is_learnt_the_same_in_any_unit(factor):
    past = range(-64, 0, 4)
    tables = troubled("none") | {
        "supply": [supply(f"po{ago}", 100, ago) for ago in past],
        "receipts": [receipt(f"po{ago}", 80 + ago % 3, ago + 3) | {"sku": "A"} for ago in past],
    }
    tables["stock"] = [count("shop", 30)]
    factors = {"A": factor}
    plain, other = (InProcessAgent(each, levels="service-level").plan() for each in (tables, in_unit(tables, factors)))
    assert "supplier_record" in alert_kinds(plain) and ordered(plain)
    assert_same_decisions(plain, other, factors)
    assert_in_the_users_unit(plain, other, factors)
