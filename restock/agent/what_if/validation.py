"""Checks a planner's what-if input, and turns it into a question for the workers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from restock.agent.what_if.answers import RUNS
from restock_connectors.schema import events, settings, types
from restock_connectors.schema.settings import Settings
from restock_connectors.schema.tables import Row
from restock_connectors.schema.validation import suggestion
from restock_connectors.server import keys
from restock_connectors.server.what_if_jobs import WhatIfJob
from restock_connectors.state import read, sourcing
from restock_connectors.state.draft import State
from restock_planner.common.errors import BadInput

LEAST_DAYS, RECOVERY_DAYS, MOST_PERIODS = 56, 28, 366


@dataclass(frozen=True)
class WhatIfInput:
    """A what-if as the planner typed it. `labels` gives the name of each field in error messages."""

    close: list[str] = field(default_factory=list)
    capacity: dict[str, str] = field(default_factory=dict)
    demand: str = ""
    settings: Settings = field(default_factory=dict)
    start: str = ""
    end: str = ""
    periods: str = ""
    suppliers: list[str] = field(default_factory=list)
    skus: list[str] = field(default_factory=list)
    labels: Mapping[str, str] = field(default_factory=dict)
    promotion: str = ""  # its discount
    kind: str = ""


def checked(state: State, given: WhatIfInput) -> tuple[WhatIfJob, list[str]]:
    """Return the question and the SKUs that it can affect, or raise `BadInput`."""
    label, today = given.labels, read.latest_plan(state)
    if today is None:
        raise BadInput("A what-if starts from the latest plan, and there is none yet. Make one: restock replan")
    for name in given.settings.keys() - settings.COMPARABLE:
        raise BadInput(f"A what-if cannot change {name}. Use {', '.join(settings.COMPARABLE)}.")
    demand = _share(given.demand, label["demand"]) if given.demand else 1.0
    capacity = {name: _share(share, label["capacity"]) for name, share in given.capacity.items()}
    discount, is_promoted = (
        _discount(given.promotion, label) if given.promotion else None,
        given.promotion or given.kind,
    )
    if not (given.close or capacity or given.demand or is_promoted or given.settings):
        raise BadInput(
            f"Nothing is changed, so there is nothing to compare. Give {label['close']}, {label['capacity']}, "
            f"{label['demand']}, a promotion or a policy."
        )
    start = events.plan_date(given.start, label["start"]) if given.start else today
    end = events.plan_date(given.end, label["end"]) if given.end else None
    if is_promoted and not end:
        raise BadInput(f"A promotion needs its last day. Give {label['end']}.")
    if end and end < max(start, today):
        earliest = f"the start, {start}" if start > today else f"the latest plan, of {today}"
        raise BadInput(f"{label['end']}: {end} is before {earliest}. Give that date or a later one.")
    lead_times = {row["supplier"]: row.get("lead_time", 0) for row in read.table_rows(state, "suppliers")}
    _refuse_unknown("supplier", [*given.close, *capacity, *given.suppliers], lead_times)
    items = _affected_items(state, given, is_for_all=bool(given.demand or is_promoted or given.settings))
    days = 7 if read.settings_in(state)["period"] == "week" else 1
    start -= timedelta((start - today).days % days)  # a change applies to whole periods
    end = end and end + timedelta(days - 1 - (end - today).days % days)
    longest = max(item.get("lead_time", lead_times.get(item.get("supplier"), 0)) for item in items)
    longest = max(
        [longest, *(row.get("lead_time", lead_times.get(row["supplier"], 0)) for row in _sourcing_of(state, items))]
    )
    until = ((end or start + timedelta(14)) - today).days + 1 + RECOVERY_DAYS
    periods = min(max(-(-until // days) + longest, LEAST_DAYS // days), MOST_PERIODS)
    if given.periods:
        periods = _value(types.whole(MOST_PERIODS, 1), given.periods, label["periods"])
    if (start - today).days >= periods * days:
        last = today + timedelta(periods * days - 1)
        raise BadInput(f"{label['start']}: {start} is past the last date compared, {last}. Give an earlier one.")
    dates = str(today), str(start), str(end) if end else None
    question = WhatIfJob(
        *dates, periods, RUNS, given.close, capacity, demand, given.settings, discount, given.kind or None
    )
    return question, [item["sku"] for item in items]


def _value(check: Callable[[str], Any], given: str, label: str) -> Any:
    try:
        return check(given)
    except ValueError as error:
        raise BadInput(f"{label}: {error}.") from None


def _share(given: str, label: str) -> float:
    if (given := given.strip()).endswith("%"):
        return float(_value(types.number(0, 1000), given[:-1], label) / 100)
    return float(_value(types.number(0, 10, "Give a factor like 1.2, or a percentage like 120%"), given, label))


def _discount(given: str, labels: Mapping[str, str]) -> float:
    if (given := given.strip()).endswith("%"):
        return float(_value(types.number(0, 100), given[:-1], labels["promotion"]) / 100)
    return float(_value(types.discount, given, labels["promotion"]))


def _refuse_unknown(what: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in sorted(set(names).difference(known)):
        raise BadInput(f"There is no {what} {types.shown(name)}.{suggestion(name, known) or ' Check the spelling.'}")


def _sourcing_of(state: State, items: list[Row]) -> list[Row]:
    skus = {item["sku"] for item in items}
    return [row for row in read.table_rows(state, "sourcing") if row["sku"] in skus]


def _affected_items(state: State, given: WhatIfInput, *, is_for_all: bool) -> list[Row]:
    planned = state.all_fields(keys.SKUS)
    _refuse_unknown("SKU", given.skus, planned)
    items = [item for item in read.table_rows(state, "items") if item["sku"] in planned and item.get("active", True)]
    items = [item for item in items if not given.skus or item["sku"] in given.skus]
    suppliers = sourcing.suppliers_by_sku(state, items)
    for wanted in ({*given.suppliers}, set() if is_for_all else {*given.close, *given.capacity}):
        items = [item for item in items if not wanted or suppliers[item["sku"]] & wanted]
    if not items:
        raise BadInput("That change affects no active SKU. Choose another supplier, or check the items table.")
    return items
