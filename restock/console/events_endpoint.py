"""`POST /events`: CloudEvents over HTTP, in structured, binary and batch modes."""

import json
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

import redis
from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from starlette.requests import ClientDisconnect

from restock.console.roles import Forbidden, User
from restock_connectors.schema import events, limits
from restock_connectors.server import streams
from restock_connectors.server.connection import Client
from restock_planner.common.errors import BadInput

STRUCTURED, BATCH = "application/cloudevents+json", "application/cloudevents-batch+json"
MOST_IN_BATCH = 10_000


def refusal(status: int, why: str, **headers: str) -> JSONResponse:
    return JSONResponse({"error": why.encode(errors="backslashreplace").decode()}, status, headers)


async def receive(request: Request, client: Client) -> JSONResponse:
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        return refusal(415, "Content-Encoding is not supported. Send the body uncompressed.")
    body = bytearray()
    try:
        limits.check_size(int(request.headers.get("content-length", 0)))
        async for chunk in request.stream():
            body += chunk
            limits.check_size(len(body))
    except BadInput as error:
        return refusal(413, str(error))
    except ClientDisconnect:
        return refusal(400, "The body was cut short. Send it again.")
    return await run_in_threadpool(_store, client, request.scope["user"], request.headers, bytes(body))


def _store(client: Client, user: User, headers: Mapping[str, str], body: bytes) -> JSONResponse:
    kind = headers.get("content-type", "").partition(";")[0].strip().lower()
    if kind not in ("", "application/json") and not kind.endswith("+json"):
        return refusal(
            415, f"Content-Type is {kind!r}. Use {STRUCTURED}, {BATCH}, or application/json with ce- headers."
        )
    place = ""
    try:
        texts = _texts(kind, headers, body)
        for at, text in enumerate(texts):
            place = f"Event {at + 1} of the batch: " * (len(texts) > 1)
            texts[at] = _accepted(text, user)
    except (BadInput, Forbidden) as error:
        return refusal(403 if isinstance(error, Forbidden) else 400, f"{place}{error}")
    sender = {"by": user.name} if user.digest else {}
    try:
        with client.pipeline() as transaction:
            for text in texts:
                transaction.xadd(streams.EVENTS, {"event": text} | sender)
            entries = transaction.execute()
    except redis.RedisError:
        return refusal(
            503, "The server cannot store events just now. Send them again with the same ids.", **{"Retry-After": "5"}
        )
    return JSONResponse({"accepted": len(entries), "entries": [entry.decode() for entry in entries]}, 202)


def _texts(kind: str, headers: Mapping[str, str], body: bytes) -> list[bytes]:
    attributes = {name[3:]: unquote(value) for name, value in headers.items() if name.startswith("ce-")}
    if attributes and kind not in (STRUCTURED, BATCH):
        return [_encoded(attributes | {"datacontenttype": "application/json", "data": _decoded(body)})]
    if kind == STRUCTURED or (kind != BATCH and not body.lstrip().startswith(b"[")):
        return [body]
    if not isinstance(batch := _decoded(body), list):
        raise BadInput(f"A batch is a JSON list of events. Send one alone as {STRUCTURED}.")
    if len(batch) > MOST_IN_BATCH:
        raise BadInput(
            f"The batch has {len(batch):,} events, and the limit is {MOST_IN_BATCH:,}. Put more rows in each."
        )
    return list(map(_encoded, batch))


def _decoded(body: bytes) -> Any:
    limits.check_text(body)
    try:
        return json.loads(body)
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError as error:
        raise BadInput(f"The body is not JSON ({error}). Send it as UTF-8 JSON.") from None


def _encoded(event: object) -> bytes:
    try:
        return json.dumps(event, separators=(",", ":")).encode()  # keeps NaN, so that the error can name its column
    except RecursionError:
        raise limits.too_deep() from None


def _accepted(text: bytes, user: User) -> bytes:
    """The event to store. An approval gets the name of a named token, whatever name it gave."""
    event = events.parse({b"event": text})
    user.check_event(event)
    events.check_data(event)
    if event.get(events.MORE_TO_COME):
        raise BadInput(
            f"{events.MORE_TO_COME} is reserved for restock's own use. Send events that belong together as one batch."
        )
    if event["type"] == events.APPROVAL and user.digest:
        return _encoded(event | {"data": [row | {"by": user.name} for row in events.approvals_of(event)]})
    return text
