"""The settings, from `restock.toml`, `--set` or a `restock.settings` event."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from restock_connectors.schema import countries, types
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import refuse, suggestion
from restock_planner.common.errors import BadInput
from restock_planner.model.proposals import ApprovalRules
from restock_planner.model.settings import Policy, Routing
from restock_planner.model.sourcing import WEEKDAYS

Settings = dict[str, Any]


@dataclass(frozen=True)
class Setting:
    default: Any
    check: Callable[[Any], Any]


def _one_of(*choices: str) -> Setting:
    return Setting(choices[0], types.one_of(*choices))


def _timezone(value: Any) -> str:
    try:
        return ZoneInfo(value).key
    except (KeyError, ValueError, TypeError, OSError):
        raise ValueError(f"{shown(value)} is not a time zone. Use an IANA name, like Europe/Berlin") from None


def _schedule(value: Any) -> str:
    written = str(value).strip().lower()
    if match := re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d)(:[0-5]\d)?", written, re.ASCII):
        return f"{int(match[1]):02}{match[2]}{match[3] or ''}"
    if written == "off":
        return written
    raise ValueError(f'{shown(value)} is not a time of day. Write it like "04:00", or "off"')


def _deployment(value: Any) -> str:
    if re.fullmatch(r"[\w.-]{1,64}", str(value), re.ASCII):
        return str(value)
    raise ValueError(f'{shown(value)} is not a name. Use up to 64 letters, digits, dots and dashes, like "berlin"')


def _code_page(value: Any) -> str:
    try:
        if b"a,1\n".decode(str(value)) == "a,1\n":
            return codecs.lookup(str(value)).name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"{shown(value)} is not a code page. Name one like cp1250 or shift_jis; Unicode needs no setting")


def _separator(value: Any) -> str:
    separator = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}.get(str(value), value)
    if not isinstance(separator, str) or len(separator) != 1 or separator in ' "\r\n':
        raise ValueError(f'{shown(value)} is not a separator. Give one character, like ";", or "tab"')
    return separator


def _day(value: Any) -> str:
    return types.day(str(value) if isinstance(value, date) else value)  # TOML has dates of its own


SETTINGS = {
    "period": _one_of("day", "week"),
    "week_start": Setting(None, types.one_of(*WEEKDAYS)),
    "timezone": Setting("UTC", _timezone),
    "schedule": Setting("04:00", _schedule),
    "country": Setting(None, types.described(countries.country, type="string", examples=["DE", "US-CA"])),
    "shortage": _one_of("backlog", "lost"),
    "holding_rate": Setting(None, types.number(0, 5, "Give a share of unit_cost a year, such as 0.25 for 25%")),
    "least_saving": Setting(10.0, types.number(0, 1e15, "Give an amount of money, such as 50")),
    "receipts": _one_of("reported", "assumed"),
    "lead_times": _one_of("learned", "stated"),
    "levels": _one_of(
        "tuned",
        "sp",
        "sp-short",
        "sp-average",
        "newsvendor",
        "federgruen-zipkin",
        "service-level",
        "two-echelon",
        "large-deviations",
    ),
    "disruption": _one_of("best", "mdfi", "dfi", "none"),
    "expediting": _one_of("best", "always"),
    "rebalancing": _one_of("partners", "siblings"),
    "guard": _one_of("hold", "warn", "off"),
    "stale_after": Setting(None, types.whole(types.LONGEST)),
    "promotion_notice": Setting(28, types.whole(types.LONGEST)),
    "order_notice": Setting(7, types.whole(types.LONGEST)),
    "ordering": _one_of("best", "peak-shaving", "set-level", "days-of-sales"),
    "rationing": _one_of(
        "myopic", "downstream-first", "external-first", "fixed-share", "proportional", "linear", "uniform"
    ),
    "external_share": Setting(0.5, types.number(0, 1)),
    "routing.objective": _one_of("service", "cost"),
    "routing.approach": _one_of("svi-r", "svi-rs", "svi-s", "svi-ou", "cost-r", "mvp"),
    "routing.utility": Setting("1 0, 0 -1", types.utility),
    "routing.horizon": Setting(None, types.whole(60, 1)),
    "routing.seconds": Setting(None, types.number(0, 3600)),
    "routing.spread": Setting(1.5, types.number(0, 10)),
    "approval.quantity": Setting(None, types.number(0)),
    "approval.value": Setting(None, types.number(0)),
    "approval.times_usual": Setting(None, types.number(1)),
    "approval.until": Setting(None, types.described(_day, type="string", format="date")),
    "approval.all": Setting(False, types.flag),
    "approval.pause": Setting(None, types.whole(366, 1)),
    "files.encoding": Setting(None, _code_page),
    "files.separator": Setting(None, _separator),
    "files.decimal": Setting(None, types.one_of(".", ",")),
    "files.dates": Setting(None, types.one_of("dmy", "mdy", "ymd")),
    "deployment": Setting(None, _deployment),
    "overdue.plan": Setting(60, types.number(0, 10_080)),
    "overdue.acknowledgement": Setting(60, types.number(0, 525_600)),
    "task_timeout": Setting(None, types.number(1, 7 * 86_400)),
    "keep.streams": Setting(30, types.number(0, types.LONGEST)),
    "keep.duplicates": Setting(30, types.number(0, types.LONGEST)),
    "keep.supply": Setting(90, types.whole(types.LONGEST, 14)),
    "keep.history": Setting(1120, types.whole(types.LONGEST, 14)),
}
# Settings that the simulator can compare.
COMPARABLE = (
    "levels",
    "disruption",
    "expediting",
    "rebalancing",
    "shortage",
    "ordering",
    "rationing",
    "external_share",
)
DEFAULTS: Settings = {name: setting.default for name, setting in SETTINGS.items()}


def checked(given: Mapping[str, Any], place: str) -> Settings:
    """The given settings under their dotted names. `None` stands for the default."""
    settings: Settings = {}
    problems = []
    for name, value in _flattened(given):
        if name not in SETTINGS:
            fix = suggestion(name, SETTINGS) or f" Use one of: {', '.join(SETTINGS)}."
            problems.append(f"{place}: there is no setting {shown(name)}.{fix}")
            continue
        try:
            settings[name] = None if value is None else SETTINGS[name].check(value)
        except ValueError as error:
            problems.append(f"{place}, setting {name}: {error}.")
    refuse(problems)
    return settings


def _flattened(given: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in given.items():
        if isinstance(value, Mapping) and name not in SETTINGS:
            yield from ((f"{name}.{inner}", each) for inner, each in value.items())
        else:
            yield str(name), value


def from_flags(flags: Iterable[str], option: str = "--set") -> Settings:
    given = {}
    for flag in flags:
        name, equals, value = flag.partition("=")
        if not equals:
            raise BadInput(f"{option} {shown(flag)} has no value. Write it like: {option} shortage=lost")
        given[name.strip()] = value.strip().strip("\"'")
    return checked(given, option)


def layered(*layers: Mapping[str, Any]) -> Settings:
    """Every setting: the default, unless a layer gives a value. Later layers win."""
    return DEFAULTS | {name: value for layer in layers for name, value in layer.items() if value is not None}


def policy_of(settings: Settings) -> Policy:
    return Policy(**{name: settings[name] for name in Policy.__dataclass_fields__})


def routing_of(settings: Settings) -> Routing:
    return Routing(**{name: settings[f"routing.{name}"] for name in Routing.__dataclass_fields__})


def approval_of(settings: Settings) -> ApprovalRules:
    given = {name: settings[f"approval.{name}"] for name in ApprovalRules.__dataclass_fields__}
    given["until"] = given["until"] and date.fromisoformat(given["until"])
    return ApprovalRules(**given)
