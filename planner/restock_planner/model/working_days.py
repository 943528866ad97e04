"""Lead times that count only a supplier's working days."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

A_MONDAY = date(2024, 1, 1)


@dataclass(frozen=True, slots=True)
class WorkingLeadTime:
    days: int
    weekdays: tuple[bool, ...]  # whether each is worked, from Monday
    holidays: tuple[date, ...] = ()

    @property
    def shortest(self) -> int:
        """In calendar days."""
        return min(_by_weekday(self.days, self.weekdays))

    def delay(self, ordered: date) -> int:
        """How many calendar days longer than the shortest an order of that date takes."""
        return _takes(self.days, ordered, _calendar(self.weekdays, self.holidays)) - self.shortest

    def usual_delay(self, weekday: int) -> int:
        return _by_weekday(self.days, self.weekdays)[weekday] - self.shortest


@lru_cache(maxsize=1024)
def _by_weekday(days: int, weekdays: tuple[bool, ...]) -> tuple[int, ...]:
    return tuple(_takes(days, A_MONDAY + timedelta(day), _calendar(weekdays, ())) for day in range(7))


@lru_cache(maxsize=64)
def _calendar(weekdays: tuple[bool, ...], holidays: tuple[date, ...]) -> np.busdaycalendar:
    return np.busdaycalendar(list(weekdays), list(holidays))


def _takes(days: int, ordered: date, calendar: np.busdaycalendar) -> int:
    due = np.busday_offset(ordered, days, roll="backward" if days else "forward", busdaycal=calendar)
    return int((due - np.datetime64(ordered)).astype(int))
