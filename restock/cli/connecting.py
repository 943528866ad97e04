"""`export`, `schema` and `undelivered`."""

import asyncio
import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from restock.agent import control as agent
from restock.cli import screen
from restock_connectors import asyncapi
from restock_connectors.files import atomic_write
from restock_connectors.files import export as exporting
from restock_connectors.folder.config import endpoints_in
from restock_connectors.schema import events
from restock_connectors.schema.events import Event
from restock_connectors.schema.validation import suggestion
from restock_connectors.server import streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_planner.common.errors import BadInput, Unavailable
from restock_planner.common.formatting import counted


def export(
    path: Path, folder: Path | None, date: str | None, plan: str | None, flags: list[str], as_json: bool
) -> None:
    atomic_write.check_target(path, "export", (".csv", ".xlsx"), folder or path.parent / "-")
    if plan and (folder or date):
        raise BadInput("--plan names one of the running agent's plans. Leave out --folder and --date.")
    if folder:
        from restock.cli import plan as planning

        offline = planning.opened(folder, flags, planning.given_date(date))
        plan_id, decisions = offline.plan()
        published, day = [events.decision_event(each, plan_id) for each in decisions], str(offline.date)
    else:
        published = _published(agent.connect_when_up(Address.from_environment()), date, plan)
        day = published[-1]["data"]["date"]
    exporting.save(path, published)
    counts = Counter(event["type"] for event in published if event["type"] != events.PLAN)
    if as_json:
        screen.print_json({"file": str(path), "date": day, "counts": counts})
    else:
        screen.say(f"Saved the decisions of {day} to {path}: {events.summary(counts)}.")


def _published(client: Client, date: str | None, plan: str | None) -> list[Event]:
    """Of every finished plan for the date, since a later one holds only what was needed on top."""
    day, found, finished = date and str(events.plan_date(date, "--date")), [], set()
    for event in _newest_first(client):
        if event["type"] == events.PLAN:
            day = day or event["data"]["date"]
            if event["planid"] == plan if plan else event["data"]["date"] == day:
                finished.add(event["planid"])
            elif finished and (plan or event["data"]["date"] < day):
                break
        if event["planid"] in finished:
            found.append(event)
    if not found:
        wanted = f" {plan}" if plan else f" for {day}" if date else ""
        raise BadInput(f"There is no finished plan{wanted}. See restock tail, or ask for one with restock replan.")
    return found[::-1]


def _newest_first(client: Client) -> Iterator[Event]:
    cursor = "+"
    while entries := client.xrevrange(streams.DECISIONS, max=cursor, count=2000):
        yield from (json.loads(fields[b"event"]) for _, fields in entries)
        cursor = f"({entries[-1][0].decode()}"


def schema(kind: str | None, as_asyncapi: bool) -> None:
    kind = kind and f"restock.{kind.removeprefix('restock.')}"
    types = asyncapi.event_types()
    if kind and (as_asyncapi or kind not in types):
        mend = "Leave it out with --asyncapi." if as_asyncapi else f"Use one of: {', '.join(types)}."
        raise BadInput(f"There is no schema for {kind!r} alone.{suggestion(kind, set(types) - {kind}, 0.85)} {mend}")
    print(json.dumps(asyncapi.asyncapi() if as_asyncapi else asyncapi.json_schema(kind), indent=2))


def undelivered(resend: Path | None, discard: bool, as_json: bool) -> None:
    from restock_connectors.server.streams import UNDELIVERED

    if resend and discard:
        raise BadInput("Give either --resend or --discard.")
    client = agent.connect_when_up(Address.from_environment())
    letters = [
        {name.decode(): value.decode() for name, value in fields.items()} | {"entry": entry_id.decode()}
        for entry_id, fields in client.xrange(UNDELIVERED)
    ]
    if resend:
        asyncio.run(_resend(client, resend, letters))
    elif discard:
        for letter in letters:
            client.xdel(UNDELIVERED, letter["entry"])
    rows: list[Event] = [
        letter | {"event": json.loads(letter["event"]), "attempts": int(letter["attempts"])} for letter in letters
    ]
    if as_json:
        screen.print_json(rows)
    elif resend or discard or not rows:
        screen.say(
            f"{'Delivered' if resend else 'Discarded'} {counted(len(rows), 'decision')}."
            if rows
            else "Nothing is undelivered."
        )
    else:
        cells = ([row["webhook"], row["event"]["id"], str(row["attempts"]), row["reason"]] for row in rows)
        screen.show_table("Undelivered", ["Webhook", "Decision", "Attempts", "Why"], cells, numbers=["Attempts"])
        screen.say("Send them again with --resend FOLDER, or drop them with --discard.", "dim")


async def _resend(client: Client, folder: Path, letters: list[dict[str, str]]) -> None:
    from restock_connectors.server.streams import UNDELIVERED
    from restock_worker.services.webhook_sender import http_client

    endpoints, failed = {each.hook.name: each for each in endpoints_in(folder)}, []
    async with http_client() as http:
        for letter in letters:
            endpoint = endpoints.get(letter["webhook"])
            failure = await endpoint.deliver(http, letter["event"].encode()) if endpoint else None
            if endpoint and not failure:
                client.xdel(UNDELIVERED, letter["entry"])
                continue
            why = failure.why if failure else "it failed before, or is not in restock.toml"
            failed.append(f"{json.loads(letter['event'])['id']} to {letter['webhook']}: {why}.")
            if failure and not failure.is_about_the_event:
                del endpoints[letter["webhook"]]
    if failed:
        raise Unavailable("\n".join([f"{len(failed)} of {len(letters)} are still undelivered:", *failed[:10]]))
