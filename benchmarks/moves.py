"""Whether MDFI, expedites and transfers pay, on drawn networks with closures and on paths that tuning has not seen."""

import argparse
import copy
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.common import markdown
from benchmarks.networks import Network, random_network, two_tiers

RULES = ("none", "dfi", "mdfi")
OPTIONS = ("expedite_cost", "partner", "siblings")
# Stores, demand a day, holding cost, expedite cost, and the chance and length of a closure.
SLOW_MOVERS = [(20, 0.05, 0.5, 20, 0.01, 21), (10, 0.1, 0.1, 30, 0.01, 28), (2, 0.1, 0.1, 50, 0.005, 14)]


def slow_movers(stores: int, rate: float, holding: float, expedite: float, risk: float, length: float) -> Network:
    network = two_tiers([rate] * stores, (4, 2), risk, length=length, expedite=expedite)
    network.tables["items"][0]["holding_cost"] = holding
    network.family = "slow movers"
    return network


def drawn(seed: int) -> Network:
    """Every third is of slow movers, where MDFI matters most. All have closures and an expedite cost."""
    random = np.random.default_rng([seed, 1])

    def between(low: float, high: float) -> float:
        return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.3g}")

    if seed % 3 == 0:
        costs = between(0.05, 1), between(3, 60)
        return slow_movers(round(between(2, 20)), between(0.03, 0.5), *costs, between(0.004, 0.02), between(7, 30))
    network = random_network(seed)
    (supplier,), (item,) = network.tables["suppliers"], network.tables["items"]
    supplier["disruption_rate"] = supplier["disruption_rate"] or between(0.002, 0.04)
    item["expedite_cost"] = item["expedite_cost"] or item["shortage_cost"] * between(0.05, 50)
    return network


def without_expedites(network: Network) -> Network:
    other = copy.deepcopy(network)
    for row in (*other.tables["items"], *other.tables.get("stocking", [])):
        row["expedite_cost"] = None
    return other


def with_transfers(network: Network, seed: int, *, partners: bool) -> Network:
    """A transfer costs 0.02 to 5 times the shortage cost, and takes up to two days."""
    other, random = copy.deepcopy(network), np.random.default_rng([seed, 2])
    (item,), selling = other.tables["items"], {row["location"] for row in other.tables["forecast"]}
    item["transfer_cost"] = item["shortage_cost"] * float(np.exp(random.uniform(np.log(0.02), np.log(5))))
    stores, takes = [row for row in other.tables["locations"] if row["location"] in selling], int(random.integers(3))
    for store, following in zip(stores, stores[1:] + stores[:1], strict=True):
        store |= {"transfer_time": takes, "partner": following["location"] if partners else None}
    return other


def measure(seed: int, periods: int) -> list[float]:
    """The default's cost over that of each rule, and the cost with each option over that without it."""
    network = drawn(seed) if seed >= 0 else slow_movers(*SLOW_MOVERS[seed])
    path = {"periods": periods, "seed": 1000 + seed}
    default, *rules = network.costs([{}, *({"disruption": rule} for rule in RULES)], **path)
    (plain,) = without_expedites(network).costs([{}], **path)
    (partners,) = with_transfers(network, abs(seed), partners=True).costs([{}], **path)
    (siblings,) = with_transfers(network, abs(seed), partners=False).costs([{"rebalancing": "siblings"}], **path)
    ratios = [*(default / np.array(rules)), default / plain, partners / default, siblings / default]
    print(seed, network.family, np.round(ratios, 3), file=sys.stderr)
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser("./run bench moves", description=__doc__)
    parser.add_argument("--networks", type=int, default=40)
    parser.add_argument("--first", type=int, default=40, help="the first network's seed")
    parser.add_argument("--periods", type=int, default=100_000)
    given = parser.parse_args()
    seeds = [*range(-len(SLOW_MOVERS), 0), *range(given.first, given.first + given.networks)]
    with ProcessPoolExecutor() as pool:
        ratios = np.array(list(pool.map(partial(measure, periods=given.periods), seeds)))
    listed, ratios = ratios[: len(SLOW_MOVERS)], ratios[len(SLOW_MOVERS) :]
    columns = ["Stores", "Demand", "Holding", "Expedite", "Chance", "Length", *(f"Default / {rule}" for rule in RULES)]
    markdown(
        columns,
        [[*map(str, row), *(f"{each:.3f}" for each in own[:3])] for row, own in zip(SLOW_MOVERS, listed, strict=True)],
    )
    names = [*(f"Default / {rule}" for rule in RULES), *(f"With / without {each}" for each in OPTIONS)]
    rows = {"Default / the best of the three": ratios[:, :3].max(axis=1), **dict(zip(names, ratios.T, strict=True))}
    markdown(
        ["Ratio of costs", "Least", "Mean", "Most", "Networks over 1.01"],
        [
            [name, f"{each.min():.3f}", f"{each.mean():.3f}", f"{each.max():.3f}", str((each > 1.01).sum())]
            for name, each in rows.items()
        ],
    )


if __name__ == "__main__":
    main()
