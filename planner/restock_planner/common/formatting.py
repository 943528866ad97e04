"""Numbers and lists as a planner reads them."""

from collections.abc import Sequence
from decimal import Decimal


def amount(value: float) -> str:
    text = f"{value:,.2f}" if abs(value) >= 1 else f"{value:.4f}"
    text = text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def about(value: float) -> str:
    """An estimate, without false precision."""
    return amount(to_estimate(value))


def to_amount(value: float) -> float:
    return round(value, 2 if abs(value) >= 1 else 4)


def to_estimate(value: float) -> float:
    return round(value, 0 if abs(value) >= 10 else 1 if abs(value) >= 1 else 2)


def exact(value: float) -> str:
    """A quantity in stock units, with all its decimals, however small it is."""
    return f"{Decimal(f'{value + 0.0:.12g}'):,f}"


def roughly(value: float) -> str:
    """An estimate in stock units. It keeps two digits, however small it is."""
    return about(value) if abs(value) >= 0.1 else exact(float(f"{value:.2g}"))


def without_dust(value: float) -> float:
    """A quantity in stock units for JSON, however small it is."""
    rounded = float(f"{value:.14g}")
    return int(rounded) if rounded.is_integer() else rounded


def counted(count: float, noun: str) -> str:
    return f"{amount(count)} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    units = ((86_400, "day"), (3600, "hour"), (60, "minute"), (1, "second"))
    size, unit = next((each for each in units if seconds >= 2 * each[0]), units[-1])
    return counted(round(seconds / size), unit)


def some_of(names: Sequence[str], most: int = 5) -> str:
    listed = ", ".join(names[:most])
    return listed if len(names) <= most else f"{listed} and {len(names) - most:,} more"


def plain(value: float) -> float:
    """A number to six decimals, with whole ones as integers. To publish a SKU's quantity, use `Unit.plain`."""
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded


def price(value: float) -> str:
    """A sum that is paid: whole, or with its cents."""
    return f"{value:,.2f}".removesuffix(".00")


def money(value: float) -> str:
    """Three significant digits, or whole units of currency where that is more."""
    return f"{value:,.0f}" if abs(value) >= 100 else exact(float(f"{value:.3g}"))
