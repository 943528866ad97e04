"""The simulator's speed on the paper's networks, beside another version's: `./run bench paper_speed OTHER_PYTHON`."""

import argparse
import json
import os
import subprocess
import sys
from statistics import geometric_mean

from benchmarks.common import machine, markdown
from benchmarks.networks import paper_instances

# It uses the stable API alone, so that any version can run it. Taking off a short run leaves out the set-up.
TIMER = """
import json, sys, time, pandas, restock

def seconds(tables, periods):
    start = time.process_time()
    restock.simulate({name: pandas.DataFrame(rows) for name, rows in tables.items()}, periods=periods, seed=1)
    return time.process_time() - start

for tables, periods in json.load(sys.stdin):
    seconds(tables, 1000)
    long, short = (min(seconds(tables, count + 1000) for _ in range(2)) for count in (periods, 0))
    print(periods / (long - short))
"""


def speeds(python: str, work: str) -> list[float]:
    options = {"capture_output": True, "text": True, "check": True, "env": os.environ | {"PYTHONPATH": ""}}
    return [*map(float, subprocess.run([python, "-I", "-c", TIMER], input=work, **options).stdout.split())]


def main() -> None:
    parser = argparse.ArgumentParser("./run bench paper_speed", description=__doc__)
    parser.add_argument("other", help="the Python of another version's virtual environment")
    parser.add_argument("--periods", type=int, default=500_000)
    given, work = parser.parse_args(), []
    for _, network in paper_instances():
        situation = network.situation()
        levels = dict(zip(situation.tree.names, situation.levels.tolist(), strict=True))
        work.append((network.with_levels(levels).tables, given.periods))
    pairs = zip(*(speeds(python, json.dumps(work)) for python in (sys.executable, given.other)), strict=True)
    by_stores: dict[str, list[tuple[float, float]]] = {}
    for (tables, _), pair in zip(work, pairs, strict=True):
        for name in (str(len(tables["locations"]) - 1), "all"):
            by_stores.setdefault(name, []).append(pair)
    rows = []
    for name, own in sorted(by_stores.items(), key=lambda each: each[0].zfill(3)):
        this, other = map(geometric_mean, zip(*own, strict=True))
        least = min(one / two for one, two in own)
        rows.append([name, str(len(own)), f"{this:,.0f}", f"{other:,.0f}", f"{this / other:.2f}", f"{least:.2f}"])
    print(f"Periods a CPU second, as geometric means; {machine()}")
    markdown(["Stores", "Instances", "This version", "The other", "Ratio", "Least ratio"], rows)


if __name__ == "__main__":
    main()
