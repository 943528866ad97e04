"""The simulator's speed beside stockpyl's, on a warehouse with four stores, and its memory as the run grows.

stockpyl is not among the dependencies. docs/reference/benchmarks.md says how to install it.
"""

import statistics
import time
import tracemalloc
from collections.abc import Callable

from stockpyl.sim import simulation
from stockpyl.supply_chain_network import owmr_system

from benchmarks.common import machine, markdown
from benchmarks.networks import two_tiers


def rate(run: Callable[[int], object], periods: int) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        run(periods)
        times.append(time.perf_counter() - start)
    return periods / statistics.median(times)


def peer(periods: int) -> None:
    """The same lead times, demand and levels. It has no expediting, and is given no closures."""
    network = owmr_system(
        4,
        local_holding_cost=1,
        stockout_cost=[0, 10, 10, 10, 10],
        shipment_lead_time=[10, 2, 2, 2, 2],
        demand_type="P",
        mean=10,
        policy_type="BS",
        base_stock_level=[661 - 4 * 34, 34, 34, 34, 34],
    )
    simulation(network, periods, rand_seed=1, progress_bar=False, consistency_checks="N")


def main() -> None:
    network = two_tiers([10] * 4, (10, 2), 0.01)
    network = network.with_levels({row["location"]: 34 for row in network.tables["locations"]} | {"hub": 661})

    def ours(periods: int) -> None:
        network.costs([{}], periods, 1)

    ours(1000)  # compiles
    fast, slow = rate(ours, 20_000_000), rate(peer, 1000)
    print(f"The median of three runs, sampling included; {machine()}")
    markdown(
        ["Simulator", "Periods a second", "Ratio"],
        [["restock", f"{fast:,.0f}", f"{fast / slow:,.0f}"], ["stockpyl", f"{slow:,.0f}", "1"]],
    )
    for periods in (10**6, 10**8):
        tracemalloc.start()
        ours(periods)
        print(f"{periods:,} periods allocate at most {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB at once")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
