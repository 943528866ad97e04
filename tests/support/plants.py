"""Bills of materials as input tables, and the same plants as the methods take them."""

import numpy as np

from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage
from tests.support.data import count

RUNS = MarkovChain.of([2, 8], [[0.8, 0.2], [0.4, 0.6]])


def four_stages(risk=0.05):
    """Echelon holding rates of 2, 1, 1 and 1. The tube's machine fails for days on end."""
    return Plant(
        (
            Stage("bike", 5, ((1, 1), (2, 1)), RUNS, MarkovChain.of([0, 8], [0.1, 0.9]), risk),
            Stage("wheel", 1, capacity=MarkovChain.of([0, 7], [0.1, 0.9])),
            Stage("frame", 2, ((3, 1),), capacity=MarkovChain.of([5, 7], [0.5, 0.5])),
            Stage("tube", 1, capacity=MarkovChain.of([0, 9], [[0.7, 0.3], [0.1, 0.9]])),
        )
    )


def regime(sku, process, chain):
    return [
        {"sku": sku, "process": process, "state": f"s{9 - at}", "amount": units, "next": " ".join(map(str, chances))}
        for at, (units, chances) in enumerate(zip(chain.amounts, chain.chances, strict=True))
    ]


def tables_of(plant, levels=None):
    """Every stage starts at its level, where levels are given."""
    stages, names = plant.stages, [stage.name for stage in plant.stages]
    stock = np.zeros(len(plant)) if levels is None else plant.buffers_of(np.array(levels, float))
    return {
        "items": [
            {"sku": each.name, "holding_cost": each.holding_cost, "service_level": each.risk and 1 - each.risk}
            for each in stages
        ],
        "bom": [bom(each.name, names[part], units) for each in stages for part, units in each.uses],
        "regimes": [
            row
            for each in stages
            for process in ("demand", "capacity")
            if (chain := getattr(each, process))
            for row in regime(each.name, process, chain)
        ],
        "stocking": [
            {"sku": name, "location": "works", "level": levels and levels[at]} for at, name in enumerate(names)
        ],
        "stock": [count("works", units, sku=name) for name, units in zip(names, stock.tolist(), strict=True)],
    }


def bom(sku, component, quantity=1):
    return {"sku": sku, "component": component, "quantity": quantity}


def workshop(stock, levels, parts, *, bought=(), lead_time=2, **tables):
    """Items at `works`. `parts` gives each product's components, and those in `bought` come from `plant`."""
    return {
        "suppliers": [{"supplier": "plant", "lead_time": lead_time}],
        "items": [{"sku": name, "supplier": "plant" if name in bought else None, "holding_cost": 1} for name in stock],
        "bom": [bom(sku, part, units) for sku, uses in parts.items() for part, units in uses.items()],
        "stocking": [{"sku": name, "location": "works", "level": level} for name, level in levels.items()],
        "stock": [count("works", units, sku=name) for name, units in stock.items() if units is not None],
        **tables,
    }


def by_sku(published, kind):
    totals = {}
    for data in (event["data"] for event in published if event["type"] == f"restock.{kind}"):
        totals[data["sku"]] = totals.get(data["sku"], 0) + data["quantity"]
    return totals


def shortfalls(plant, levels, demand, capacity):
    """The paper's recursion (2), for one product and one of each component, by period and stage."""
    current, path = [0.0] * len(plant), []
    for sold, limits in zip(demand, capacity, strict=True):
        current = [
            max(
                0,
                current[at] + sold - limits[at],
                *(current[k] + sold - (levels[k] - levels[at]) for k, _ in stage.uses),
            )
            for at, stage in enumerate(plant.stages)
        ]
        path.append(current)
    return np.array(path)
