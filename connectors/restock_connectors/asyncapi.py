"""JSON Schema and AsyncAPI for the events, derived from the types that check them."""

from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from restock_connectors.schema import events, limits
from restock_connectors.schema.approvals import APPROVAL_TABLE
from restock_connectors.schema.decisions import published_types
from restock_connectors.schema.settings import SETTINGS
from restock_connectors.schema.tables import TABLES, Table
from restock_connectors.server import streams

Schema = dict[str, Any]
INCOMING = [*events.TABLE_OF, events.SETTINGS, events.REPLAN, events.APPROVAL]
DIALECT = "http://json-schema.org/draft-07/schema#"  # the one that AsyncAPI builds on


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def event_types() -> list[str]:
    return [*INCOMING, *published_types()]


def json_schema(kind: str | None = None) -> Schema:
    """The schema of one type of event, or with no `kind` of any event."""
    if kind:
        return {"$schema": DIALECT, **_event(kind)}
    types = event_types()
    cases = [
        {"if": {"properties": {"type": {"const": each}}}, "then": {"$ref": f"#/definitions/{each}"}} for each in types
    ]
    return {
        "$schema": DIALECT,
        "title": "A restock event",
        "type": "object",
        "required": ["type"],
        "properties": {"type": {"enum": types}},
        "allOf": cases,
        "definitions": {each: _event(each) for each in types},
    }


def asyncapi() -> Schema:
    def message(kind: str) -> Schema:
        return {"name": kind, "contentType": "application/cloudevents+json", "payload": _event(kind)}

    channels = {
        "events": (streams.EVENTS, INCOMING, "receive"),
        "decisions": (streams.DECISIONS, list(published_types()), "send"),
    }
    about = "A Redis Stream. Each entry has one field, event, which holds the message."
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "restock", "version": version("restock")},
        "channels": {
            name: {"address": stream, "description": about, "messages": {kind: message(kind) for kind in kinds}}
            for name, (stream, kinds, _) in channels.items()
        },
        "operations": {
            f"{action}-{name}": {"action": action, "channel": {"$ref": f"#/channels/{name}"}}
            for name, (_, _, action) in channels.items()
        },
    }


def _event(kind: str) -> Schema:
    name = {"type": "string", "minLength": 1, "maxLength": limits.LONGEST_NAME}
    properties = {"specversion": {"const": "1.0"}, "id": name, "source": name, "type": {"const": kind}}
    if kind in published_types():
        properties |= {"time": {"type": "string", "format": "date-time"}, "planid": name}
        properties |= {"causationid": name} if kind == events.PLAN else {}
    properties["data"] = _data(kind)
    return {"title": kind, "type": "object", "required": list(properties), "properties": properties}


def _data(kind: str) -> Schema:
    if kind in published_types():
        return _of_type(published_types()[kind])
    if table := (events.TABLE_OF | {events.APPROVAL: APPROVAL_TABLE}).get(kind):
        row = _row(table)
        return {"if": {"type": "array"}, "then": {"items": row, "maxItems": limits.MOST_ROWS}, "else": row}
    groups = {name.partition(".")[0]: {"type": "object"} for name in SETTINGS if "." in name}
    known = {name: {"default": each.default, **getattr(each.check, "schema", {})} for name, each in SETTINGS.items()}
    nullable = {name: {"anyOf": [each, {"type": "null"}]} for name, each in known.items()}
    settings = {"type": "object", "properties": nullable | groups, "additionalProperties": False}
    if kind == events.SETTINGS:
        return settings
    day = _row(TABLES["receipts"])["properties"]["date"]
    return {"type": "object", "required": ["date"], "properties": {"date": day, "settings": settings}}


def _row(table: Table) -> Schema:
    row = _of_type(table.row)
    for column, schema in row["properties"].items():
        if column not in table.required:
            row["properties"][column] = {"anyOf": [schema, {"type": "null"}]}
    return row | {"description": f"A row of {table.name}. Its key is {', '.join(table.key)}."}


def _of_type(kind: type) -> Schema:
    schema = TypeAdapter(kind).json_schema(schema_generator=_Untitled)
    parts = schema.pop("$defs", {})

    def inlined(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return (
            inlined(parts[value["$ref"].rpartition("/")[2]])
            if "$ref" in value
            else {key: inlined(each) for key, each in value.items()}
        )

    return dict(inlined(schema))
