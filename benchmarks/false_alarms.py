"""How often the guard doubts real sales: `./run bench false_alarms DATA`.

The agent's own state and planner replay each folder's last periods in a closed loop. The business receives what is
decided, sells what its stock allows, and reports sales, receipts and counts each night. It never gives `in_stock`
where the folder does not. Nothing in the records is wrong, so every held order is a false alarm.
"""

import argparse
from collections import Counter, defaultdict
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from benchmarks.common import markdown
from benchmarks.trial.drivers import InProcess
from restock_connectors.folder.planning_folder import read_folder
from restock_connectors.schema.decisions import moves_goods

Row = dict[str, Any]
PERIODS = {"bakery": 180, "fresh": 30, "pasta": 180, "vn2": 26}
DOUBTS = ("suspect_data", "recount", "stale_data", "change_supply")


def replay(path: Path, periods: int, share: int) -> Counter[str]:
    folder, agent, seen = read_folder(path, print), InProcess(), Counter[str]()
    skus = {row["sku"] for row in list(folder.rows("items"))[::share]}
    history = [row for row in folder.rows("demand") if row["sku"] in skus]
    step = timedelta(7 if folder.settings.get("period") == "week" else 1)
    first = date.fromisoformat(max(row["date"] for row in history)) - (periods - 1) * step
    by_date: dict[str, list[Row]] = defaultdict(list)
    for row in history:
        by_date[row["date"]].append(row)

    stock: dict[tuple[str, str], float] = defaultdict(float)
    for row in (row for ago in range(1, 5) for row in by_date[str(first - ago * step)]):
        stock[row["sku"], row["location"]] += max(row["quantity"], 0)
    loses_sales, coming = folder.settings.get("shortage") == "lost", defaultdict[str, list[Row]](list)
    agent.reset(folder.settings | {"receipts": "reported"})
    events = [(name, list(folder.rows(name))) for name in ("suppliers", "locations") if name in folder.sheets]
    events += [("items", [row for row in folder.rows("items") if row["sku"] in skus])]
    events += [("demand", rows) for day, rows in by_date.items() if day < str(first) and rows]
    for today in (first + period * step for period in range(periods)):
        counts = [
            {"date": str(today - step), "sku": sku, "location": at, "on_hand": n} for (sku, at), n in stock.items()
        ]
        for decision in agent.plan([*events, ("stock", counts)], str(today)).decisions:
            kind, data = decision["type"].removeprefix("restock."), decision["data"]
            seen[data["kind"] if kind == "alert" else kind] += data.get("count", 1)
            if moves_goods(decision["type"]):
                coming[data["due"]].append(data | {"id": decision["id"]})
                if "source" in data:
                    stock[data["sku"], data["source"]] -= data["quantity"]
        receipts, sales = [], []
        for each in coming.pop(str(today), ()):
            stock[each["sku"], each["location"]] += each["quantity"]
            receipts.append({"id": each["id"], "date": str(today), "supply": each["id"], "quantity": each["quantity"]})
        for row in by_date[str(today)]:
            sold = min(row["quantity"], stock[row["sku"], row["location"]]) if loses_sales else row["quantity"]
            stock[row["sku"], row["location"]] -= sold
            is_cut = "in_stock" in row and sold < row["quantity"]
            sales.append(
                row | {"quantity": sold} | ({"in_stock": row["in_stock"] * sold / row["quantity"]} if is_cut else {})
            )
        events = [(name, rows) for name, rows in (("receipts", receipts), ("demand", sales)) if rows]
    return seen


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default=",".join(PERIODS))
    parser.add_argument("--share", type=int, default=1, help="replay only one SKU in so many")
    given, rows = parser.parse_args(), []
    for name in given.only.split(","):
        seen = replay(given.data / name, PERIODS[name], given.share)
        held = f"{1000 * seen['proposal'] / (seen['order'] + seen['proposal']):.2f}"
        rows.append(
            [
                name,
                str(PERIODS[name]),
                f"{seen['order']:,}",
                str(seen["proposal"]),
                held,
                *(str(seen[each]) for each in DOUBTS),
            ]
        )
    markdown(["Folder", "Periods", "Orders", "Held", "Held in 1,000", *DOUBTS], rows)


if __name__ == "__main__":
    main()
