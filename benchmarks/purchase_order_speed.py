"""A plan of 2,000 generated SKUs from one supplier on one core, without and with terms for the whole purchase order.

Each plan runs in a process of its own, after a small one that loads all code.
"""

import multiprocessing
import resource
import time

import pandas as pd

import restock
from benchmarks.capacity_speed import TODAY, catalogue
from benchmarks.common import machine, markdown
from restock_planner import daily_plan

SKUS, UNIT_COST = 2000, 10
TERMS = {  # for each SKU
    "Baseline: no terms": {},
    "Order cost": {"order_cost": 400},
    "Order cost, minimum and trucks": {"order_cost": 40, "min_order_value": 3000, "truck_size": 20},
}


def plan(skus: int, terms: dict[str, float]) -> list[restock.Decision]:
    tables, _ = catalogue(skus)
    tables["items"]["unit_cost"], tables["stock"]["on_hand"] = UNIT_COST, 0
    totals = {name: value * skus for name, value in terms.items()}
    tables["suppliers"] = pd.DataFrame([{"supplier": "plant", "lead_time": 2} | totals])
    return restock.plan(tables, date=TODAY, settings={"levels": "newsvendor"}).decisions


def measure(name: str) -> tuple[float, float, int, float]:
    plan(5, TERMS[name])
    step, in_step = daily_plan.order_jointly, []

    def timed(*arguments):
        began = time.process_time()
        result = step(*arguments)
        in_step.append(time.process_time() - began)
        return result

    daily_plan.order_jointly = timed  # on a busy machine, the difference between two plans is mostly noise
    start = time.process_time()
    decisions = plan(SKUS, TERMS[name])
    seconds = time.process_time() - start
    (whole,) = [each.data for each in decisions if each.type == "restock.purchase_order"]
    assert whole["value"] >= TERMS[name].get("min_order_value", 0) * SKUS
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, len(whole["lines"]), sum(in_step)


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        results = pool.map(measure, TERMS, chunksize=1)
    print(machine())
    rows = [
        [name, f"{lines:,}", f"{seconds:.1f}", f"{step:.1f}", f"{peak:,.0f}"]
        for name, (seconds, peak, lines, step) in zip(TERMS, results, strict=True)
    ]
    markdown(["Terms", "Lines", "CPU seconds", "Of those, in the joint step", "Peak RSS, MB"], rows)
