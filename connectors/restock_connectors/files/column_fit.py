"""Whether a column's unit and values fit what its name seems to mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from restock_connectors.files import numbers
from restock_connectors.files.column_aliases import normalised
from restock_connectors.files.column_types import UNITS

MONEY = re.compile(
    r"[$€£¥₹]|(?<![a-z])(eur|usd|gbp|chf|cad|aud|lcy|revenue|value|amount|turnover|price|cost|cogs|margin|profit|"
    r"umsatz|wert|betrag|dollars?|euros?)(?![a-z])",
    re.IGNORECASE,
)
PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)
_PACKS = re.compile(r"(cases|cartons|boxes|packs|pallets|dozens?)$")
VAGUE = ("sales", "sold", "demand", "stock", "inventory", "instock")  # units in one export, and money in the next
_YES_NO = {"yes", "no", "y", "n", "true", "false", "ja", "nein", "instock", "outofstock"}


@dataclass(frozen=True)
class Sample:
    """A column's header and its first values."""

    name: Any
    cells: Sequence[Any]  # without blanks
    number_format: str = ""

    @property
    def figures(self) -> list[float]:
        return [figure for figure in map(numbers.loosely, self.cells) if figure is not None]

    @property
    def has_cents(self) -> bool:
        return 2 * sum(not figure.is_integer() for figure in self.figures) > len(self.cells)

    @property
    def is_binary(self) -> bool:
        return bool(self.cells) and all(numbers.loosely(cell) in (0, 1) for cell in self.cells)


def misfit(column: str, sample: Sample, *, has_rival: bool = False) -> str | None:
    """What the cells hold, if that is not what the column needs."""
    name, bare = str(sample.name), normalised(sample.name)
    is_percent = PERCENT.search(name) or sample.number_format == "%"
    if column in UNITS | {"mean"}:
        shows_money = sample.number_format == "$" or any(map(numbers.is_money, sample.cells))
        if (MONEY.search(name) and bare != "roundingvalue") or (bare in VAGUE and shows_money):
            return "money, not units"
        if PERCENT.search(name):
            return "a percentage, not units"
        if _PACKS.search(bare):
            return "packs, not stock units"
        is_worded = bool(sample.cells) and all(normalised(cell) in _YES_NO for cell in sample.cells)
        if is_worded or (sample.is_binary and (name.endswith("?") or (bare == "instock" and has_rival))):
            return "yes or no, not units"
        if has_rival and sample.cells and not sample.figures:
            return "words, not units"
    elif column == "sku" and bare == "item" and has_rival:  # SAP numbers the lines of an order 10, 20, 30
        return (
            "line numbers"
            if sample.cells and all(re.fullmatch(r"0*\d{1,2}0(\.0)?", str(cell)) for cell in sample.cells)
            else None
        )
    elif column.endswith(("_cost", "price")):
        if is_percent or (sample.cells and all(str(cell).endswith("%") for cell in sample.cells)):
            return "a percentage, not money for each unit"
    elif column == "uplift" and is_percent:
        return "a percentage, not a factor such as 1.5"
    elif column == "discount" and (MONEY.search(name) or any(map(numbers.is_money, sample.cells))):
        return "money, not a share of the price"
    elif name != column and column == "in_stock" and not is_percent and max(sample.figures, default=0) > 1:
        return "units, not the share of the period with stock"
    elif name != column and column == "size" and len(sample.figures) < len(sample.cells):
        return "words, not the room that a unit takes"
    return None


def doubt(column: str, sample: Sample) -> str | None:
    """What the cells may hold instead, where that is not sure enough to pass them over."""
    bare = normalised(sample.name)
    if column in UNITS and (sample.number_format == "$" or (bare == "sales" and sample.has_cents)):
        return "money"
    return "yes or no" if column == "on_hand" and bare == "instock" and sample.is_binary else None
