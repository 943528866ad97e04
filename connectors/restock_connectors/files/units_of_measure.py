"""Quantities that are not all in one unit. A file seldom gives enough to convert them, so there is a warning."""

import re
from typing import Any

import numpy as np

from restock_connectors.files import numbers
from restock_connectors.files.body import Body
from restock_connectors.files.column_aliases import IN_STOCK_UNITS, normalised
from restock_connectors.files.column_types import AMOUNT
from restock_connectors.schema.columns import Column, Rows, keys_of
from restock_connectors.schema.types import shown

_PACKS = ("case", "box", "carton", "pack", "pallet", "dozen", "crate")
_SPELLINGS = {
    spelling: spellings.split()[0]
    for spellings in (
        "each ea pc pcs pce piece unit un no nos st stk stuck item unite",
        "case cs cse caisse caja",
        "box bx boxe boite schachtel",
        "carton ctn kar karton kt krt colis",
        "pack pk pak pck pkg package packung paket paquet vpe",
        "pallet pal plt palette",
        "dozen dz doz dzn dutzend douzaine",
        "crate kiste kasten",
        "kg kilogram kgm",
    )
    for spelling in spellings.split()
}
_SIZED = re.compile(r"([a-z]+?)(?:of|de)?(\d+)(?:pcs?|ea|x)?|(\d+)(?:er|x)?([a-z]+)")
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
    sides = [(name, cells.mapped(unit_of)) for name, cells in body.side("unit")]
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


def unit_of(cell: Any) -> str | None:
    """One spelling for each unit. `CS12` and `Case of 12` are both `case of 12`."""
    bare = "" if cell is None else normalised(cell)
    if sized := _SIZED.fullmatch(bare):
        word, size = sized[1] or sized[4], int(sized[2] or sized[3])
        if (pack := _spelt(word)) in _PACKS:
            return "each" if size == 1 else f"{pack} of {size}"
    return _spelt(bare) or None


def _spelt(word: str) -> str:
    return _SPELLINGS.get(word) or _SPELLINGS.get(word.removesuffix("s"), word.removesuffix("s"))


def is_pack(unit: str) -> bool:
    return unit.split()[0] in _PACKS
