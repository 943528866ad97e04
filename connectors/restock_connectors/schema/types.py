"""The kinds of value that a table holds. Each error says how to fix the value."""

import math
import re
from collections.abc import Callable
from datetime import date, datetime, time
from functools import lru_cache
from typing import Annotated, Any, TypeVar

from pydantic import PlainValidator

from restock_planner.model.sourcing import WEEKDAYS

LARGEST = 1e12  # whole units stay exact in floating point well beyond this
LONGEST = 3650  # periods
LONGEST_LEAD_TIME = 1000  # under lost sales, the time to tune grows with its square
LONGEST_TEXT = 1000  # characters
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)([T ]00:00(:00(\.0+)?)?)?", re.ASCII)
_TIMED = re.compile(r"(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d.{0,20}", re.ASCII)
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "1.0"), True) | dict.fromkeys(("false", "no", "n", "0", "0.0"), False)

Check = TypeVar("Check", bound=Callable[[Any], Any])


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def described(check: Check, **schema: Any) -> Check:
    """Attach to a check the JSON Schema of the values that it is meant for. It may accept other spellings too."""
    vars(check)["schema"] = schema
    return check


def text(value: Any) -> str:
    if type(value) is int:
        return str(value)
    if not isinstance(value, str):
        raise ValueError(f'{shown(value)} is not text. Give codes as text, such as "0017"')
    if len(value) > LONGEST_TEXT:
        raise ValueError(f"{shown(value)} has {len(value):,} characters. Give at most {LONGEST_TEXT:,}")
    if not value.isascii() and re.search("[\ud800-\udfff]", value):
        raise ValueError(f"{shown(value)} is not valid Unicode. Send it as UTF-8")
    return value


def number(low: float = -LARGEST, high: float = LARGEST, fix: str = "") -> Callable[[Any], float]:
    def check(value: Any) -> float:
        try:
            parsed = math.nan if type(value) is bool or (type(value) is str and "_" in value) else float(value)
        except (TypeError, ValueError, OverflowError):
            parsed = math.nan
        if low <= parsed <= high:
            return parsed
        if not math.isfinite(parsed):
            raise ValueError(f"{shown(value)} is not a number. Write it like 1200 or 12.5, with no unit or comma")
        limit = f"{low:,.0f} or more" if parsed < low else f"at most {high:,.0f}"
        raise ValueError(f"{shown(value)} is out of range. {fix or f'Give {limit}'}")

    return described(check, type="number", minimum=low, maximum=high)


def whole(high: float, low: float = 0) -> Callable[[Any], int]:
    in_range = number(low, high)

    def check(value: Any) -> int:
        parsed = in_range(value)
        if not parsed.is_integer():
            raise ValueError(f"{shown(value)} is not a whole number. Round it, for example to {math.ceil(parsed)}")
        return int(parsed)

    return described(check, type="integer", minimum=low, maximum=high)


@lru_cache(maxsize=8192)
def ordinal(day: str) -> int:
    return date.fromisoformat(day).toordinal()


@lru_cache(maxsize=8192)
def _iso_day(value: str) -> str | None:
    match = _DATE.fullmatch(value)
    try:
        return match[1] if match and date.fromisoformat(match[1]).year >= 1900 else None
    except ValueError:
        return None


def day(value: Any) -> str:
    parsed = _iso_day(value) if isinstance(value, str) and len(value) < 40 else None
    if parsed is None:
        raise ValueError(f"{shown(value)} is not a date. Write it as year-month-day, like 2026-03-02, from 1900 on")
    return parsed


def day_or_month(value: Any) -> str:
    return value if isinstance(value, str) and len(value) == len("2026-03") and _iso_day(f"{value}-01") else day(value)


def moment(value: Any) -> str:
    """A date, with its time of day unless that is midnight."""
    if not (isinstance(value, str) and (timed := _TIMED.fullmatch(value)) and _iso_day(timed[1])):
        return day(value)
    try:
        parsed = datetime.fromisoformat(value)
    except ValueError:
        return day(value)
    if parsed.time() == time() or parsed.year == date.max.year:
        return timed[1]
    return parsed.isoformat()


def flag(value: Any) -> bool:
    if (parsed := _FLAGS.get(str(value).lower())) is None:
        raise ValueError(f"{shown(value)} is neither true nor false. Write true or false")
    return parsed


_fraction = number(0, 1, "Give a share from 0 to 1, such as 0.75")


def share(value: Any) -> float:
    is_flag = type(value) is bool or (type(value) is str and value.lower() in ("true", "false"))
    return float(flag(value)) if is_flag else _fraction(value)


def discount(value: Any) -> float:
    if 1 < (parsed := number()(value)) <= 100:
        raise ValueError(f"{shown(value)} is more than the whole price. For {parsed:g}% off, write {parsed / 100:g}")
    return number(0, 1, "Give the share taken off the price, such as 0.2")(value)


