"""Converts between dates and periods. A period is a day or a week, counted from the plan's date."""

from dataclasses import dataclass
from datetime import date, timedelta

from restock_planner.model.plan_inputs import Shared


@dataclass(frozen=True, slots=True)
class Periods:
    """Period 0 starts on the plan's date; the past is negative."""

    today: date
    days: int

    @classmethod
    def of(cls, shared: Shared) -> "Periods":
        return cls(shared.date, 7 if shared.policy.period == "week" else 1)

    @property
    def first_day(self) -> int:
        return self.today.toordinal()

    @property
    def last_day(self) -> int:
        """The last day of period 0. Records dated after it wait for a later plan."""
        return self.first_day + self.days - 1

    def index(self, day: int) -> int:
        return (day - self.first_day) // self.days

    def start(self, period: int) -> date:
        return self.today + timedelta(days=int(period) * self.days)

    def close(self, day: int) -> int:
        """The last day that a count dated `day` includes. A count dated on a week's first day includes that week."""
        return day + self.days - 1 if (day - self.first_day) % self.days == 0 else day

    def in_days(self, days: int) -> int:
        """About that many days, in whole periods."""
        return max(1, days // self.days)

    @property
    def week(self) -> int:
        """The periods in a week."""
        return 7 // self.days

    @property
    def unit(self) -> str:
        return "day" if self.days == 1 else "week"

    def span(self, periods: float) -> str:
        return f"{periods:,.0f} {self.unit}{'' if periods == 1 else 's'}"
