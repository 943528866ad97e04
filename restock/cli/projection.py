"""`restock projection`: show or save the time-phased plan, or the orders that suppliers can expect."""

import json
import sys
from collections.abc import Iterable
from datetime import date
from itertools import groupby
from pathlib import Path

from rich.text import Text

from restock.cli import terminal
from restock.cli.folder_session import date_chooser, open_session
from restock.offline.projection import COLUMNS, SkuProjection, projections, supplier_forecast
from restock_connectors.files import atomic_write
from restock_connectors.files.export import save_table
from restock_connectors.schema.tables import Row
from restock_planner.common.formatting import counted, exact, without_dust
from restock_planner.model.periods import Periods

MOST_IN_FULL = 6  # SKUs at locations; more are shown as totals
HEADINGS = {
    "demand": "Demand",
    "lost_sales": "Lost",
    "arrivals": "Arrivals",
    "sent_out": "Sent out",
    "closing_stock": "Closing stock",
    "planned_orders": "Planned orders",
    "planned_moves": "Sent to it",
}
ALWAYS_SHOWN = ("demand", "arrivals", "closing_stock")
ORDER_HEADINGS = {"sku": "SKU", "supplier_sku": "Their code", "location": "To", "date": "Order on", "due": "Due"}


def projection(
    path: Path,
    day: str | None,
    count: int | None,
    skus: list[str],
    by_supplier: bool,
    supplier: str | None,
    output: Path | None,
    flags: list[str],
    as_json: bool,
) -> None:
    if output:
        atomic_write.check_target(output, "--output", (".csv", ".xlsx"), path)
    session = open_session(path, flags, date_chooser(day))
    found = projections(session, count, skus, supplier)
    columns, orders = supplier_forecast([order for each in found for order in each.orders], supplier)
    rows: Iterable[Row] = orders if by_supplier else (row for each in found for row in each.rows())
    if output:
        saved = save_table(
            output, "Forecast" if by_supplier else "Projection", columns if by_supplier else COLUMNS, rows
        )
        if as_json:
            terminal.print_json({"file": str(output), "rows": saved})
        else:
            terminal.say(f"Saved {counted(saved, 'row')} to {output}.")
    elif as_json:
        sys.stdout.write("[")
        sys.stdout.writelines("," * bool(number) + json.dumps(row) for number, row in enumerate(rows))
        print("]")
    elif not (orders if by_supplier else found):
        terminal.say("No orders are planned in that time." if by_supplier else "There is nothing to project.")
    elif by_supplier:
        _show_orders(columns, orders)
    elif skus or sum(len(each.figures) for each in found) <= MOST_IN_FULL:
        _show_each_period(found, Periods.of(session.shared))
    else:
        _show_totals(found, Periods.of(session.shared))


def _shown(rows: list[Row]) -> list[str]:
    """A location that only buys has no moves, and a store no orders."""
    names = [name for name in HEADINGS if name in ALWAYS_SHOWN or any(row[name] for row in rows)]
    return names if {"planned_orders", "planned_moves"}.intersection(names) else [*names, "planned_orders"]


def _cell(row: Row, name: str) -> Text:
    if name != "closing_stock" and not row[name]:
        return Text("")
    return Text(exact(row[name]), "red" if name == "lost_sales" or row[name] < 0 else "")


def _by_location(found: list[SkuProjection]) -> Iterable[list[Row]]:
    return (list(rows) for each in found for _, rows in groupby(each.rows(), lambda row: row["location"]))


def _show_each_period(found: list[SkuProjection], periods: Periods) -> None:
    for rows in _by_location(found):
        names, first = _shown(rows), rows[0]
        title = f"{first['sku']} at {first['location']}, which opens with {exact(first['opening_stock'])}"
        cells = (
            [
                row["date"] + f" {date.fromisoformat(row['date']):%a}" * (periods.days == 1),
                *(_cell(row, name) for name in names),
            ]
            for row in rows
        )
        headings = [HEADINGS[name] for name in names]
        terminal.show_table(terminal.printable(title), ["Date", *headings], cells, numbers=headings)
    terminal.say("Demand is as forecast. An order is shown on the date it is placed, and again when it arrives.", "dim")


def _show_totals(found: list[SkuProjection], periods: Periods) -> None:
    totals: list[Row] = [
        rows[0]
        | {name: without_dust(round(sum(row[name] for row in rows), 9)) for name in HEADINGS}
        | {"closing_stock": rows[-1]["closing_stock"]}
        | {"short": next((row["date"] for row in rows if row["closing_stock"] < 0 or row["lost_sales"]), "")}
        for rows in _by_location(found)
    ]
    names = _shown(totals)
    cells = (
        [row["sku"], row["location"], exact(row["opening_stock"]), *(_cell(row, name) for name in names), row["short"]]
        for row in totals
    )
    numbers = ["Opening stock", *(HEADINGS[name] for name in names)]
    title = f"Totals for {periods.span(len(found[0].dates))} from {periods.today}"
    terminal.show_table(title, ["SKU", "Location", *numbers, "First short"], cells, numbers=numbers)
    terminal.say(f"--sku shows one SKU for each {periods.unit}, and --output saves all rows.", "dim")


def _show_orders(columns: list[str], orders: list[Row]) -> None:
    def cells(row: Row) -> dict[str, str]:
        packed = row.get("purchase_quantity") is not None
        return {heading: row.get(name) or "" for name, heading in ORDER_HEADINGS.items() if name in columns} | {
            "Quantity": exact(row["quantity"]),
            "Bought as": f"{exact(row['purchase_quantity'])} {row.get('purchase_unit') or ''}".strip()
            if packed
            else "",
            "Value": "" if row.get("value") is None else f"{row['value']:,.2f}",
            "Status": row["status"],
        }

    for supplier, group in groupby(orders, lambda row: row["supplier"]):
        rows = list(group)
        table, value = list(map(cells, rows)), sum(row.get("value") or 0 for row in rows)
        headings = [heading for heading in table[0] if any(row[heading] for row in table)]
        title = f"{supplier}: {counted(len(rows), 'order')}" + f", worth {value:,.2f}" * bool(value)
        shown = ([row[heading] for heading in headings] for row in table)
        terminal.show_table(terminal.printable(title), headings, shown, numbers=["Quantity", "Bought as", "Value"])
    terminal.say("Planned orders are a forecast, and commit nobody. --output saves them to send ahead.", "dim")
