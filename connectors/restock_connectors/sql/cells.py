"""From a driver's values to the cells that a file would have."""

from collections.abc import Hashable, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from typing import Any

MOST_REMEMBERED = 100_000  # ids and timestamps seldom repeat
PLAIN = {type(None), str, int, float, date, datetime}


class Fetched:
    """One column of a result, as it arrives. Each value is converted once, and equal ones share their memory."""

    def __init__(self) -> None:
        self._cells, self._known, self._has_times = list[Any](), dict[Any, Any](), False

    def extend(self, values: Sequence[Any]) -> None:
        if len(known := self._known) > MOST_REMEMBERED:
            known.clear()
        kinds = set(map(type, values))
        if not all(issubclass(kind, Hashable) for kind in kinds):  # an array, say
            values = list(map(_cell, values))
        elif not kinds <= PLAIN:
            known.update((value, _cell(value)) for value in set(values) if value not in known)
        self._has_times = self._has_times or any(issubclass(kind, datetime) for kind in kinds)
        self._cells += map(known.setdefault, values, values)

    def cells(self, zone: tzinfo, *, keeps_times: bool) -> list[Any]:
        """A timestamp becomes its date in `zone`. A column of midnights holds plain dates, whatever their zone."""
        if not self._has_times:
            return self._cells
        is_timed = any(isinstance(cell, datetime) and cell.time() != time() for cell in self._cells)
        shared: dict[Any, Any] = {}

        def local(cell: Any) -> Any:
            if not isinstance(cell, datetime):
                return cell
            if is_timed and cell.tzinfo and date.min.year < cell.year < date.max.year:
                cell = cell.astimezone(zone)
            cell = f"{cell:%Y-%m-%d %H:%M}" if is_timed and keeps_times else cell.date()
            return shared.setdefault(cell, cell)

        return list(map(local, self._cells))


def _cell(value: Any) -> Any:
    if type(value) in PLAIN or isinstance(value, date):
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
