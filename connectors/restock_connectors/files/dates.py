"""Dates as each country writes them, with times, or as spreadsheet serials."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from restock_connectors.schema import months

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SERIAL_ZERO, SERIALS = date(1899, 12, 30), (20_000, 80_000)  # the years 1954 to 2119
# English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages and Polish, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari styczen stycznia",
    "february februar fevrier febrero febbraio fevereiro februari luty lutego",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec marca",
    "april avril abril aprile kwiecien kwietnia",
    "may mai mayo maggio maio mei maj maja",
    "june juni juin junio giugno junho czerwiec czerwca",
    "july juli juillet julio luglio julho lipiec lipca",
    "august aout agosto augustus augusti sierpien sierpnia",
    "september septembre septiembre settembre setembro wrzesien wrzesnia",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika",
    "november novembre noviembre novembro listopad listopada",
    "december dezember decembre diciembre dicembre dezembro desember grudzien grudnia",
)
_ZONES = {  # hours ahead of UTC; any other abbreviation, such as the three that are IST, is taken for local time
    name: hours
    for hours, names in {
        -10: "HST",
        -9: "AKST",
        -8: "PST AKDT",
        -7: "MST PDT",
        -6: "CST MDT",
        -5: "EST CDT",
        -4: "EDT",
        -3: "BRT ADT",
        0: "Z UT UTC GMT WET",
        1: "CET MEZ BST WEST WAT",
        2: "CEST MESZ EET SAST",
        3: "EEST MSK EAT",
        8: "SGT HKT AWST",
        9: "JST KST",
        9.5: "ACST",
        10: "AEST",
        10.5: "ACDT",
        11: "AEDT",
        12: "NZST",
        13: "NZDT",
    }.items()
    for name in names.split()
}
_TIME = re.compile(
    r"(?:[T ]+|, ?| at | um )(?P<hour>\d{1,2})(?:[:h]|\.(?=\d\d\.\d\d[.\d]* ?[ap]m))(?P<minute>\d\d)"
    r"(?:[:.]\d\d(?:[.,]\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?(?![a-z]+/)|uhr)?"
    r" ?(?:(?:utc|gmt)? ?(?P<hours>[-+]\d\d?)(?::?(?P<minutes>\d\d))?)?"
    r" ?[(\[]?(?P<zone>z|utc|me?s?z|msk|[a-z]{1,4}t|[a-z]+/[a-z_/]+|[a-z ]+ time)?[)\]]?$",
    re.IGNORECASE | re.ASCII,
)
_YEAR_LAST = re.compile(r"([A-Za-z ]{3,20} \d\d?)( \d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})")  # as Unix and Java write
_WEEK = r"(?:w|wk|week|kw|cw|woche)\.? ?"
_NAMED_WEEK = re.compile(
    rf"(?P<y>\d{{4}})[-/ ]?{_WEEK}(?P<w>\d\d?)|{_WEEK}(?P<v>\d\d?)[-/., ]+(?P<z>\d{{4}})", re.IGNORECASE
)
_NUMBERED_WEEK = re.compile(r"(?P<y>(?:19|20)\d\d)[-/.]?(?P<w>\d\d?)(?:\.0)?|(?P<v>\d\d?)[-/.](?P<z>\d{4})")
# What ERPs write where there is no date.
NO_DATE = re.compile(r"0+([-/.]0+){0,2}( 00:00:00)?|(0001|1753)-01-01.*|0?1[/.]0?1[/.](0001|1753).*")
_FIGURES = re.compile(r"(\d{1,4})([-/. 年년]) ?(\d{1,2})[-/. 月월] ?(\d{1,4})[.日일]?", re.ASCII)


def interpretations(cell: Any) -> dict[str, date]:
    """The cell's date under each order of day, month and year that the cell allows."""
    with suppress(ValueError, OverflowError):
        if isinstance(cell, date):
            return dict.fromkeys(ORDERS, cell.date() if isinstance(cell, datetime) else cell)
        if type(cell) is bool or len(text := _plain(cell)) > 80:
            return {}
        if epoch := re.fullmatch(r"/Date\((\d{12,13})\)/", text):  # OData
            return dict.fromkeys(ORDERS, date(1970, 1, 1) + timedelta(milliseconds=int(epoch[1])))
        text = _TIME.sub("", text)
        if figures := _FIGURES.fullmatch(text):
            return _from_figures(figures[1], figures[3], figures[4])
        if day := _from_number(text) or week_of(text) or _from_words(text):
            return dict.fromkeys(ORDERS, day)
    return {}


def week_of(cell: Any, *, is_known_week: bool = False) -> date | None:
    """The Monday of `W10 2026`, and of `202610` if that is known to be a week."""
    text = _plain(cell)
    if found := _NAMED_WEEK.fullmatch(text) or (_NUMBERED_WEEK.fullmatch(text) if is_known_week else None):
        with suppress(ValueError):
            return date.fromisocalendar(int(found["y"] or found["z"]), int(found["w"] or found["v"]), 1)
    return None


def month_of(cell: Any) -> str | None:
    """`2026-03` for a cell that names a month and its year, and no day."""
    if type(cell) not in (str, int, float) or len(text := _plain(cell).removesuffix(".0")) > 30:
        return None
    bare = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    if found := re.fullmatch(r"(?P<y>\d{4})(?:[-/m]|-m|(?=\d\d))(?P<m>\d\d?)|(?P<n>\d\d?)[-/.](?P<z>\d{4})", bare):
        year, month = found["y"] or found["z"], int(found["m"] or found["n"])
    elif found := re.fullmatch(
        r"(?P<w>[a-z]{3,})\.?[-/ ']{0,2}(?P<y>\d\d|\d{4})|(?P<z>\d{4})[-/ ](?P<v>[a-z]{3,})\.?", bare
    ):
        named = _months_named(found["w"] or found["v"])
        year, month = found["y"] or found["z"], named[0] if len(named) == 1 else 0
    else:
        return None
    return f"{_year(year)}-{month:02}" if 1 <= month <= 12 and 1900 <= _year(year) < 2200 else None


