"""Quantities that are not all in one unit. A file seldom gives enough to convert them, so there is a warning."""

from typing import Any

import numpy as np

from restock_connectors.files import numbers
from restock_connectors.files.body import Body
from restock_connectors.files.column_aliases import IN_STOCK_UNITS, normalised
from restock_connectors.files.column_types import AMOUNT
from restock_connectors.schema.columns import Column, Rows, keys_of
from restock_connectors.schema.types import shown

PACKS = ("case", "box", "carton", "pack", "pallet", "dozen", "crate")
_SPELLINGS = {
    spelling: spellings.split()[0]
    for spellings in (
        "each ea pc pcs pce piece unit un no nos st stk stuck item",
        "case cs",
        "box bx boxe",
        "carton ctn kar karton",
        "pack pk pak",
        "pallet pal plt palette",
        "dozen dz doz",
        "kg kilogram kgm",
    )
    for spelling in spellings.split()
}
_FIX = "Export all quantities in stock units"


def check_units(body: Body, rows: Rows) -> None:
    """Note each SKU's unit in the report too, to be held against the other tables'."""
    amount = AMOUNT.get(body.table.name, "")
    if IN_STOCK_UNITS.fullmatch(normalised(body.header.name(amount))) or amount in body.layout.divide:
        return
    for name, cells in body.side("factor"):
        if (differs := cells.where(lambda cell: numbers.loosely(cell) not in (None, 0, 1))).any():
            body.warn_of_ignored(differs, name, "a quantity in packs is read as single units", _FIX)
            return
    sides = [(name, cells.mapped(_unit)) for name, cells in body.side("unit")]
    if not sides:
        return
    (name, units), *others = sorted(sides, key=lambda side: normalised(side[0]).startswith(("base", "stock", "def")))
    for other, theirs in others if amount else ():
        if (differs := ~units.blanks() & ~theirs.blanks() & (_texts(units) != _texts(theirs))).any():
            body.warn_of_ignored(differs, name, f"quantities are not converted to the unit in {shown(other)}", _FIX)
            return
    skus, given = rows.column("sku"), np.flatnonzero(~units.blanks())
    for row in sorted(given[np.unique(keys_of([skus, units], len(rows))[given], return_index=True)[1]].tolist()):
        sku, unit = skus[row], units[row]
        first = body.report.units.setdefault(sku or unit, (unit, f"{body.place(row)}, column {name}"))[0]
        if first != unit:
            effect = f"quantities of {shown(sku)} count alike, whether their unit is {first} or {unit}"
            body.warn_of_ignored(np.arange(len(rows)) == row, name, effect, _FIX)
            body.report.units.clear()
            return


def _texts(cells: Column) -> Any:
    return np.array(cells.values, object)[cells.codes]


def _unit(cell: Any) -> str | None:
    bare = "" if cell is None else normalised(cell)
    return _SPELLINGS.get(bare) or _SPELLINGS.get(bare.removesuffix("s"), bare.removesuffix("s")) or None
