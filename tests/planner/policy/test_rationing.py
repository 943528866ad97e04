"""The rationing rules: on their own, in a plan, and in the simulator."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from restock_connectors.schema.decisions import moves_goods
from restock_planner.policy.nodes import CLAIM
from restock_planner.policy.rationing import PAPER_RULES, RULES, divide, round_to_units
from tests.support.data import count, day, network, of_kind, quantities, random_business, receipt, sale, steady, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.simulation import replay, varied_tree

EACH_RULE = pytest.mark.parametrize("name", PAPER_RULES)


def settings_of(name):
    return dict(zip(("rationing", "external_share"), PAPER_RULES[name], strict=True))


def divided(name, wanted, stock, *, whole=True):
    """The last claim is the external one."""
    (rule, share), claims = PAPER_RULES[name], np.zeros(len(wanted), CLAIM)
    claims["wanted"] = wanted
    divide(claims, len(wanted) - 1, float(stock), RULES.index(rule), share)
    if whole:
        round_to_units(claims, len(wanted))
    return claims["given"].tolist()


# Stock of 8 for an external claim of 4 and a store's of 10: what each gets, and the store's whole units.
EIGHT_UNITS = {
    "LAPD": (0, 8, 8),
    "LAPI": (4, 4, 4),
    "PPA-0.3": (2.4, 5.6, 6),
    "PPA-0.5": (4, 4, 4),
    "PPA-0.7": (4, 2.4, 2),
    "PA": (16 / 7, 40 / 7, 6),
    "LA": (1, 7, 7),
    "UA": (4, 4, 4),
}


@EACH_RULE
def test_the_reference_case_of_two_claims(name):
    external, store, _ = EIGHT_UNITS[name]
    assert divided(name, [10, 4], 8, whole=False) == pytest.approx([store, external])


@pytest.mark.parametrize(
    ("name", "given"), [("LAPD", [2, 7, 3]), ("PA", [1, 4, 7]), ("LA", [0, 4, 8]), ("UA", [2, 5, 5])]
)
def test_the_reference_case_of_three_claims(name, given):
    assert divided(name, [2, 7, 11], 12) == given
    tables = network({"hub": 12, "a": 0, "b": 0, "c": 0}, {"hub": 0, "a": 2, "b": 7, "c": 11})
    sent = quantities(InProcessAgent(tables, **settings_of(name)).plan(), "allocation")
    assert [sent.get(store, 0) for store in "abc"] == given


def test_rounding_can_take_a_unit_away_as_stock_grows():
    assert [divided("PA", [6, 6, 2], stock) for stock in (10, 11)] == [[4, 4, 2], [5, 5, 1]]


@EACH_RULE
def test_no_rule_gives_more_than_there_is_or_than_was_claimed(name):
    random = np.random.default_rng(0)
    cases = [(wanted, stock) for wanted in product(range(5), repeat=3) for stock in range(14)]
    for _ in range(300):
        wanted = random.integers(0, 10 ** random.integers(1, 8), random.integers(2, 60))
        cases.append((wanted.tolist(), int(wanted.sum() * random.uniform(0, 1.2))))
    for wanted, stock in cases:
        given, exact = divided(name, wanted, stock), divided(name, wanted, stock, whole=False)
        for got, claimed, due in zip(given, wanted, exact, strict=True):
            assert 0 <= got <= claimed and got.is_integer() and abs(got - due) < 1
        if name.startswith("PPA"):
            share = Fraction(name[4:])
            assert sum(given) == int(min(wanted[-1], share * stock) + min(sum(wanted[:-1]), (1 - share) * stock))
        else:
            assert sum(given) == min(stock, sum(wanted))


def warehouse(on_hand=8, *, backlog=0, own_demand=0, offset=-1):
    tables = network({"hub": 0, "east": 0}, {"hub": 0, "east": 10}, forecast=steady(own_demand, "hub", sd=0))
    tables["stock"][0] = count("hub", on_hand, offset, backlog=backlog)
    return tables


@EACH_RULE
@pytest.mark.parametrize("claim", [{"backlog": 4}, {"own_demand": 4}, {"backlog": 1, "own_demand": 3}])
def test_a_plan_rations_once_and_names_its_rule(name, claim):
    agent, sent = InProcessAgent(warehouse(**claim), **settings_of(name)), EIGHT_UNITS[name][2]
    (allocation,) = of_kind(agent.plan(), "allocation")
    assert allocation["quantity"] == sent
    assert "hub has 8, and needs 10 for 1 store and 4 for its own customers" in allocation["reason"]
    assert f"The rule {PAPER_RULES[name][0]} " in allocation["reason"]
    assert allocation["reason"].endswith(f"hub sends {sent}, and keeps {8 - sent}.")
    assert agent.plan() == []


def test_myopic_and_an_old_count_leave_the_backlog_its_goods():
    assert quantities(InProcessAgent(warehouse(backlog=4)).plan(), "allocation") == {"east": 4}
    agent = InProcessAgent(warehouse(backlog=4, offset=-2), rationing="downstream-first")
    assert quantities(agent.plan(), "allocation") == {"east": 4}


def test_customers_who_were_passed_over_get_no_expedite_from_a_second_plan():
    tables = network({"hub": 50, "region": 0, "east": 0}, {"hub": 0, "region": 0, "east": 10})
    tables["locations"][2]["source"], tables["stock"][1] = "region", count("region", 8, backlog=4)
    agent = InProcessAgent(tables, rationing="downstream-first")
    assert quantities(agent.plan(), "allocation") == {"east": 8}
    assert agent.plan() == []
    assert quantities(agent.plan(1), "expedite") == {"region": 4}


def test_fixed_share_holds_when_stock_is_ample_but_only_for_a_warehouse_with_customers():
    def sent(own_demand):
        return quantities(
            InProcessAgent(warehouse(16, own_demand=own_demand), rationing="fixed-share").plan(), "allocation"
        )

    assert (sent(1), sent(0)) == ({"east": 8}, {"east": 10})


def test_the_store_whose_shortage_is_dearest_goes_first():
    tables = network({"hub": 12, "a": 0, "b": 0}, {"hub": 0, "a": 10, "b": 10}, rate=3)
    tables["stocking"][2]["shortage_cost"] = 11
    assert quantities(InProcessAgent(tables, rationing="external-first").plan(), "allocation") == {"a": 2, "b": 10}


def test_a_receipt_is_rationed_as_if_it_had_been_there_in_the_morning():
    agent = InProcessAgent(warehouse(4, backlog=4) | {"supply": [supply("po", 4, 0, "hub")]}, rationing="proportional")
    assert quantities(agent.plan(), "allocation") == {"east": 3}
    agent.send("receipts", receipt("po", 4, 0))
    assert quantities(agent.plan(), "allocation") == {"east": 3}
    assert agent.plan() == []


def test_a_new_claim_gets_no_stock_that_has_already_left():
    agent = InProcessAgent(network({"hub": 10, "a": 0, "b": 0}, {"hub": 0, "a": 8, "b": 0}), rationing="uniform")
    assert quantities(agent.plan(), "allocation") == {"a": 8}
    agent.send("stocking", {"sku": "A", "location": "b", "level": 8})
    assert quantities(agent.plan(), "allocation") == {"b": 2}
    assert agent.plan() == []


@pytest.mark.parametrize("seed", [*range(24), 45, 51, 132, 216])  # the last four meet max_stock and expedites
def test_on_any_tree_only_stock_on_hand_is_sent_and_nothing_twice(seed):
    tables, random = random_business(seed, skus=1), np.random.default_rng(seed)
    for row in tables["stock"]:
        row |= {"on_hand": int(random.integers(30)), "backlog": int(random.integers(3)) * 5}
    shortage = "lost" if seed % 3 == 2 else "backlog"
    agent = InProcessAgent(
        tables, levels="service-level", shortage=shortage, **settings_of(list(PAPER_RULES)[seed % 8])
    )
    on_hand = {row["location"]: row["on_hand"] for row in tables["stock"]}
    for data in (event["data"] for event in agent.plan() if "source" in event["data"]):
        on_hand[data["source"]] -= data["quantity"]
        assert on_hand[data["source"]] >= 0 and isinstance(data["quantity"], int)
    assert agent.plan() == []


@pytest.mark.parametrize(("seed", "name"), list(enumerate(PAPER_RULES)))
def test_the_simulator_rations_as_the_agent_does(seed, name):
    tables, settings = varied_tree(seed)
    tables["forecast"] += steady(3, "hub")
    settings |= settings_of(name) | {"levels": "service-level"}
    agent, moving = InProcessAgent(tables, **settings), []
    names = agent.situation().tree.names
    demand = np.random.default_rng(seed).poisson(1.5 * agent.situation().outlook.mean[:, 0], (15, len(names))) * 1.0
    for today, (_, nodes) in enumerate(replay(InProcessAgent(tables, **settings), demand)):
        moving += [event["data"] | {"id": event["id"]} for event in agent.plan(today) if moves_goods(event["type"])]
        assert agent.plan(today) == []
        due = [row for row in moving if row["due"] == day(today)]
        agent.send("receipts", [receipt(row["id"], row["quantity"], today) for row in due])
        agent.send("demand", [sale(*sold, today) for sold in zip(names, demand[today].tolist(), strict=True)])
        assert list(agent.stock(today + 1).values()) == nodes[["stock", "on_order"]].tolist(), f"on day {today}"
