"""A supplier's price list may count in what the supplier sells, such as boxes, where restock counts in stock units."""

import numpy as np

from restock_connectors.files.body import Body
from restock_connectors.files.column_aliases import normalised
from restock_connectors.files.grid import quoted
from restock_connectors.files.options import PER_PURCHASE_UNIT
from restock_connectors.schema.columns import Column, Rows
from restock_connectors.schema.types import shown
from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import some_of


def convert_purchase_units(body: Body, rows: Rows) -> None:
    if body.table.name != "sourcing":
        return
    sizes, listed = _sizes(rows), body.layout.in_purchase_units
    if listed is None:
        _ask(body, rows, sizes)
    elif listed and "purchase_size" not in rows.columns:
        body.report.problems.append(
            f"{body.report.name}: {body.section}.in_purchase_units needs the stock units in each purchase unit. "
            f"Add the column purchase_size, or name it in {body.section}.columns.purchase_size."
        )
    for column in (column for column in dict.fromkeys(listed or ()) if column in rows.columns):
        figures, is_price = rows.column(column).floats(), column == "unit_cost"
        rows.columns[column] = Column.of_numbers((figures / sizes if is_price else figures * sizes).round(9))
        body.report.columns[column] += f" {'/' if is_price else '*'} purchase_size"


def _sizes(rows: Rows) -> Floats:
    """A price break may leave the size to another row of the same terms."""
    terms = list(zip(*map(rows.column, ("sku", "supplier", "purchase_unit", "purchase_size")), strict=True))
    known = {(sku, supplier, each): size for sku, supplier, unit, size in terms if size for each in (unit, None)}
    return np.array([size or known.get((sku, supplier, unit), 1.0) for sku, supplier, unit, size in terms], float)


def _ask(body: Body, rows: Rows, sizes: Floats) -> None:
    """Under restock's own name, a figure is known to be in stock units."""
    names = {column: body.header.name(column) for column in PER_PURCHASE_UNIT if column not in body.layout.divide}
    doubtful = {
        column: is_doubtful
        for column, name in names.items()
        if normalised(name) not in ("", normalised(column))
        and (is_doubtful := (sizes != 1) & (rows.column(column).floats() > 0)).any()
    }
    if doubtful:
        marked, setting = body.any(doubtful.values()), f"{body.section}.in_purchase_units"
        body.report.warnings.append(
            f"{body.at(marked)}: the supplier sells {sizes[marked.argmax()]:g} stock units as one, but restock reads "
            f"{some_of([shown(names[column]) for column in doubtful])} as for single stock units. To confirm that, set "
            f"{setting} = []. If the list counts in what the supplier sells, set {setting} = "
            f"[{', '.join(map(quoted, doubtful))}]."
        )
