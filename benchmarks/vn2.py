"""The VN2 competition on windows of its own history: restock's plan beside the organiser's rule.

Each week the agent gets the closing stock and the sales so far, and its orders are played out here. As in the
competition, six orders are placed and weeks 3 to 8 are scored.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import machine, markdown
from restock_connectors.folder.planning_folder import read_folder
from restock_connectors.schema.tables import TABLES
from restock_connectors.state import read, write
from restock_connectors.state.draft import Draft
from restock_planner import daily_plan
from restock_planner.common.arrays import Floats

HOLDING, SHORTAGE = 0.2, 1.0
CHOSEN_ON = (61, 77, 93, 109, 125, 141)  # the weeks after which the windows start
HELD_OUT = (69, 85, 101, 117, 133, 149)
Rule = Callable[[int, Floats], Floats]  # from the week, and stock on hand and in the two arrivals, to the orders


@dataclass(frozen=True)
class Data:
    folder: Path
    sales: pd.DataFrame  # by SKU and location, and week
    in_stock: pd.DataFrame

    def date(self, week: int) -> date:
        return date.fromisoformat(self.sales.columns[0]) + timedelta(weeks=week)


def organiser(data: Data, start: int) -> Rule:
    """Four weeks of a 13-week mean of the weeks in stock, with one seasonal index for all series."""
    iso_weeks = pd.Index([data.date(week).isocalendar().week for week in range(start + 10)])

    def orders(week: int, stock: Floats) -> Floats:
        known = data.sales.where(data.in_stock > 0).iloc[:, :week]
        index = known.mean().groupby(iso_weeks[:week]).mean()
        season = (index / index.mean()).reindex(iso_weeks).fillna(1).to_numpy()
        level = (known / season[:week]).iloc[:, -13:].mean(axis=1).fillna(0).to_numpy()
        return np.maximum(np.rint(level * season[week : week + 4].sum() - stock.sum(axis=0)), 0)

    return orders


def restock(data: Data, start: int) -> Rule:
    """What `restock plan` does with the folder as it would have stood that week."""
    folder, state, cache = read_folder(data.folder, print), Draft(), dict[str, list[float]]()
    write.apply_settings(state, folder.settings)
    for name in ("suppliers", "locations", "items"):
        write.apply_rows(state, TABLES[name], list(folder.rows(name)))
    series = [{"sku": sku, "location": location} for sku, location in data.sales.index]

    def orders(week: int, stock: Floats) -> Floats:
        today, draft = data.date(week), Draft(state)
        rows = {
            "demand": [row for row in folder.rows("demand") if row["date"] < str(today)],
            "stock": [
                key | {"date": str(data.date(week - 1)), "on_hand": units}
                for key, units in zip(series, stock[0], strict=True)
            ],
            "supply": [
                key | {"id": f"{ahead} {number}", "quantity": units, "due": str(data.date(week + ahead))}
                for ahead in (0, 1)
                for number, (key, units) in enumerate(zip(series, stock[1 + ahead], strict=True))
            ],
        }
        for name, table in rows.items():
            write.apply_rows(draft, TABLES[name], table)
        shared = replace(read.shared_for(draft, today, {}), cache=cache)
        ordered = {
            (name, decision.data["location"]): decision.data["quantity"]
            for name in read.sku_names(draft)
            for decision in daily_plan.plan_sku(read.read_sku(draft, name), shared).decisions
            if decision.type == "restock.order"
        }
        return np.array([ordered.get(key, 0) for key in data.sales.index], float)

    return orders


def cost(data: Data, make_rule: Callable[[Data, int], Rule], start: int) -> float:
    """The window opens with a week's mean sales on hand, and as much in each of the two arrivals."""
    rule, sales = make_rule(data, start), data.sales.to_numpy(float)
    stock, total = np.tile(np.rint(sales[:, start - 13 : start].mean(axis=1)), (3, 1)), 0.0
    for week in range(start, start + 8):
        orders = rule(week, stock) if week < start + 6 else 0 * stock[0]
        left = stock[0] + stock[1] - sales[:, week]
        stock = np.array([np.maximum(left, 0), stock[2], orders])
        if week >= start + 2:
            total += HOLDING * stock[0].sum() + SHORTAGE * np.maximum(-left, 0).sum()
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--windows", choices=["held-out", "chosen-on", "both"], default="both")
    given = parser.parse_args()
    demand = pd.read_csv(next(given.folder.glob("demand.csv*")), dtype={"sku": str, "location": str})
    wide = demand.pivot_table(index=["sku", "location"], columns="date")
    data = Data(given.folder, wide["quantity"], wide["in_stock"])
    print(machine())
    for name, starts in (("chosen-on", CHOSEN_ON), ("held-out", HELD_OUT)):
        if given.windows in (name, "both"):
            with ProcessPoolExecutor() as pool:
                costs = np.array([list(pool.map(partial(cost, data, rule), starts)) for rule in (organiser, restock)])
            theirs, ours = np.column_stack([costs, costs.sum(axis=1)])
            rows = [["Organiser's rule", *map("{:,.0f}".format, theirs)], ["restock", *map("{:,.0f}".format, ours)]]
            markdown([name, *map(str, starts), "All"], [*rows, ["Saving", *map("{:.1%}".format, 1 - ours / theirs)]])


if __name__ == "__main__":
    main()
