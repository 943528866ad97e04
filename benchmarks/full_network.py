"""Closures, a shared capacity, a van and a bill of materials at once: `./run bench full_network [OTHER]`.

OTHER is the path of another version's `restock` command. Both agents run the same business on the same demand.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import restock
from benchmarks.common import RESTOCK, markdown, running_agent
from restock_connectors.server.address import Address
from tests.support.data import day, write_folder
from tests.support.full_network import (
    COSTS_BY_VALUE,
    EQUAL_COSTS,
    SOLD,
    CostedBusiness,
    closures_announced,
    full_network,
)

DAYS = 60
CASES = {  # the costs, the days of notice of a closure, and what happens to unmet demand
    "Equal costs, no notice": (EQUAL_COSTS, 0, "backlog"),
    "Costs by value, no notice": (COSTS_BY_VALUE, 0, "backlog"),
    "Costs by value, 4 days' notice": (COSTS_BY_VALUE, 4, "backlog"),
    "The same, with lost sales": (COSTS_BY_VALUE, 4, "lost"),
}


def run(command: list[str], case: str, seed: int) -> CostedBusiness:
    costs, notice, shortage = CASES[case]
    tables = full_network(costs)
    business = CostedBusiness(tables, seed, loses_sales=shortage == "lost")
    with (
        tempfile.TemporaryDirectory() as folder,
        running_agent(
            write_folder(Path(folder), tables, shortage=shortage),
            "--set",
            "routing.horizon=3",
            "--set",
            "routing.seconds=0.05",
            command=command,
        ) as (_, environment),
        restock.Client(Address.embedded(Path(environment["RESTOCK_HOME"])).url) as client,
    ):
        decisions = client.decisions("benchmark")
        for today in range(DAYS):
            if closures := closures_announced(today, notice):
                client.send("disruptions", closures)
            request, plan = client.replan(day(today)), []
            for each in decisions:
                plan.append({"id": each.id, "type": each.type, "data": each.data})
                each.ack()
                if each.cause == request:
                    break
            business.carry_out(plan)
            receipts, sales = business.trade(today)
            if receipts:
                client.send("receipts", receipts)
            client.send("demand", sales)
    return business


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("other", nargs="?")
    parser.add_argument("--seeds", type=int, default=3)
    given, rows = parser.parse_args(), []
    for case in CASES:
        for version, command in ({"This": RESTOCK} | ({"Other": [given.other]} if given.other else {})).items():
            runs = [run(command, case, seed) for seed in range(given.seeds)]
            demand, filled = (sum((getattr(each, name) for each in runs), Counter()) for name in ("demand", "filled"))
            cost = sum(each.cost for each in runs) / len(runs) / DAYS
            rows.append([case, version, f"{cost:,.0f}", *(f"{filled[sku] / demand[sku]:.1%}" for sku in SOLD)])
    markdown(["Case", "Version", "Cost a day", *(f"Fill rate: {sku}" for sku in SOLD)], rows)


if __name__ == "__main__":
    main()
