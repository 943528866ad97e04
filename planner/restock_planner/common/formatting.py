"""Numbers and lists as a planner reads them."""

from collections.abc import Sequence


def amount(value: float) -> str:
    text = f"{value:,.2f}" if abs(value) >= 1 else f"{value:.4f}"
    text = text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def about(value: float) -> str:
    """An estimate, without false precision."""
    return amount(round(value, 0 if abs(value) >= 10 else 1 if abs(value) >= 1 else 2))


def counted(count: float, noun: str) -> str:
    return f"{amount(count)} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str], most: int = 5) -> str:
    listed = ", ".join(names[:most])
    return listed if len(names) <= most else f"{listed} and {len(names) - most:,} more"


def plain(value: float) -> float:
    """A quantity for JSON: whole numbers as integers, and no floating-point dust."""
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded
