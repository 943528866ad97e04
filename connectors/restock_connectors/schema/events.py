"""CloudEvents 1.0 as JSON, in and out."""

import base64
import json
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from itertools import islice
from typing import Any

from pydantic_core import from_json

from restock_connectors.schema import decisions, limits, months, settings, types
from restock_connectors.schema.approvals import APPROVAL_TABLE
from restock_connectors.schema.fast_validation import are_plain
from restock_connectors.schema.sourcing import rising_price_breaks, second_suppliers_in_items
from restock_connectors.schema.tables import TABLES, Row, Table
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import (
    MOST_PROBLEMS,
    column_named,
    merged,
    refuse,
    suggestion,
    validated,
    without_blanks,
)
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted
from restock_planner.context.decisions import Decision

REPLAN, SETTINGS, APPROVAL = "restock.replan", "restock.settings", "restock.approval"
PLAN = decisions.PLAN
MORE_TO_COME = "moretocome"  # marks every event of a load but its last
TABLE_OF = {f"restock.{name}": table for name, table in TABLES.items()}
SCHEDULER = "restock/schedule"  # the source of its requests for plans
NO_PLAN = "no-plan"  # the `planid` of an alert that no plan raised
LAST_PLAN_YEAR = 2999
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False)

MOST_MONTHLY_SALES = 5000  # in one event; each becomes a row for every day
Event = dict[str, Any]


@dataclass(frozen=True)
class Replan:
    date: date
    settings: settings.Settings


def new_event(kind: str, data: object, *, source: str, event_id: str | None = None, **extensions: object) -> Event:
    return {
        "specversion": "1.0",
        "id": event_id or str(uuid.uuid4()),
        "source": source,
        "type": kind,
        "time": datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "datacontenttype": "application/json",
        **extensions,
        "data": data,
    }


def encode(value: object) -> str:
    return _ENCODER.encode(value)


def plan_id(day: date, serial: int) -> str:
    return f"plan-{day:%Y%m%d}-{serial}"


def decision_event(decision: Decision, plan: str, source: str = "restock") -> Event:
    return new_event(decision.type, decision.data, source=source, event_id=decision.id, planid=plan)


def plan_event(plan: str, day: date, counts: Mapping[str, int], cause: str, source: str = "restock") -> Event:
    data = {"date": str(day), "counts": dict(sorted(counts.items()))}
    return new_event(PLAN, data, source=source, event_id=plan, planid=plan, causationid=cause)


def count_by_type(decided: Iterable[Decision]) -> Counter[str]:
    return Counter(decision.type for decision in decided)


def summary(counts: Mapping[str, int]) -> str:
    parts = [counted(count, kind.removeprefix("restock.").replace("_", " ")) for kind, count in sorted(counts.items())]
    return ", ".join(parts) or "nothing new"


def parse(fields: Mapping[bytes, bytes]) -> Event:
    """The event in a stream entry, with its envelope checked."""
    if b"event" not in fields:
        raise BadInput("The entry has no field named event. Put the CloudEvent's JSON in a field of that name.")
    containers = limits.check_text(fields[b"event"])
    event = _decoded(fields[b"event"])
    if containers > limits.MOST_LEVELS or len(fields[b"event"]) > limits.MOST_ROWS:
        limits.check_shape(event, containers)
    if not isinstance(event, dict):
        raise BadInput("The event is not a JSON object. Send one CloudEvent, with many rows as a list in data.")
    if event.keys().isdisjoint(("specversion", "type", "data")):
        raise BadInput(
            "This is not a CloudEvent, since it has no specversion. Wrap it like "
            '{"specversion": "1.0", "id": "1", "source": "erp", "type": "restock.demand", "data": ...}.'
        )
    if event.get("specversion") != "1.0":
        raise BadInput(f'specversion is {shown(event.get("specversion"))}. Set it to the text "1.0".')
    for name in ("id", "source", "type"):
        if not isinstance(event.get(name), str) or not event[name].strip():
            raise BadInput(
                f"{name} is {shown(event.get(name))}. Every event needs an id, a source and a type, as text."
            )
        if len(event[name]) > limits.LONGEST_NAME:
            raise BadInput(f"{name} has {len(event[name]):,} characters. Give at most {limits.LONGEST_NAME:,}.")
    if (encoded := event.pop("data_base64", None)) is not None and event.get("data") is None:
        event["data"] = _from_base64(encoded)
    return event


