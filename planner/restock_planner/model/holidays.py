"""Holidays by location, and what the whole catalogue has shown of their effect."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.model.delivery_days import CYCLE

# By the name of a holiday, and each period around it: how far it goes like a weekend day, and its factor on demand.
HolidayResponse = dict[str, list[tuple[float, float]]]


@dataclass(frozen=True, slots=True)
class Holiday:
    date: date
    name: str
    location: str | None = None  # blank means all
    closed: bool = False
    is_public: bool = False


@dataclass(frozen=True, slots=True)
class Receivers:
    """A tree's locations, the buying one first, as far as closed days stop their deliveries."""

    holidays: "Holidays"
    names: list[str]
    lead_times: list[int]

    def closure_on_arrival(self, ordered: date, delay: int) -> Holiday | None:
        holiday = self.holidays.on(self.names[0], ordered + timedelta(days=self.lead_times[0] + delay))
        return holiday if holiday and holiday.closed else None

    def closed_masks(self, today: date) -> tuple[int, ...]:
        """Bit k, modulo `CYCLE`, is set if the location is closed in k days. The days lie around its lead time."""
        masks = []
        for name, lead_time in zip(self.names, self.lead_times, strict=True):
            days = self.holidays.days(self.holidays.calendar_for(name))[2] - today.toordinal()
            first = max(lead_time - CYCLE // 2, 0)
            masks.append(sum(1 << day % CYCLE for day in days[(days >= first) & (days < first + CYCLE)].tolist()))
        return tuple(masks) if any(masks) else ()


class Holidays:
    """Of several rows for one date, a location's own counts, and otherwise the last."""

    def __init__(self, rows: Iterable[Holiday] = (), country: str | None = None) -> None:
        self.country = country  # whose public holidays are among the rows
        self._rows: dict[str | None, dict[int, Holiday]] = {None: {}}
        days_off = set()
        for row in rows:
            self._rows.setdefault(row.location, {})[row.date.toordinal()] = row
            if row.is_public or (row.closed and row.location is None):
                days_off.add(row.date)
        self.days_off = tuple(sorted(days_off))  # no working days for a supplier
        self.names = sorted({row.name for own in self._rows.values() for row in own.values()})
        self.has_closures = any(row.closed for own in self._rows.values() for row in own.values())
        self._arrays: dict[str | None, tuple[Ints, Ints, Ints]] = {}

    def __bool__(self) -> bool:
        return bool(self.names)

    def calendar_for(self, location: str) -> str | None:
        """Locations with no rows of their own share the calendar `None`."""
        return location if location in self._rows else None

    def on(self, location: str, day: date) -> Holiday | None:
        return self._rows.get(location, {}).get(day.toordinal()) or self._rows[None].get(day.toordinal())

    def days(self, calendar: str | None) -> tuple[Ints, Ints, Ints]:
        """Its holidays in order, the index of each in `names`, and its closed days."""
        if calendar not in self._arrays:
            rows = dict(sorted((self._rows[None] | self._rows[calendar]).items()))
            index = {name: at for at, name in enumerate(self.names)}
            self._arrays[calendar] = (
                np.array(list(rows), np.int64),
                np.array([index[row.name] for row in rows.values()], np.int64),
                np.array([day for day, row in rows.items() if row.closed], np.int64),
            )
        return self._arrays[calendar]

    def closed_share(self, locations: list[str], first_day: int, count: int, days: int = 1) -> Floats:
        """By location, the share of each of `count` periods of so many `days` in which it is closed."""
        shares = np.zeros((len(locations), count))
        for row, location in enumerate(locations if self.has_closures else ()):
            periods = (self.days(self.calendar_for(location))[2] - first_day) // days
            shares[row] = np.bincount(periods[(periods >= 0) & (periods < count)], minlength=count) / days
        return shares
