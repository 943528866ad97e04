"""Side columns that restock cannot act on by itself. Each gets a warning if its values would change a plan."""

import re
from typing import Any

import numpy as np

from restock_connectors.files import dates, numbers
from restock_connectors.files.body import Body
from restock_connectors.files.column_aliases import normalised
from restock_connectors.files.grid import quoted
from restock_connectors.files.row_filters import UNUSABLE, is_ticked, is_yes, matching
from restock_connectors.files.side_columns import TELLING
from restock_connectors.schema.columns import Column, Rows
from restock_connectors.schema.types import shown
from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import counted, some_of

# By role: what follows from ignoring its units, the fix, and a table that would account for them.
_PARTS = {
    "reserved": ("its {} may be sold twice", "Give the orders that they are for in customer_orders", "customer_orders"),
    "incoming": ("its {} may be ordered again", "Give the open orders in supply", "supply"),
    "unusable": ("on_hand may include its {}", "Leave them out of on_hand", ""),
    "taken off": ("the quantity may include its {}", "Export the net quantity", ""),
}
_NO_ORDER = re.compile(r".*\b(return|blanket|framework|quot(e|ation)|rfq|requisition|credit memo)\b.*", re.IGNORECASE)
_ZERO_MEANS = {"priority": "that the supplier is never used automatically", "max_stock": "that no stock may be kept"}


def warn_of_side_columns(body: Body, rows: Rows) -> None:
    is_net = normalised(body.header.name("quantity")).startswith(("net", "accepted"))
    for role, (effect, fix, unless) in _PARTS.items():
        for name, cells in () if is_net else body.side(role):
            units = np.abs(np.nan_to_num(_figures(body, cells)))
            what = counted(units.sum(), "unit") if units.max() > 1 else "marked units"  # 1 may be a yes
            body.warn_of_ignored(units > 0, name, effect.format(what), fix, unless)
    for role in ("telling", "kind"):
        for name, cells in body.side(role):
            marked = matching(_NO_ORDER if role == "kind" else TELLING[body.table.name], cells)
            effect = f"rows marked {shown(cells[marked.argmax()])} count like any other"
            body.warn_of_ignored(marked, name, effect, f"List the values that count in {body.section}.only")
    for name, cells in body.side("lot"):
        held = matching(UNUSABLE, cells, is_whole=False) & (rows.column("on_hand").floats() > 0)
        body.warn_of_ignored(held, name, f"the stock in {shown(cells[held.argmax()])} counts as usable", "Leave it out")
    _partly_done(body, rows)
    if {"unit_cost", "price", "order_cost", "min_order_value"}.intersection(rows.columns):
        _prices(body)
    for name, cells in body.side("preferred") if "priority" not in rows.columns else ():
        body.warn_of_ignored(cells.where(is_ticked), name, "cost chooses the supplier", "Give a priority instead")
    _zeros(body, rows)


def _figures(body: Body, cells: Column) -> Floats:
    """With the decimal mark of the file's other columns. What is no number is NaN."""
    mark = body.layout.decimal or ("," if "decimal commas" in body.report.facts else ".")
    return cells.mapped(lambda cell: numbers.interpretations(cell).get(mark, numbers.loosely(cell))).floats()


def _is_something(cell: Any) -> bool:
    """A quantity, a yes or a date."""
    return is_yes(cell) and numbers.loosely(cell) != 0 and not dates.NO_DATE.fullmatch(str(cell))


def _partly_done(body: Body, rows: Rows) -> None:
    own = normalised(body.header.name("quantity"))
    if "quantity" in body.layout.columns and not re.search("order|^q(uanti)?ty$", own):  # it may be the open quantity
        return
    partly = [(name, cells.where(_is_something)) for name, cells in body.side("done", "finished")]
    for name, cells in body.side("open"):
        left = _figures(body, cells)
        partly.append((name, ~np.isnan(left) & (left != rows.column("quantity").floats())))
    is_supply = body.table.name == "supply"
    flags = [name for name, cells in body.side("finished") if cells.blanks().any()]
    for name, is_partly in [each for each in partly if each[1].any()][:1]:
        body.warn_of_ignored(
            is_partly,
            name,
            f"the whole quantity, less any {'receipts' if is_supply else 'sales with its id'}, counts as still open",
            f'If you send none, keep the open rows with {body.section}.only.{quoted(name)} = [""]'
            if name in flags
            else f"If you send none, name the column of the open quantity in {body.section}.columns.quantity",
            unless="receipts" * is_supply,
        )


def _prices(body: Body) -> None:
    net = "Export the net cost of one unit"
    for name, cells in body.side("price unit"):
        body.warn_of_ignored(
            _figures(body, cells) > 1, name, "a price for several units is read as the price of one", net
        )
    for name, cells in body.side("discount"):
        body.warn_of_ignored(_figures(body, cells) > 0, name, "costs are read without it", net)
    for name, cells in body.side("currency"):
        if (currencies := list(map(str, cells.distinct())))[1:]:
            effect = f"{some_of(currencies)} count alike"
            body.warn_of_ignored(~cells.blanks(), name, effect, "Export all money in one currency")


def _zeros(body: Body, rows: Rows) -> None:
    """In an ERP's own column, 0 more often means that nothing was entered."""
    for column, means in _ZERO_MEANS.items():
        if (name := body.header.name(column)) not in ("", column) and column not in body.layout.columns:
            fix = f"If not, leave the cell blank. If it should, set {body.section}.columns.{column} = {quoted(name)}"
            body.warn(rows.column(column).floats() == 0, name, f"0 means {means}. {fix}")
