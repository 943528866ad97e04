import copy

import numpy as np
import pytest

import restock
from restock.offline.session import PlanningSession
from restock_connectors.folder.planning_folder import read_folder
from restock_planner.analysis.backtest.baselines import baselines_for
from restock_planner.analysis.backtest.recorded_demand import recorded
from restock_planner.analysis.backtest.replay import Replay, as_known
from restock_planner.purchasing.capacity.simulated_shares import shares_of
from tests.support.data import (
    MONDAY,
    closure,
    count,
    day,
    network,
    of_kind,
    promotion,
    random_business,
    sale,
    shop,
    steady,
    supply,
    write_folder,
)
from tests.support.in_process_agent import InProcessAgent

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def sales(quantity, start=-28, stop=28, location="shop", **more):
    return [sale(location, quantity, offset, **more) for offset in range(start, stop)]


def backtest(tmp_path, tables, days=28, restore=False, **settings):
    folder = write_folder(tmp_path, tables, **settings)
    return restock.backtest(folder, start=day(0), end=day(days - 1), restore_demand=restore)


def test_a_fixed_level_costs_what_is_worked_out_by_hand(tmp_path):
    report = backtest(tmp_path, shop(level=50, stock=[], demand=sales(10)))
    assert (report["cost"], report["holding"], report["fill_rate"], report["stock"]) == (20, 20, 1, 20)
    assert [rule["cost"] for rule in report["comparisons"]][:2] == [0, 0]


@pytest.mark.parametrize(("shortage", "short"), [("backlog", 5 + 9), ("lost", 5 + 4)])
def test_the_replay_opens_with_last_nights_count_and_supply(tmp_path, shortage, short):
    tables = shop(on_hand=5, level=35, demand=sales(10), supply=[supply("po", 6, 1), supply("later", 500, 9)])
    report = backtest(tmp_path, tables, days=2, shortage=shortage)
    assert (report["shortage"], report["holding"], report["fill_rate"]) == (
        10 * short / 2,
        0,
        pytest.approx((5 + (1 if shortage == "backlog" else 6)) / 20),
    )


def test_stock_on_its_way_is_charged_day_by_day(tmp_path):
    tables = network(
        {"hub": 30, "north": 0}, {"hub": 0, "north": 30}, store_lead_time=4, demand=sales(0, location="north")
    )
    tables["stocking"][1]["holding_cost"] = 2
    assert [each["cost"] for each in backtest(tmp_path, tables, days=6)["history"]] == [30] * 4 + [60] * 2


def test_a_return_is_stock_and_no_demand(tmp_path):
    tables = shop(on_hand=10, level=0, demand=[*sales(0, stop=0), sale("shop", 10, 0), sale("shop", -3, 1)])
    report = backtest(tmp_path, tables, days=2)
    assert (report["holding"], report["fill_rate"]) == (1.5, 1)


def test_restored_demand_adds_what_empty_shelves_hid(tmp_path):
    tables = shop(stock=[], demand=sales(10, stop=0) + sales(4, start=0, in_stock=0.4))
    assert "--restore-demand" in backtest(tmp_path, tables)["notes"][0]
    assert {each["demand"] for each in backtest(tmp_path, tables)["history"]} == {4}
    assert {each["demand"] for each in backtest(tmp_path, tables, restore=True)["history"]} == {10}


def test_a_closure_is_known_only_from_its_notice(tmp_path):
    def shortage(notice):
        supplier = {"disruption_notice": notice}
        tables = shop(stock=[], supplier=supplier, forecast=steady(10, sd=0), demand=sales(10))
        return backtest(tmp_path, tables | {"disruptions": [closure(10, 12)]})["shortage"] * 28

    assert (shortage(0), shortage(1)) == (pytest.approx(10 * (10 + 20 + 30)), 0)


def test_weekday_swings_and_a_peak_are_where_the_default_saves(tmp_path):
    random, week = np.random.default_rng(0), [10, 10, 10, 20, 40, 60, 5]
    history = [sale("shop", int(random.poisson(week[offset % 7])), offset) for offset in range(-70, 140)]
    report = backtest(tmp_path, shop(stock=[], demand=history), days=140)
    assert report["saving"] > 0.4
    assert [rule["cost"] for rule in report["comparisons"]] == [
        min(each["cost"] for each in rule["tried"]) for rule in report["comparisons"]
    ]


def business(seed, days):
    """A random network, with over a year of seasonal sales before the plan and `days` after it."""
    tables, random = random_business(seed, skus=2), np.random.default_rng(seed)
    series = [(row["sku"], row["location"], random.choice([0.3, 4, 15])) for row in tables["stock"]]
    tables["demand"] = [
        sale(place, int(random.poisson(rate * (1.5 + np.sin(offset / 58)))), offset, sku=sku)
        for sku, place, rate in series
        for offset in range(-380, days)
    ]
    return tables | {"supply": []}


