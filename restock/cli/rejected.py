"""`restock rejected` and `restock resend`: list rejected events, and send them again once fixed."""

import json
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from restock.agent import control
from restock.cli import terminal
from restock_connectors.schema import events, limits, settings
from restock_connectors.schema.events import Event
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import refuse
from restock_connectors.server import streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state.duplicates import DuplicateFilter
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted

SHOWN = 20


def rejected(flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    client = control.connect_when_up(Address.from_environment())
    if as_json:
        for line in _listed(client):
            terminal.print_json(line)
        return
    rows = deque(map(_row, _listed(client)), SHOWN)
    if not rows:
        terminal.say("There are no rejected events.")
        return
    terminal.show_table("", ["Entry", "Type", "Id", "Why"], rows)
    total = client.xlen(streams.REJECTED)
    terminal.say(f"{counted(total, 'event')} rejected." + (f" These are the last {SHOWN}." if total > SHOWN else ""))
    terminal.say("To fix them: restock rejected --json > fix.jsonl, edit that file, then restock resend fix.jsonl")


def _listed(client: Client) -> Iterator[dict[str, Any]]:
    cursor = "0-0"
    while entries := streams.read_after(client, streams.REJECTED, cursor):
        for entry in entries:
            fields = {
                name.decode(errors="replace"): each.decode(errors="replace") for name, each in entry.fields.items()
            }
            line = {"rejected": entry.id, "entry": fields.pop("entry", None), "reason": fields.pop("reason", "")}
            yield line | {"event": _as_object(fields.pop("event", None))} | ({"fields": fields} if fields else {})
        cursor = entries[-1].id


def _as_object(text: str | None) -> object:
    """An event that is not valid JSON is shown as text, so that it can be fixed too."""
    with suppress(ValueError, RecursionError, BadInput):
        containers = limits.check_text((text or "").encode())
        limits.check_shape(event := json.loads(text or ""), containers)
        events.encode(event)
        return event if isinstance(event, dict) else text
    return text


def _row(line: dict[str, Any]) -> list[str]:
    event = line["event"] if isinstance(line["event"], dict) else {}
    return [
        line["entry"] or "",
        *(str(event.get(name, ""))[:36] for name in ("type", "id")),
        line["reason"].replace("\n", " "),
    ]


def resend(path: Path, flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    corrected, listed = _read(path)
    client = control.connect_when_up(Address.from_environment())
    refuse(_duplicates(client, path, corrected))
    with client.pipeline() as transaction:
        for event in corrected.values():
            streams.add(transaction, streams.EVENTS, event)
        for entry_id in listed:
            transaction.xdel(streams.REJECTED, entry_id)
        sent = [entry_id.decode() for entry_id in transaction.execute()[: len(corrected)]]
    applied = control.wait_until_applied(client, sent, lambda done: None)
    control.raise_if_rejected(client, sent)
    if as_json:
        terminal.print_json({"events": len(sent), "applied": applied})
    else:
        terminal.say(
            f"Sent {counted(len(sent), 'event')} again. {control.outcome(applied) if sent else 'The file has none.'}"
        )


def _duplicates(client: Client, path: Path, corrected: dict[int, Event]) -> Iterator[str]:
    seen = DuplicateFilter(client, list(corrected.values()))
    for number, event in corrected.items():
        if seen.is_duplicate(event):
            yield (
                f"{path}, line {number}: the id {shown(event['id'])} is already used, so this would change nothing. "
                "Give it a new id, or delete the line."
            )
        seen.remember(event, "0-0")  # in memory only, to catch an id that is in the file twice


def _read(path: Path) -> tuple[dict[int, Event], list[str]]:
    """The file's events by line number, and their ids in the rejected stream. Raises unless all are valid."""
    try:
        content = path.read_bytes()
        lines = content.decode(json.detect_encoding(content)).split("\n")
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}. Make it with: restock rejected --json") from None
    except UnicodeDecodeError:
        raise BadInput(f"{path} is not UTF-8 text. Save it with that encoding.") from None
    corrected, listed, problems = {}, [], []
    for number, text in enumerate(lines, 1):
        try:
            if text.strip():
                line = json.loads(text)
                corrected[number] = _checked(line)
                if re.fullmatch(r"\d{1,19}-\d{1,19}", str(line.get("rejected")), re.ASCII):
                    listed.append(line["rejected"])
        except (ValueError, RecursionError) as error:
            problems.append(f"{path}, line {number}: it is not JSON ({error}). Keep each event on one line.")
        except BadInput as error:
            problems.append(f"{path}, line {number}: {error}")
    refuse(problems)
    return corrected, listed


def _checked(line: object) -> Event:
    given = line["event"] if isinstance(line, dict) and "event" in line else line
    event = events.parse(
        {
            b"event": (given if isinstance(given, str) and given is not line else json.dumps(given)).encode(
                errors="replace"
            )
        }
    )
    if isinstance(line, dict) and event.get("data") is None and "was dropped" in str(line.get("reason")):
        raise BadInput("its data was dropped to save memory. Delete the line, and send the event from its source.")
    events.check_data(event)
    events.encode(event)
    return {name: value for name, value in event.items() if name != events.MORE_TO_COME}
