"""`restock levels`: show the order-up-to level and inventory position of each SKU and location."""

from pathlib import Path

from restock.cli import terminal
from restock.cli.folder_session import date_chooser, open_session
from restock_planner.common.formatting import about, amount


def levels(path: Path, date: str | None, flags: list[str], as_json: bool) -> None:
    session = open_session(path, flags, date_chooser(date))
    rows = session.levels()
    if as_json:
        terminal.print_json(rows)
        return
    columns = ["SKU", "Location", "Level", "Position", "Periods covered", "Demand in them"]
    cells = (
        [
            row["sku"],
            row["location"],
            *(amount(row[name]) for name in ("level", "position", "periods")),
            about(row["demand"]),
        ]
        for row in rows
    )
    terminal.show_table(f"Levels on {session.date}", columns, cells, numbers=columns[2:])
    terminal.say("Level and position count stock at, below and on its way to a location, less backlog.", "dim")
    if any(row.get("is_component") for row in rows):
        terminal.say("A component's also count the units that are built into other items.", "dim")
    for row in rows:
        if row.get("bottleneck") and not row["is_component"]:
            text = f"At these levels the bottleneck of {row['sku']} at {row['location']} is "
            text += "its own capacity." if row["bottleneck"] == row["sku"] else f"{row['bottleneck']}."
            if row["slowest"] != row["bottleneck"]:
                text += f" {row['slowest']} is the slowest to catch up, which its level makes up for."
            terminal.say(text, "bold")
