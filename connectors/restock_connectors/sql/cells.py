"""From a driver's values to the cells that a file would have."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from typing import Any

MOST_REMEMBERED = 50_000


class Column(dict[Any, Any]):
    """One column's cells. Each value is converted once, and equal values share their memory."""

    def __init__(self) -> None:
        self._cells: list[Any] = []
        self._has_times = False

    def __missing__(self, value: Any) -> Any:
        if len(self) > MOST_REMEMBERED:  # ids and timestamps seldom repeat
            self.clear()
        self._has_times = self._has_times or isinstance(value, datetime)
        self[value] = cell = _cell(value)
        return cell

    def extend(self, values: Sequence[Any]) -> None:
        try:
            self._cells += list(map(self.__getitem__, values))
        except (TypeError, ValueError):  # an array or a JSON value cannot be a key
            self._cells += map(_cell, values)

    def cells(self, zone: tzinfo, *, keeps_times: bool) -> list[Any]:
        """A timestamp becomes its date in `zone`. A column of midnights holds plain dates, whatever their zone."""
        if not self._has_times:
            return self._cells
        is_timed = any(isinstance(cell, datetime) and cell.time() != time() for cell in self._cells)
        shared: dict[Any, Any] = {}

        def local(moment: datetime) -> Any:
            if is_timed and moment.tzinfo and date.min.year < moment.year < date.max.year:
                moment = moment.astimezone(zone)
            cell = f"{moment:%Y-%m-%d %H:%M}" if is_timed and keeps_times else moment.date()
            return shared.setdefault(cell, cell)

        return [local(cell) if isinstance(cell, datetime) else cell for cell in self._cells]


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
        text = bytes(value).decode(errors="replace")
        return text if text.isprintable() and "\ufffd" not in text else value.hex()
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return str(value)
