"""From a driver's values to the cells that a file would have."""

from array import array
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from typing import Any

from restock_connectors.schema.columns import Coder, Column


class Fetched:
    """One column of a result, as it arrives."""

    def __init__(self) -> None:
        self._coder, self._codes = Coder(_cell), array("i")

    def extend(self, values: Sequence[Any]) -> None:
        try:
            self._codes.fromlist(list(map(self._coder.__getitem__, values)))
        except (TypeError, ValueError):  # an array or a JSON value cannot be a key
            self._codes.fromlist([self._coder[_cell(value)] for value in values])

    def column(self, zone: tzinfo, *, keeps_times: bool) -> Column:
        """A timestamp becomes its date in `zone`. A column of midnights holds plain dates, whatever their zone."""
        column, shared = self._coder.column(self._codes), dict[Any, Any]()
        is_timed = any(isinstance(cell, datetime) and cell.time() != time() for cell in column.values)

        def local(cell: Any) -> Any:
            if not isinstance(cell, datetime):
                return cell
            if is_timed and cell.tzinfo and date.min.year < cell.year < date.max.year:
                cell = cell.astimezone(zone)
            cell = f"{cell:%Y-%m-%d %H:%M}" if is_timed and keeps_times else cell.date()
            return shared.setdefault(cell, cell)

        return column.mapped(local)


def _cell(value: Any) -> Any:
    if value is None or type(value) in (str, int, float) or isinstance(value, date):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal):  # a whole one may be a code, too long for a float
        return int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    if isinstance(value, timedelta):
        return f"{value / timedelta(1):g} days"
    if isinstance(value, bytes | bytearray | memoryview):
        if value in (b"\0", b"\1"):  # MySQL's BIT
            return value[0]
        text = bytes(value).decode(errors="replace")
        return text if text.isprintable() and "\ufffd" not in text else value.hex()
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return str(value)
