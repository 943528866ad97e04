"""`restock init`: write a starter planning folder."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from restock.cli import terminal
from restock_connectors.files import atomic_write
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import some_of

SETTINGS = """# Each line shows its default. Remove the # to change one.
# period = "day"         # or "week"
# timezone = "UTC"
# shortage = "backlog"   # unmet demand is backordered; or "lost", if customers do not wait
# receipts = "reported"  # or "assumed", if no system reports what arrives

# With "off", the agent plans only when asked. For a plan each day, give a time such as "04:00".
schedule = "off"

# To read your system's export without changing it, name its file and columns:
# [files.demand]
# file = "invoice-lines.csv"
# columns = { sku = "Article no.", quantity = "Pieces" }
# constants = { location = "shop" }
"""


def init(path: Path) -> None:
    last_night = date.today() - timedelta(1)  # noqa: DTZ011
    # A year of random sales, so that a backtest is fair. A repeating pattern would reward having no safety stock.
    days, week = [last_night - timedelta(ago) for ago in range(363, -1, -1)], (9, 8, 10, 11, 15, 19, 7)
    random = np.random.default_rng(0)
    tables = {
        "suppliers": ["supplier,lead_time,order_days", "acme,3,"],
        "locations": ["location,source,lead_time", "warehouse,,", "shop,warehouse,1"],
        "items": ["sku,supplier,holding_cost,shortage_cost,pack_size", "tea,acme,0.02,1.5,12", "coffee,acme,0.05,3,6"],
        "stock": ["date,sku,location,on_hand"]
        + [
            f"{last_night},{row}" for row in ("tea,warehouse,30", "tea,shop,12", "coffee,warehouse,10", "coffee,shop,4")
        ],
        "supply": ["id,sku,location,quantity,due", f"PO-1,tea,warehouse,12,{last_night + timedelta(2)}"],
        "demand": ["date,sku,location,quantity"]
        + [
            f"{day},{sku},shop,{random.poisson(week[day.weekday()] / share)}"
            for day in days
            for sku, share in (("tea", 1), ("coffee", 2))
        ],
    }
    try:
        if path.is_dir() and (taken := [each.name for each in path.iterdir() if not each.name.startswith(".")]):
            raise BadInput(f"{path} already holds {some_of(sorted(taken))}. Name a new folder, or an empty one.")
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"{path} cannot be made: {error.strerror}. Name another folder.") from None
    for name, text in (
        {f"{name}.csv": "\n".join([*lines, ""]) for name, lines in tables.items()} | {"restock.toml": SETTINGS}
    ).items():
        with atomic_write.saved(path / name) as file:
            file.write(text)
    terminal.say(f"Wrote a starter folder to {path}: {', '.join(tables)} and restock.toml.")
    terminal.say("Replace its rows with your own, then run restock check and restock plan on the folder.", "dim")
