"""Lots that had expired when they were counted are no stock."""

from datetime import date

import numpy as np

from restock_connectors.files import dates
from restock_connectors.files.body import Body
from restock_connectors.schema.columns import Column, Rows
from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import counted

SOON = 30  # days within which an expiry is worth a word


def take_out_expired(body: Body, rows: Rows) -> None:
    for name, cells in body.side("expiry"):
        counted_on = rows.column("date").mapped(lambda day: day and date.fromisoformat(day[:10]).toordinal()).floats()
        earliest, latest = (each - counted_on for each in _expiries(cells, body.layout.dates))
        on_hand = rows.column("on_hand").floats()
        if (expired := (latest <= 0) & (on_hand > 0)).any():
            rows.columns["on_hand"] = rows.columns["on_hand"].replaced(expired, 0.0)
            body.warn(
                expired,
                name,
                f"restock counts {counted(on_hand[expired].sum(), 'expired unit')} as 0. To count them as stock, list "
                f"the column in {body.section}.ignore",
            )
        soon = ~expired & (on_hand > 0) & (earliest <= SOON)
        effect = f"stock that may expire within {SOON} days counts in full: {counted(on_hand[soon].sum(), 'unit')}"
        body.warn_of_ignored(soon, name, effect, "Leave out what cannot be sold in time")


def _expiries(cells: Column, order: str | None) -> tuple[Floats, Floats]:
    """The earliest and the latest day that each cell may mean. A figure that is no date may mean any."""
    read = {cell: dates.interpretations(cell) for cell in cells.distinct() if not dates.NO_DATE.fullmatch(str(cell))}
    readable = [cell for cell, each in read.items() if each]
    orders = [order] if order else [name for name in dates.ORDERS if all(name in read[cell] for cell in readable)]
    orders = dates.likely_orders(readable, read, orders) if readable and orders[1:] else orders or list(dates.ORDERS)
    days = {cell: [float(each[name].toordinal()) for name in orders if name in each] for cell, each in read.items()}
    for cell in (cell for cell, each in days.items() if not each):
        if month := dates.month_of(cell):
            start = date.fromisoformat(f"{month}-01").toordinal()
            days[cell] = [start, start + 30]
        elif any(map(str.isdecimal, str(cell))):
            days[cell] = [-np.inf, np.inf]
    return (
        cells.mapped(lambda cell: min(days.get(cell, ()), default=None)).floats(),
        cells.mapped(lambda cell: max(days.get(cell, ()), default=None)).floats(),
    )
