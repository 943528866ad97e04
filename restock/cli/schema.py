"""`restock schema`: print the events' JSON Schema or AsyncAPI document."""

import json

from restock_connectors import asyncapi
from restock_connectors.schema.validation import suggestion
from restock_planner.common.errors import BadInput


def schema(kind: str | None, as_asyncapi: bool) -> None:
    kind = kind and f"restock.{kind.removeprefix('restock.')}"
    types = asyncapi.event_types()
    if kind and (as_asyncapi or kind not in types):
        fix = "With --asyncapi, give no type." if as_asyncapi else f"Use one of: {', '.join(types)}."
        raise BadInput(f"There is no schema for {kind!r} alone.{suggestion(kind, set(types) - {kind}, 0.85)} {fix}")
    print(json.dumps(asyncapi.asyncapi() if as_asyncapi else asyncapi.json_schema(kind), indent=2))
