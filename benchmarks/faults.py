"""The long form of the fault test: many seeded kills, and the time to recover from each, beside days with none."""

import argparse
import os
import random
import statistics
import tempfile
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks.common import machine, markdown
from tests.support.agent import Agent, wait_for
from tests.support.faults import KILLS, PAUSE, FaultRun


def schedule_once(fault_run: FaultRun) -> int:
    """Two schedulers reach the same morning. Returns how many plans they bring about."""
    soon = datetime.now(UTC) + timedelta(seconds=3)
    fault_run.agent.send("settings", {"schedule": f"{soon:%H:%M:%S}"})
    fault_run.agent.plan_caused_by(cause := f"schedule-{soon.date()}")
    fault_run.spares["scheduler"].kill()
    fault_run.add_spares("scheduler")
    wait_for(fault_run.services_are_ready)
    fault_run.agent.settle()
    return sum(event.get("causationid") == cause for event in fault_run.agent.decisions())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--skus", type=int, default=48)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    kills = [KILLS[number % len(KILLS)] for number in range(given.kills)]
    random.Random(given.seed).shuffle(kills)
    alone, doubled = kills[: 3 * given.kills // 4], kills[3 * given.kills // 4 :]
    recoveries, loads = defaultdict(list), []
    with tempfile.TemporaryDirectory() as home:
        agent = Agent(Path(home))
        try:
            fault_run = FaultRun(agent, given.seed, given.skus)
            for faults in (
                [None] * 5 + alone,
                [each for at, kill in enumerate(doubled) for each in [kill, PAUSE][: 1 + (at % 5 == 0)]],
            ):
                for fault in faults:
                    recoveries[fault or "baseline: none"].append(recovery := fault_run.run_day(fault))
                    loads.append(os.getloadavg()[0])
                    print(f"day {fault_run.today}: {fault}, {recovery.seconds:.1f} s", flush=True)
                if not fault_run.spares:
                    fault_run.add_spares("intake", "scheduler", "worker")
                    wait_for(fault_run.services_are_ready)
            fault_run.finish()
            decisions, plans = len(fault_run.business.done), schedule_once(fault_run)
        except BaseException:
            print(agent.log[-6000:])
            raise
        finally:
            agent.stop()
    print(
        f"\n{given.kills} kills, {given.skus} SKUs, seed {given.seed}; {machine()}; load {statistics.mean(loads):.1f}"
    )
    print(f"All {decisions:,} decisions equal an undisturbed run's. Two schedulers asked for {plans} plan.")
    rows = [
        [
            fault,
            str(len(each)),
            str(sum(one.mid_work for one in each)),
            *(f"{pick(one.seconds for one in each):.1f}" for pick in (statistics.median, max)),
        ]
        for fault, each in sorted(recoveries.items())
    ]
    markdown(["Fault", "Times", "With the plan unfinished", "Median, s", "Slowest, s"], rows)


if __name__ == "__main__":
    main()