def factor(value: Any) -> float:
    fix = "Give a factor on demand up to 100, such as 1.5 for 50% more"
    if isinstance(value, str) and "%" in value:
        raise ValueError(f"{shown(value)} is a percentage. {fix}")
    return number(0, 100, fix)(value)


def weekdays(value: Any) -> str:
    """`mon thu`, `Tue/Thu`, `Mondays and Fridays` or `Mon-Fri`. A range may run over the weekend."""
    given = (" ".join(map(str, value)) if isinstance(value, list) else str(value)).lower()
    words = re.findall(r"[^\s,;/|+&.]+", re.sub(r"\band\b", " ", given.replace("\u2013", "-")))
    spans = [list(map(_weekday, span.split("-"))) for span in re.sub(" ?- ?| to ", "-", " ".join(words)).split()]
    if not spans or any(len(span) > 2 or -1 in span for span in spans):
        raise ValueError(f"{shown(value)} is not a list of weekdays. Name the days, like: mon thu, or mon-fri")
    days = {(span[0] + step) % 7 for span in spans for step in range((span[-1] - span[0]) % 7 + 1)}
    return " ".join(WEEKDAYS[day] for day in sorted(days))


def _weekday(word: str) -> int:
    return next((at for at, name in enumerate(_DAY_NAMES) if len(word) > 1 and f"{name}s".startswith(word)), -1)


def chances(value: Any) -> str:
    parts = [_fraction(part) for part in (value if isinstance(value, list) else str(value).split())]
    if round(abs(sum(parts) - 1), 9) > 1e-3:
        raise ValueError(
            f"{shown(value)} adds up to {sum(parts):g}, not to 1. Give the chance of each state, like: 0.8 0.2"
        )
    return " ".join(map(repr, parts))


def utility(value: Any) -> str:
    pieces = [[number()(part) for part in piece.split()] for piece in str(value).split(",")]
    if len(pieces) <= 10 and all(len(piece) == 2 and piece[0] >= 0 >= piece[1] for piece in pieces):
        at_zero = [slope for slope, intercept in pieces if intercept == 0]
        if at_zero and min(at_zero) <= 1 <= max(at_zero):
            return ", ".join(f"{slope!r} {intercept!r}" for slope, intercept in pieces)
    raise ValueError(
        f"{shown(value)} is not a utility. Give up to 10 rising lines as slope and intercept, whose highest passes "
        'through 0 with slope 1, like: "1 0, 0 -1"'
    )


def one_of(*choices: str) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if (word := str(value).strip().lower()) not in choices:
            raise ValueError(f"{shown(value)} is not an allowed value. Use {' or '.join(choices)}")
        return word

    return described(check, enum=list(choices))


class Checked(PlainValidator):
    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return dict(vars(self.func)["schema"])


described(text, type="string", minLength=1, maxLength=LONGEST_TEXT)
described(day, type="string", format="date", pattern=r"^\d{4}-\d\d-\d\d$")
described(day_or_month, type="string", pattern=r"^\d{4}-\d\d(-\d\d)?$", examples=["2026-03-02", "2026-03"])
described(moment, type="string", pattern=r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?$", examples=["2026-03-02"])
described(flag, type="boolean")
described(share, type=["number", "boolean"], minimum=0, maximum=1)
described(discount, type="number", minimum=0, maximum=1)
described(factor, type="number", minimum=0, maximum=100)
described(weekdays, type=["string", "array"], examples=["mon thu"])
described(chances, type=["string", "array"], examples=["0.8 0.2"])

Ending = Annotated[str, Checked(one_of("known", "unknown", "revised"))]
Process = Annotated[str, Checked(one_of("demand", "capacity"))]
Text = Annotated[str, Checked(text)]
Day = Annotated[str, Checked(day)]
DayOrMonth = Annotated[str, Checked(day_or_month)]
Moment = Annotated[str, Checked(moment)]
Flag = Annotated[bool, Checked(flag)]
Number = Annotated[float, Checked(number())]
Latitude = Annotated[float, Checked(number(-90, 90, "Give degrees from -90 to 90, or use x and y"))]
Longitude = Annotated[float, Checked(number(-360, 360, "Give degrees, or use x and y"))]
Amount = Annotated[float, Checked(number(0))]
Positive = Annotated[float, Checked(number(1e-9, LARGEST, "Give a number above 0, or leave it blank"))]
Count = Annotated[int, Checked(whole(LARGEST))]
Duration = Annotated[int, Checked(whole(LONGEST_LEAD_TIME))]
Spread = Annotated[float, Checked(number(0, LONGEST))]
Share = Annotated[float, Checked(share)]
Discount = Annotated[float, Checked(discount)]
Factor = Annotated[float, Checked(factor)]
Target = Annotated[float, Checked(number(1e-6, 1 - 1e-9, "Give a share between 0 and 1, such as 0.95"))]
Weekdays = Annotated[str, Checked(weekdays)]
Chances = Annotated[str, Checked(chances)]
