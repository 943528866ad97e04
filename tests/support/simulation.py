"""Runs of the simulator, and a network with every feature."""

import numpy as np
import pandas as pd

import restock
from restock_planner.analysis import simulate
from restock_planner.simulation.closures import Closures
from tests.support.data import network, steady

NO_CLOSURES = Closures(*np.zeros((3, 0), np.int64))


def simulated(tables, periods=200_000, compare=(), **settings):
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return restock.simulate(frames, periods=periods, seed=1, settings=settings, compare=compare)


def replay(agent, demand, closures=NO_CLOSURES, emergencies=None):
    """The simulator from the agent's stock, a period at a time. Yields the period's totals and the nodes."""
    situation = agent.situation()
    setup = simulate.setup_for(simulate.protection_cycle([situation]), situation.policy, situation.shared.cache)
    levels = simulate.levels_by_day(setup, situation.shared.cache)
    stock = setup.fresh_stock(levels)
    stock.arriving[:], stock.nodes["on_order"], stock.nodes["stock"] = (
        0,
        0,
        [each.stock for each in situation.positions],
    )
    for today in range(len(demand)):
        path = setup.path(today, demand[today : today + 1], closures, np.random.default_rng(0))
        if emergencies is not None:
            path = path._replace(emergencies=emergencies[today : today + 1])
        yield setup.run(stock, path, levels), stock.nodes


def varied_tree(seed):
    random = np.random.default_rng(seed)
    names = ["hub", *(f"p{number}" for number in range(int(random.integers(1, 6))))]

    def maybe(value, chance=0.4):
        return value if random.random() < chance else None

    tables = network({name: int(random.integers(25)) for name in names}, {}, lead_time=int(random.integers(4)))
    for at, (place, row) in enumerate(zip(tables["locations"], tables["stocking"], strict=True)):
        row |= {
            "max_stock": maybe(30 if at else 150, 0.3),
            "shortage_cost": float(random.uniform(5, 20)),
            "min_stock": maybe(3),
        }
        if at:
            place |= {"source": names[int(random.integers(at))], "lead_time": int(random.integers(4))}
            place |= {"partner": maybe(str(random.choice(names))), "expedite_time": maybe(1), "transfer_time": maybe(2)}
    tables["forecast"] = [
        steady(float(random.uniform(0.5, 5)), name)[0] for name in names[int(random.random() < 0.7) :]
    ]
    tables["items"][0] |= {"pack_size": maybe(8), "expedite_cost": maybe(float(random.uniform(1, 9)), 0.8)}
    tables["suppliers"][0] |= {"order_days": maybe("mon thu"), "disruption_rate": 0.02, "disruption_length": 6}
    tables["suppliers"][0]["disruption_notice"] = maybe(5)
    return tables, {"shortage": "lost" if seed % 4 == 3 else "backlog", "disruption": "dfi" if seed % 3 else "mdfi"}
