"""Tables 1, 2 and 6 of Zhao, Birge, DeValve and Inman (2026) on its 54 instances, with the default levels added."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.common import machine, markdown
from benchmarks.networks import Network, paper_instances

PAPERS = ("sp", "sp-average", "federgruen-zipkin", "newsvendor")
METHODS = (*PAPERS, "tuned")
POLICIES = [
    (method, rule) for method in METHODS for rule in ("none", "dfi", "mdfi") if method != "sp" or rule == "none"
]

# As printed in the paper, for a chance of closure of 0.005, 0.01, 0.02 and overall.
PRINTED_COST = {
    ("sp", "none"): (1.013, 1.078, 1.033, 1.041),
    ("sp-average", "none"): (1.098, 1.021, 1.006, 1.042),
    ("sp-average", "dfi"): (2.240, 2.143, 1.904, 2.096),
    ("sp-average", "mdfi"): (1.098, 1.025, 1.012, 1.045),
    ("federgruen-zipkin", "none"): (1.005, 1.030, 1.205, 1.080),
    ("federgruen-zipkin", "dfi"): (1.594, 1.767, 2.152, 1.838),
    ("federgruen-zipkin", "mdfi"): (1.005, 1.030, 1.207, 1.081),
    ("newsvendor", "none"): (1.037, 1.009, 1.113, 1.053),
    ("newsvendor", "dfi"): (2.418, 2.049, 1.778, 2.082),
    ("newsvendor", "mdfi"): (1.037, 1.010, 1.114, 1.054),
}
PRINTED_LEVEL = {
    "sp": (1029, 1322, 1415, 1255),
    "sp-average": (938, 1232, 1325, 1165),
    "federgruen-zipkin": (1008, 1008, 1008, 1008),
    "newsvendor": (1051, 1053, 1061, 1055),
}
PRINTED_SHARE = {
    "sp": (98.6, 89.8, 88.4, 92.3),
    "sp-average": (98.8, 88.8, 87.7, 91.8),
    "federgruen-zipkin": (100, 100, 100, 100),
    "newsvendor": (96.8, 96.8, 97.2, 96.9),
}
COLUMNS = ["0.005", "0.01", "0.02", "Overall"]


def measure(numbered: tuple[int, Network], periods: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    number, network = numbered
    costs = network.costs(
        [*({"levels": method, "disruption": rule, "expediting": "always"} for method, rule in POLICIES), {}],
        periods,
        seed + number,
    )
    levels = np.array([network.situation(levels=method).levels for method in METHODS])
    return costs, np.array([levels[:, 0], 100 * np.minimum(levels[:, 1:].sum(axis=1) / levels[:, 0], 1)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--periods", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=1000)
    given = parser.parse_args()
    networks = [network for _, network in paper_instances()]
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(partial(measure, periods=given.periods, seed=given.seed), enumerate(networks)))
    costs, levels = (np.array(part) for part in zip(*results, strict=True))
    cost = dict(zip([*POLICIES, "default"], costs.T, strict=True))
    least = np.min([cost[method, "none"] for method in PAPERS], axis=0)

    def row(values: np.ndarray, printed: tuple[float, ...] | None, form: str) -> list[str]:
        means = [*values.reshape(3, -1).mean(axis=1), values.mean()]
        return [f"{mean:{form}}" + (f" ({printed[at]:{form}})" if printed else "") for at, mean in enumerate(means)]

    print(f"{given.periods:,} fresh periods an instance; {machine()}. The paper's figures are in brackets.\n")
    print("Tables 1 and 6: cost over that of the best of the paper's four methods, by chance of closure")
    rows = [[*policy, *row(cost[policy] / least, PRINTED_COST.get(policy), ".3f")] for policy in POLICIES]
    markdown(["levels", "disruption", *COLUMNS], rows)
    for part, (title, printed, form) in enumerate(
        [("the network's level", PRINTED_LEVEL, ",.0f"), ("the stores' levels, in % of it", PRINTED_SHARE, ".1f")]
    ):
        print(f"Table 2: {title}")
        rows = [[method, *row(levels[:, part, at], printed.get(method), form)] for at, method in enumerate(METHODS)]
        markdown(["levels", *COLUMNS], rows)
    print("Cost over that of the default settings, which also weigh expedites and tune MDFI")
    others = [("federgruen-zipkin", "none"), ("tuned", "mdfi")]
    markdown(
        ["levels", "disruption", *COLUMNS],
        [[*each, *row(cost[each] / cost["default"], None, ".4f")] for each in others],
    )


if __name__ == "__main__":
    main()
