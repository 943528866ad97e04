"""Numbers as each country writes them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

DECIMAL_MARKS = {".": "point", ",": "comma"}
NO_VALUE = {"n/a", "na", "nan", "null", "none", "-", "\u2013", "\u2014", "\\n"}
DASHES = ("-", "\u2013", "\u2014")
_CURRENCY = r"(?:[$€£¥₹]|US\$|R\$|USD|EUR|GBP|CHF|kr\.?|zł)"
_PIECES = re.compile(r" ?(pcs?|pieces?|ea|each|units?|stk?|stück|nos)\.?$", re.IGNORECASE)
_SIGNED = re.compile(
    rf"(\(?)([-+]?) ?{_CURRENCY}? ?(-?)([\d., ']*\d\.?)([eE][-+]?\d{{1,3}})? ?(%?){_CURRENCY}?(-?)(\)?)"
)
_LOOKALIKES = str.maketrans("\u00a0\u202f\u2009\u2019\u2212\u2013", "   '--")
_PATTERNS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{group} '])(?:\d{{3}}\2)*\d{{3}}{lakhs})(?:[{mark}](\d*))?")
    for mark, group, lakhs in ((".", ",", r"|[1-9]\d?(?:,\d\d)+,\d{3}"), (",", ".", ""))
}


def interpretations(cell: Any, *, is_share: bool = False) -> dict[str, float]:
    """The cell's value under each decimal mark that it allows."""
    if isinstance(cell, int | float | Decimal) and type(cell) is not bool:
        return dict.fromkeys(DECIMAL_MARKS, float(cell)) if -1e300 < cell < 1e300 else {}
    if type(cell) is not str or len(cell) > 60:
        return {}
    if cell.isdecimal():
        return dict.fromkeys(DECIMAL_MARKS, float(cell))
    plain = cell.translate(_LOOKALIKES)
    if not (parts := _SIGNED.fullmatch(plain) or _SIGNED.fullmatch(_PIECES.sub("", plain))):
        return {}
    opens, sign, inner_sign, digits, power, percent, trailing_sign, closes = parts.groups("")
    minuses = len(opens) + (sign == "-") + len(inner_sign) + len(trailing_sign)
    if len(opens) != len(closes) or minuses > 1 or (percent and (power or not is_share)):
        return {}
    found = {}
    for mark, pattern in _PATTERNS.items():
        if number := pattern.fullmatch(digits):
            whole = re.sub(r"\D", "", number[1])
            found[mark] = float(f"{'-' * minuses}0{whole}.{number[3] or 0}{'e-2' if percent else power}")
    return found


def is_gap(cell: Any) -> bool:
    """`N/A` and the like. A dash is how accountants write 0."""
    return type(cell) is str and cell.lower() in NO_VALUE and cell not in DASHES


def is_money(cell: Any) -> bool:
    return type(cell) is str and bool(re.search(_CURRENCY, cell[:60]) and interpretations(cell))


def loosely(cell: Any) -> float | None:
    """The value under either decimal mark, for a column that only gives rise to a warning."""
    return next(iter(interpretations(cell, is_share=True).values()), None)


def is_ambiguous(cells: Iterable[Any], separator: str, counts_units: bool) -> bool:
    """Whether to refuse a column that fits both decimal marks, with different results.

    A point is usual where tabs or commas separate the columns, unless the figures look like thousands.
    """
    texts = [cell for cell in cells if type(cell) is str]
    dotted = [text for text in texts if "." in text]
    if any("," in text for text in texts) or separator in (";", "|"):
        return True
    has_whole = len(dotted) < len(texts)
    return counts_units and (separator != "," or (has_whole and any(text.endswith("0") for text in dotted)))
