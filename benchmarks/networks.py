"""Networks to measure on, and their cost under any levels."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import product

import numpy as np

from restock_connectors.schema.tables import TABLES
from restock_connectors.schema.validation import validated, without_blanks
from restock_connectors.state import read, write
from restock_connectors.state.draft import Draft
from restock_planner.analysis.simulate import simulate_sku
from restock_planner.context.situation import Situation, situations_of
from restock_planner.simulation.totals import COSTS

DATE = date(2026, 3, 2)


@dataclass
class Network:
    """One SKU, `part`, in the product's own tables."""

    tables: dict[str, list[dict]]
    settings: dict = field(default_factory=dict)
    family: str = ""

    def situation(self, **settings: str) -> Situation:
        state = Draft()
        write.apply_settings(state, self.settings | settings)
        for name, rows in self.tables.items():
            write.apply_rows(
                state, TABLES[name], validated(TABLES[name], [without_blanks(row.items()) for row in rows], str)
            )
        (situation,), _ = situations_of(read.read_sku(state, "part"), read.shared_for(state, DATE, {}))
        return situation

    def with_levels(self, levels: dict[str, float]) -> "Network":
        rows = {row["location"]: row for row in self.tables.get("stocking", [])}
        stocking = [
            rows.get(name, {}) | {"sku": "part", "location": name, "level": level} for name, level in levels.items()
        ]
        return replace(self, tables=self.tables | {"stocking": stocking})

    def costs(self, policies: list[dict[str, str]], periods: int, seed: int) -> np.ndarray:
        """The mean cost a period under each policy, all on the same path."""
        situation = self.situation()
        chosen = [replace(situation.policy, **policy) for policy in policies]
        return (
            simulate_sku([situation], "part", chosen, periods=periods, seed=seed)[:, :, :COSTS].sum(axis=(1, 2))
            / periods
        )


def two_tiers(
    rates: list[float],
    lead_times: tuple[int, int],
    risk: float,
    *,
    length: float = 15,
    shortage: float = 10,
    expedite=15,
) -> Network:
    """The defaults are the paper's, and so are the lead times: one more than in the tables."""
    stores = [f"store-{number:02}" for number in range(len(rates))]
    supplier = {"lead_time": lead_times[0] - 1, "disruption_rate": risk, "disruption_length": length}
    costs = {"holding_cost": 1, "shortage_cost": shortage, "expedite_cost": expedite}
    return Network(
        {
            "suppliers": [{"supplier": "plant", **supplier}],
            "locations": [{"location": "hub"}]
            + [{"location": store, "source": "hub", "lead_time": lead_times[1] - 1} for store in stores],
            "items": [{"sku": "part", "supplier": "plant", **costs}],
            "forecast": [
                {"sku": "part", "location": store, "mean": rate} for store, rate in zip(stores, rates, strict=True)
            ],
        }
    )


def paper_instances() -> Iterator[tuple[float, Network]]:
    """The 54 of Zhao, Birge, DeValve and Inman (2026), section 5.3, each with its chance of a closure."""
    rates = ((1, 1), (1, 10), (10, 10))
    for risk, stores, lead_times, (low, high) in product((0.005, 0.01, 0.02), (4, 8, 16), ((10, 2), (20, 5)), rates):
        yield risk, two_tiers([low, high] * (stores // 2), lead_times, risk)


FAMILIES = ("uneven stores", "unlike costs and lead times", "three tiers", "packs and weekly orders", "lost sales")


def random_network(seed: int, stores: int | None = None, family: str | None = None) -> Network:
    """Costs, lead times, closures and demand all drawn over wide ranges."""
    random, family = np.random.default_rng(seed), family or FAMILIES[seed % len(FAMILIES)]

    def between(low: float, high: float) -> float:
        return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.3g}")

    count, typical = stores or int(random.integers(2, 11)), between(0.2, 30)
    rates = [round(typical * between(0.25, 4), 3) for _ in range(count)]
    lead_times = (int(random.integers(3, 21)), int(random.integers(1, 5)))
    shortage, risk = between(3, 50), between(0.002, 0.04) * (random.random() < 0.9)
    expedite = shortage * between(0.3, 4) if random.random() < 0.85 else None
    network = two_tiers(rates, lead_times, risk, length=between(3, 30), shortage=shortage, expedite=expedite)
    tables, dispersion, local = network.tables, random.choice([1, 1, 3]), random.choice([1, 1, 1.5, 2.5])
    for row in tables["forecast"]:
        row["sd"] = float(np.sqrt(dispersion * row["mean"])) if dispersion > 1 else None
    places = tables["locations"][1:]
    tables["stocking"] = [
        {"sku": "part", "location": place["location"], "holding_cost": float(local)} for place in places
    ]
    if family == "unlike costs and lead times":
        for place, row in zip(places, tables["stocking"], strict=True):
            place["lead_time"] = int(random.integers(0, 5))
            row |= {"holding_cost": between(1, 2.5), "shortage_cost": shortage * between(0.4, 2.5)}
            row["expedite_cost"] = expedite and expedite * between(0.5, 2)
    elif family == "three tiers":
        regions = [{"location": name, "source": "hub", "lead_time": int(random.integers(1, 4))} for name in ("n", "s")]
        tables["locations"] += regions
        for number, place in enumerate(places):
            place["source"] = regions[number % 2]["location"]
    elif family == "packs and weekly orders":
        tables["items"][0]["pack_size"] = max(round(sum(rates) * between(0.3, 6)), 2)
        tables["suppliers"][0]["order_days"] = "mon" if random.random() < 0.6 else None
    return Network(tables, {"shortage": "lost"} if family == "lost sales" else {}, family)