def replayed(path, tables, days, **settings):
    """What the agent's policy and the baselines send to each location: by SKU, day, policy and location."""
    offline = PlanningSession(read_folder(write_folder(path, tables, **settings), print), MONDAY, {}, warn=print)
    mornings = [as_known(shared) for shared in offline.shared_by_period(days)]

    def sent(sku, situations):
        trees, moves = [situation.tree for situation in situations], []
        demand = recorded(sku, trees, mornings[0], days, restore=True)
        replay = Replay(
            sku, trees, baselines_for(has_warehouses=True), [shares_of(situation, {}) for situation in situations]
        )
        replay.run(mornings, demand, lambda stock: moves.append(stock.nodes["sent"].copy()))
        return trees[0].names, np.array(moves)

    return dict(offline.sku_by_sku(sent))


@pytest.mark.parametrize(("seed", "shortage", "levels"), [(1, "backlog", "tuned"), (5, "lost", "service-level")])
@pytest.mark.slow
def test_changing_the_future_leaves_every_earlier_decision_as_it_was(tmp_path, seed, shortage, levels):
    tables, known = business(seed, 16), 8
    tables["promotions"] = [promotion(start, start + 6, sku="0", discount=0.2) for start in (-60, 5)]
    changed = copy.deepcopy(tables)
    changed["promotions"] += [
        promotion(known + 3, known + 9, sku="0", uplift=9),
        promotion(known + 3, known + 4, sku="1"),
    ]
    for row in changed["demand"]:
        if row["date"] >= day(known):
            row.update(quantity=5 * row["quantity"] + 9, in_stock=0.5)
    changed["demand"] += sales(40, known, 500, "place-0", sku="new")
    changed["stock"].append(count("place-0", 9999, known, sku="0"))
    changed["supply"] = [supply("po", 700, known + 5, "place-0", sku="0")]
    changed["disruptions"] = [*tables.get("disruptions", []), closure(known + 1, known + 2, "later")]
    before, after = (
        replayed(tmp_path / name, each, 16, shortage=shortage, levels=levels, country="US", promotion_notice=2)
        for name, each in (("a", tables), ("b", changed))
    )
    for sku, (_, moves) in before.items():
        # That morning's own decisions come before its sales.
        assert moves[: known + 1].any() and np.array_equal(moves[: known + 1], after[sku][1][: known + 1])
    assert any(not np.array_equal(moves[:, 0], after[sku][1][:, 0]) for sku, (_, moves) in before.items())


@pytest.mark.parametrize(("seed", "shortage", "days"), [(1, "backlog", 9), (7, "lost", 7)])
@pytest.mark.slow
def test_the_replay_sends_what_the_agent_would_have_day_by_day(tmp_path, seed, shortage, days):
    """Under lost sales, only for a week: a replay learns each week's patterns from the recorded sales."""
    tables = business(seed, 9)
    expected = replayed(tmp_path, tables, days, shortage=shortage)
    future, closures = tables["demand"], tables.get("disruptions", [])
    past = tables | {"demand": [row for row in future if row["date"] < day(0)], "disruptions": []}
    agent = InProcessAgent({name: rows for name, rows in past.items() if rows}, shortage=shortage, receipts="assumed")
    for offset in range(days):
        for row in closures:
            if row["start"] == day(offset):
                agent.send("disruptions", row)
        published = agent.plan(offset)
        for sku, (names, moves) in expected.items():
            sent = dict.fromkeys(names, 0)
            for data in of_kind(published, "order") + of_kind(published, "allocation"):
                sent[data["location"]] += data["quantity"] * (data["sku"] == sku)
            assert list(sent.values()) == moves[offset, 0].tolist(), (offset, sku)
        asked = [row for row in future if row["date"] == day(offset)]
        agent.send("demand", [served(agent, offset, row) if shortage == "lost" else row for row in asked])


def served(agent, offset, row):
    situation = agent.situation(offset, row["sku"])
    position = situation.positions[situation.tree.names.index(row["location"])]
    return row | {"quantity": min(row["quantity"], position.stock + position.due_today)}


def test_a_replays_own_stockouts_reach_its_forecast(tmp_path):
    """Demand triples while a closure keeps the shelf empty. The agent sees neither that nor a collapse."""
    history = sales(10, start=-84, stop=10) + sales(30, start=10, stop=60)
    tables = shop(on_hand=30, demand=history, disruptions=[closure(0, 39)])
    _, moves = replayed(tmp_path, tables, 41, shortage="lost", levels="service-level")["A"]
    assert 10 <= moves[40, 0, 0] <= 25


def test_a_promotion_is_stocked_for_only_with_enough_notice(tmp_path):
    demand = [*sales(10, stop=14), *sales(50, 14, 17), *sales(10, 17)]
    tables = shop(on_hand=15, demand=demand, promotions=[promotion(14, 16, uplift=5)])
    late, early = (backtest(tmp_path / str(days), tables, shortage="lost", promotion_notice=days) for days in (0, 7))
    assert late["fill_rate"] < 0.85 and early["fill_rate"] > 0.97


@pytest.mark.parametrize(("guard", "demand"), [("hold", 10), ("warn", 1_000_000)])
def test_a_typo_is_not_replayed_as_demand(tmp_path, guard, demand):
    tables = shop(stock=[], demand=[*sales(10, stop=3), *sales(1_000_000, 3, 4), *sales(10, 4)])
    report = backtest(tmp_path, tables, days=7, guard=guard)
    assert [each["demand"] for each in report["history"]] == [10, 10, 10, demand, 10, 10, 10]
    assert any(f"A at shop on {day(3)}" in note for note in report["notes"]) == (guard == "hold")