def months_in(cells: Collection[Any]) -> dict[Any, str]:
    """The cells that are months. `Mar 26` is taken for one only among its neighbours, since it may be a day."""
    found = {cell: month for cell in cells if (month := month_of(cell))}
    short = {month for cell, month in found.items() if not re.search(r"\d{4}", str(cell))}
    if short and not (len(short) > 1 and months.are_dense(short)):
        return {cell: month for cell, month in found.items() if month not in short}
    return found


def _months_named(word: str) -> list[int]:
    return [at for at, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]


def likely_orders(cells: Collection[Any], read: dict[Any, dict[str, date]], orders: list[str]) -> list[str]:
    """Of the orders that fit every cell, those that someone could have meant."""

    def span(order: str) -> timedelta:
        return max(read[cell][order] for cell in cells) - min(read[cell][order] for cell in cells)

    if "ymd" in orders and orders[1:] and span("ymd") >= min(span(order) for order in orders if order != "ymd"):
        orders = [order for order in orders if order != "ymd"]
    open_cells = (cell for cell in cells if len({read[cell][order] for order in orders}) > 1)
    if "dmy" in orders and all(re.match(r"\d+\.", str(cell)) for cell in open_cells):  # no country has 12.31.2026
        orders = [order for order in orders if order != "mdy"]
    return orders


def zone_shifts(cells: Collection[Any], zone: tzinfo) -> dict[Any, timedelta]:
    """For times that name their zone, how many days the business date is from the written one.

    A column of midnights holds plain dates, whatever zone the export added.
    """
    times = {cell: clock for cell in cells if (clock := time_of(cell)) and clock.tzinfo}
    if all(clock.hour == clock.minute == 0 for clock in times.values()):
        return {}
    shifts = {}
    for cell, clock in times.items():
        with suppress(ValueError, StopIteration, OverflowError):
            day = next(iter(interpretations(cell).values()))
            local = datetime.combine(day, clock).astimezone(zone)
            if local.tzname() != clock.tzname():  # CST is also China's
                shifts[cell] = local.date() - day
    return shifts


def time_of(cell: Any) -> time | None:
    """The time of day in a cell, to the minute, with its zone if the text names one."""
    if isinstance(cell, datetime):
        return time(cell.hour, cell.minute)
    text = _plain(cell)
    with suppress(ValueError):
        if found := _TIME.search(text):
            hour = int(found["hour"]) % 12 + 12 * (found["half"] in "pP") if found["half"] else int(found["hour"])
            return time(hour, int(found["minute"]), tzinfo=_zone_of(found))
        if compact := re.fullmatch(r"\d{8}T?(\d\d)(\d\d)\d\d", text):
            return time(int(compact[1]), int(compact[2]))
        if serial := re.fullmatch(r"\d{5}[.,](\d+)", text):
            return time(*divmod(round(float(f"0.{serial[1]}") * 24 * 60), 60))
    return None


def _zone_of(found: re.Match[str]) -> tzinfo | None:
    if hours := found["hours"]:
        return timezone(timedelta(hours=int(hours), minutes=int(hours[0] + (found["minutes"] or "0"))))
    if (name := found["zone"] or "").upper() in _ZONES:
        return timezone(timedelta(hours=_ZONES[name.upper()]), name.upper())
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name) if "/" in name else None
    return None


def _plain(cell: Any) -> str:
    text = " ".join(str(cell).split())
    return f"{found[1]} {found[3]}{found[2]}" if ":" in text and (found := _YEAR_LAST.fullmatch(text)) else text


def _from_figures(first: str, second: str, third: str) -> dict[str, date]:
    if len(first) == 4:
        return dict.fromkeys(ORDERS, date(int(first), int(second), int(third)))
    found = {}
    for order, (year, month, day) in zip(
        ORDERS, ((third, second, first), (third, first, second), (first, second, third)), strict=True
    ):
        if len(year) in (2, 4) and len(day) <= 2:
            with suppress(ValueError):
                found[order] = date(_year(year), int(month), int(day))
    return found


def _year(figures: str) -> int:
    return int(figures) + (len(figures) == 2) * (2000 if int(figures) < 70 else 1900)


def _from_number(text: str) -> date | None:
    if compact := re.fullmatch(r"((?:19|20)\d{6})(?:\.0|T?\d{6})?|(\d{4}-?W\d\d(?:-?\d)?)", text):
        return date.fromisoformat(compact[1] or compact[2])
    if (serial := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text)) and SERIALS[0] <= int(serial[1]) <= SERIALS[1]:
        return SERIAL_ZERO + timedelta(int(serial[1]))
    return None


def _from_words(text: str) -> date | None:
    bare = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    figures = re.findall(r"\d+", bare)
    if not figures[2:] and len(figures) == 2:
        for word in reversed(re.findall("[a-z]{3,}", bare)):  # a weekday may come first, and "mar" is one in Spanish
            named = _months_named(word)
            day, year = figures[::-1] if len(figures[0]) == 4 else figures
            if len(named) == 1 and len(year) in (2, 4):
                return date(_year(year), named[0], int(day))
    if (after := re.fullmatch(r"[a-z]{2,10}\.?,? (.+)", bare)) and (figures := re.findall(r"\d+", after[1]))[2:]:
        days = set(interpretations(after[1]).values())  # after a weekday
        return days.pop() if len(days) == 1 else None
    return None
