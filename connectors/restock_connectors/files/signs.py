"""The sign of a file's figures. A stock ledger writes a sale as negative, and a till may write a return as positive."""

import numpy as np

from restock_connectors.files.body import Body
from restock_connectors.files.column_types import AMOUNT
from restock_connectors.files.row_filters import RETURN, matching
from restock_connectors.schema.columns import Column, Rows
from restock_planner.common.formatting import counted

_NEGATIVE_MEANS = {"demand": "returns", "stock": "backorders", "receipts": "goods sent back"}


def check_signs(body: Body, rows: Rows) -> None:
    if body.table.name not in _NEGATIVE_MEANS:
        return
    column = AMOUNT[body.table.name]
    figures, name = rows.column(column), body.header.name(column) or column
    negative, positive = figures.where(lambda each: (each or 0) < 0), figures.where(lambda each: (each or 0) > 0)
    types = list(body.side("entry", is_filtered_too=True))
    is_return = body.any(matching(RETURN, cells) for _, cells in types)
    turn = f"set {body.section}.divide.{column} = -1"
    if column not in body.layout.divide and (negative & ~is_return).sum() > (positive & ~is_return).sum():
        if body.is_ledger:
            rows.columns[column] = figures.mapped(lambda each: each and -each)
            why = f"sales are negative, as in a stock ledger, so every sign is turned round. To confirm that, {turn}"
        else:  # a file of only returns is possible too
            why = (
                f"{'most' if positive.any() else 'all'} of its figures are negative, and are read as "
                f"{_NEGATIVE_MEANS[body.table.name]}. If the sign is the other way round, {turn}"
            )
        body.warn(negative, name, why)
    elif (unsigned := is_return & positive).any() and not (is_return & negative).any():
        rows.columns[column] = Column.of_numbers(np.where(unsigned, -figures.floats(), figures.floats()))
        body.warn(
            unsigned,
            types[0][0],
            f"returns have no minus sign, so restock takes {counted(body.count(unsigned), 'row')} off the sales. To "
            f"count them as sales, list the column in {body.section}.ignore",
        )
