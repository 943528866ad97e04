"""The long form of the fault test: many seeded faults, and what a stand-in ERP carries out in spite of them."""

import argparse
import os
import random
import statistics
import tempfile
import traceback
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from benchmarks.common import machine, markdown
from tests.support.agent import Agent, wait_for
from tests.support.faults import DEMOTION, FAILOVERS, FREEZE, PAUSE, PRIMARY_KILLED, RESTORE, FaultRun, Recovery
from tests.support.one_address import OneAddress

# Of every 1,000 faults. Those that need a service to start again, or a lease to run out, take far longer.
SHARES = {
    "consumer dies before": 180,
    "consumer dies after": 180,
    "consumer freezes": 6,
    RESTORE: 200,
    DEMOTION: 100,
    PRIMARY_KILLED: 100,
    "planning process": 110,
    "server": 60,
    "intake": 30,
    "scheduler": 10,
    "worker": 10,
    PAUSE: 5,
    FREEZE: 5,
    "all": 4,
}
AGENTS = 4  # the first two have the embedded server, and the others a primary and its replica
BASELINE_DAYS = 3


def faults_by_agent(count: int, seed: int) -> list[list[str]]:
    chance, everything = random.Random(seed), [fault for fault, share in SHARES.items() for _ in range(share)]
    chosen, by_agent = everything * (count // 1000) + chance.sample(everything, count % 1000), [[], [], [], []]
    for at, fault in enumerate(chosen):
        able = (2, 3) if fault in FAILOVERS else (0, 1) if fault in ("server", "all") else range(AGENTS)
        able = (1,) if fault == PAUSE else (0, 2, 3) if fault == FREEZE else able  # agent 1 has two of each service
        by_agent[able[at % len(able)]].append(fault)
    return [chance.sample(faults, len(faults)) for faults in by_agent]


def run_agent(number: int, faults: list[str], seed: int, skus: int) -> tuple[list[Recovery], int]:
    """Return each day's recovery, and how many orders and moves the ERP carried out."""
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        servers = stack.enter_context(OneAddress(home)) if number >= 2 else None
        agent, recoveries = Agent(home, servers.url if servers else ""), []
        stack.callback(agent.stop)
        try:
            fault_run = FaultRun(agent, AGENTS * seed + number, skus, servers)
            if number == 1:
                fault_run.add_spares("intake", "scheduler", "worker")
                wait_for(fault_run.services_are_ready)
            for fault in [None] * BASELINE_DAYS + faults:
                recoveries.append(recovery := fault_run.run_day(fault))
                while recovery.fault != fault:  # it could not happen on that day
                    recoveries.append(recovery := fault_run.run_day(fault))
                print(f"agent {number}, day {fault_run.today}: {recovery}", flush=True)
            return [*recoveries, fault_run.finish()], len(fault_run.erp.carried_out)
        except BaseException:
            print(f"agent {number} failed: {traceback.format_exc()}\n{agent.log[-6000:]}", flush=True)
            raise


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--skus", type=int, default=6)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    with ProcessPoolExecutor(AGENTS) as pool:
        by_agent = enumerate(faults_by_agent(given.faults, given.seed))
        runs = [pool.submit(run_agent, number, faults, given.seed, given.skus) for number, faults in by_agent]
    by_fault = defaultdict(list)
    for recovery in (recovery for run in runs for recovery in run.result()[0]):
        by_fault[recovery.fault or "baseline: none"].append(recovery)
    print(f"\n{given.faults} faults, {given.skus} SKUs, seed {given.seed}; {machine()}; load {os.getloadavg()[2]:.1f}")
    print(f"The ERP carried out {sum(run.result()[1] for run in runs):,} orders and moves.")
    counted = ("mid_work", "lost", "doubled", "repeats")
    rows = [
        [
            fault,
            str(len(each)),
            *(str(sum(getattr(one, name) for one in each)) for name in counted),
            *(f"{pick(one.seconds for one in each):.1f}" for pick in (statistics.median, max)),
        ]
        for fault, each in sorted(by_fault.items())
    ]
    markdown(["Fault", "Times", "Mid-work", "Lost", "Doubled", "Ids given again", "Median, s", "Slowest, s"], rows)
    if any(one.lost or one.doubled for each in by_fault.values() for one in each):
        raise SystemExit("Orders were lost or doubled.")


if __name__ == "__main__":
    main()