def _from_base64(encoded: Any) -> Any:
    """CloudEvents libraries send data this way when they are given it as bytes."""
    try:
        text = base64.b64decode("".join(encoded.split()), validate=True)
        containers = limits.check_text(text)
        data = json.loads(text)
    except RecursionError:
        raise limits.too_deep() from None
    except (ValueError, AttributeError):
        raise BadInput(
            f"data_base64 is {shown(encoded)}, which is not JSON in base64. Encode UTF-8 JSON, or send it as data."
        ) from None
    limits.check_shape({"data": data}, containers + 1)
    return data


def _decoded(text: bytes) -> Any:
    with suppress(ValueError):
        return from_json(text)
    try:
        return json.loads(text)  # slower, but it takes a byte-order mark, and gives clearer errors
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError as error:
        raise BadInput(f"The event is not JSON ({error}). Send one CloudEvent as UTF-8 JSON.") from None


def checked(text: bytes) -> Event:
    """Parse an event and check all that needs no stored state, so that its producer can be told at once."""
    check_data(event := parse({b"event": text}))
    return event


def check_data(event: Event) -> None:
    if event["type"] == APPROVAL:
        approvals_of(event)
    elif event["type"] == REPLAN:
        replan_of(event)
    elif event["type"] == SETTINGS:
        settings_of(event)
    else:
        rows_of(event, table_of(event))


def table_of(event: Event) -> Table:
    if event["type"] not in TABLE_OF:
        known = [*TABLE_OF, REPLAN, SETTINGS, APPROVAL]
        fix = suggestion(event["type"], known, 0.85) or f" Use one of: {', '.join(known)}."
        raise BadInput(f"The type {shown(event['type'])} is unknown.{fix}")
    return TABLE_OF[event["type"]]


def rows_of(event: Event, table: Table, warn: Callable[[str], None] = lambda _: None) -> list[Row]:
    data = event.get("data")
    given: list[Any] = data if isinstance(data, list) else [data]
    if are_plain(table, given):
        return given
    rows = checked_rows(given, table, warn)
    if table.name == "demand" and (count := sum(map(months.is_month, rows))):
        if count > MOST_MONTHLY_SALES:
            raise BadInput(f"It has {count:,} rows of monthly sales. Send at most {MOST_MONTHLY_SALES:,} in one event.")
        rows = [day for row in rows for day in months.sales_by_day(row)]
    return rows if table.name == "customer_orders" else merged(table, rows)  # two SKUs under one id are refused later


def checked_rows(given: list[Any], table: Table, warn: Callable[[str], None] = lambda _: None) -> list[Row]:
    def place(at: int) -> str:
        return f"{table.name}, row {at + 1}"

    for at, row in enumerate(given):
        if not isinstance(row, dict):
            raise BadInput(f"{place(at)}: {shown(row)} is not a row. Give data as one JSON object, or a list of them.")
    if unknown := set().union(*given).difference(table.columns):
        given = [{column_named(table, name): row[name] for name in row if name in unknown} | row for row in given]
    rows = validated(table, [without_blanks(row.items()) for row in given], place, warn)
    refuse(rising_price_breaks(rows, place) if table.name == "sourcing" else ())
    for warning in islice(second_suppliers_in_items(rows, place), MOST_PROBLEMS) if table.name == "items" else ():
        warn(warning)
    return rows


def approvals_of(event: Event) -> list[Row]:
    """Unknown fields are refused, since a misspelt `quantity` would release the whole proposed quantity."""
    data = event.get("data")
    given: list[Any] = data if isinstance(data, list) else [data]
    for name in (name for row in given if isinstance(row, dict) for name in row if name not in APPROVAL_TABLE.columns):
        fix = suggestion(name, APPROVAL_TABLE.columns) or f" Use: {', '.join(APPROVAL_TABLE.columns)}."
        raise BadInput(f"approval: there is no field {shown(name)}.{fix}")
    return checked_rows(given, APPROVAL_TABLE)


def settings_of(event: Event) -> settings.Settings:
    return _settings(event.get("data"))


def _settings(given: object) -> settings.Settings:
    if not isinstance(given, dict):
        raise BadInput(f'{shown(given)} is not an object of settings. Give them like {{"shortage": "lost"}}.')
    return settings.checked(given, "data")


def replan_of(event: Event) -> Replan:
    data = event.get("data")
    if not isinstance(data, dict) or "date" not in data:
        raise BadInput('A replan needs a date. Give data like {"date": "2026-03-02"}.')
    return Replan(plan_date(data["date"], "date"), _settings(data.get("settings") or {}))


def plan_date(value: object, place: str) -> date:
    try:
        day = date.fromisoformat(types.day(value))
    except ValueError as error:
        raise BadInput(f"{place}: {error}.") from None
    if day.year > LAST_PLAN_YEAR:
        raise BadInput(f"{place}: {day} is too far ahead to plan. Check the year.")
    return day
