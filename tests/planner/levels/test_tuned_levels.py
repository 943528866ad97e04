"""The default, tuned levels."""

import numpy as np
import pytest

from benchmarks.networks import random_network
from restock_planner.levels import tuned_levels
from tests.support.data import day, steady
from tests.support.in_process_agent import InProcessAgent
from tests.support.levels import METHODS, stores


@pytest.mark.parametrize("seed", range(200, 204))
def test_no_simple_move_from_the_tuned_levels_saves_2_percent(seed):
    instance = random_network(seed)
    situation = instance.situation()
    top, sd = situation.tree.source < 0, np.ceil(np.sqrt(situation.protection.variance))

    def cost(move):
        levels = np.maximum(situation.levels + move, 0).tolist()
        return instance.with_levels(dict(zip(situation.tree.names, levels, strict=True))).costs([{}], 100_000, 0)[0]

    assert cost(0) < 1.02 * min(cost(way * sd * where) for way in (1, -1) for where in (top, 3 * top, ~top))


def test_a_warm_plan_equals_a_cold_one_and_like_skus_share_the_work(monkeypatch):
    warm, like = InProcessAgent(stores({"east": 9, "west": 3})), stores({"east": 3.2, "west": 9.9})
    like["items"][0] |= {"holding_cost": 0.1, "shortage_cost": 1, "expedite_cost": 1.5}
    cold = InProcessAgent(like).levels()
    warm.levels()
    monkeypatch.setattr(tuned_levels, "tune", None)
    for name, rows in like.items():
        warm.send(name, rows)
    assert warm.levels() == cold


def test_tuned_levels_never_jump_as_the_forecast_grows():
    agent, levels = InProcessAgent(stores({"east": 1, "west": 1})), []
    for step in range(150):
        agent.send("forecast", steady(20 * 1.01**step, "east") + steady(7 * 1.01**step, "west"))
        levels.append(list(agent.levels().values()))
    moves, before = np.diff(levels, axis=0), np.array(levels[:-1])
    assert (np.abs(moves) <= 0.015 * before + 1).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_levels_follow_a_forecast_that_changes(method):
    tables = stores({"east": 10, "west": 10})
    tables["forecast"] += [
        row for offset in range(30, 90) for name in ("east", "west") for row in steady(40, name, date=day(offset))
    ]
    agent = InProcessAgent(tables, levels=method)
    calm, ahead, peak = (agent.levels(offset)["hub"] for offset in (0, 27, 40))
    assert 1.3 * calm < ahead < peak and 3 * calm < peak < 4.4 * calm


@pytest.mark.parametrize("method", ["tuned", "sp"])
def test_one_busy_day_is_not_held_for_closures(method):
    tables = stores({"east": 10, "west": 10})
    usual = InProcessAgent(tables, levels=method).levels()["hub"]
    tables["forecast"] += steady(500, "east", date=day(5))
    assert 400 < InProcessAgent(tables, levels=method).levels()["hub"] - usual < 650
