"""`restock undelivered`: list, resend or discard the decisions that a webhook could not deliver."""

import asyncio
import json
from pathlib import Path

from restock.agent import control
from restock.cli import terminal
from restock_connectors.folder.config import endpoints_in
from restock_connectors.schema.decisions import moves_goods
from restock_connectors.schema.events import Event
from restock_connectors.server import consumer_groups
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.server.streams import UNDELIVERED
from restock_connectors.state import webhook_attempts
from restock_planner.common.errors import BadInput, Unavailable
from restock_planner.common.formatting import counted


def undelivered(resend: Path | None, discard: bool, skip: str | None, as_json: bool) -> None:
    if sum(map(bool, (resend, discard, skip))) > 1:
        raise BadInput("Give only one of --resend, --discard and --skip.")
    client = control.connect_when_up(Address.from_environment())
    if skip:
        _skip(client, skip, as_json)
        return
    entries = [
        {name.decode(): value.decode() for name, value in fields.items()} | {"entry": entry_id.decode()}
        for entry_id, fields in client.xrange(UNDELIVERED)
    ]
    if resend:
        asyncio.run(_resend(client, resend, entries))
    elif discard:
        for entry in entries:
            client.xdel(UNDELIVERED, entry["entry"])
    rows: list[Event] = [
        entry | {"event": json.loads(entry["event"]), "attempts": int(entry["attempts"])} for entry in entries
    ]
    if as_json:
        terminal.print_json(rows)
    elif resend or discard or not rows:
        terminal.say(
            f"{'Delivered' if resend else 'Discarded'} {counted(len(rows), 'decision')}."
            if rows
            else "There are no undelivered decisions."
        )
        if resend:
            terminal.say("Any webhook that was waiting to retry is tried now.")
    else:
        cells = ([row["webhook"], row["event"]["id"], str(row["attempts"]), row["reason"]] for row in rows)
        terminal.show_table("Undelivered", ["Webhook", "Decision", "Attempts", "Why"], cells, numbers=["Attempts"])
        terminal.say("Send them again with --resend FOLDER, or drop them with --discard.", "dim")
    if discard and any(moves_goods(row["event"]["type"]) for row in rows):
        terminal.warn("Their orders and moves still count as supply. Cancel each with a supply row of quantity 0.")
    for group in consumer_groups.all_groups(client) if not resend else ():
        if (
            tried := webhook_attempts.of_webhook(client, name := group.name.removeprefix("webhook:"))
        ).why and group.lag:
            terminal.warn(
                f"The webhook {name} has failed {counted(tried.attempts, 'time')}: {tried.why}. It is still being "
                f"tried, with {counted(group.lag, 'decision')} waiting. --resend FOLDER tries now, and --skip {name} "
                "gives up on the first."
            )


def _skip(client: Client, name: str, as_json: bool) -> None:
    if not (tried := webhook_attempts.of_webhook(client, name)).attempts:
        raise BadInput(f"No webhook named {name!r} is failing. `restock undelivered` names those that are.")
    webhook_attempts.ask_to_skip(client, name, tried.entry)
    if as_json:
        terminal.print_json({"webhook": name, "entry": tried.entry})
    else:
        terminal.say(f"The webhook {name} goes on to its next decision. This one joins the undelivered.")


async def _resend(client: Client, folder: Path, entries: list[dict[str, str]]) -> None:
    from restock_worker.services.webhook_sender import http_client

    endpoints, failed = {each.hook.name: each for each in endpoints_in(folder)}, []
    async with http_client() as http:
        for entry in entries:
            endpoint = endpoints.get(entry["webhook"])
            failure = await endpoint.deliver(http, entry["event"].encode()) if endpoint else None
            if endpoint and not failure:
                client.xdel(UNDELIVERED, entry["entry"])
                continue
            why = failure.why if failure else "the webhook has just failed, or is not in restock.toml"
            failed.append(f"{json.loads(entry['event'])['id']} to {entry['webhook']}: {why}.")
            if failure and not failure.is_permanent:
                del endpoints[entry["webhook"]]
    for name in endpoints:  # those that wait for a retry are tried now, and those that were gone are called again
        webhook_attempts.start_again(client, name)
    if failed:
        raise Unavailable("\n".join([f"{len(failed)} of {len(entries)} are still undelivered:", *failed[:10]]))
