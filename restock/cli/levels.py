"""`restock levels`: show the order-up-to level and inventory position of each SKU and location."""

from pathlib import Path

from restock.cli import terminal
from restock.cli.folder_session import date_chooser, open_session
from restock_planner.common.formatting import exact, roughly


def levels(path: Path, date: str | None, flags: list[str], as_json: bool) -> None:
    session = open_session(path, flags, date_chooser(date))
    rows = session.levels()
    if as_json:
        terminal.print_json(rows)
        return
    columns = ["SKU", "Location", "Order-up-to level", "Inventory position", "Periods", "Demand"]
    cells = (
        [
            row["sku"],
            row["location"],
            *(exact(row[name]) for name in ("level", "position", "periods")),
            roughly(row["demand"]),
        ]
        for row in rows
    )
    terminal.show_table(f"Order-up-to levels on {session.date}", columns, cells, numbers=columns[2:])
    terminal.say(
        "The inventory position is stock on hand plus open orders minus backorders, for a location and all that "
        "it supplies. Periods is the protection interval that the level must cover, and Demand is the forecast "
        "for it.",
        "dim",
    )
    if any(row.get("is_component") for row in rows):
        terminal.say("A component's level and position also count the units already built into other items.", "dim")
    for row in rows:
        if row.get("bottleneck") and not row["is_component"]:
            text = f"At these levels the bottleneck of {row['sku']} at {row['location']} is "
            text += "its own capacity." if row["bottleneck"] == row["sku"] else f"{row['bottleneck']}."
            if row["slowest"] != row["bottleneck"]:
                text += f" {row['slowest']} is the slowest to catch up after a peak, but its level makes up for that."
            terminal.say(text, "bold")
