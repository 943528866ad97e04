"""`restock export`: save a date's decisions as CSV or xlsx."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from restock.agent import control
from restock.cli import terminal
from restock_connectors.files import atomic_write
from restock_connectors.files.export import save as save_decisions
from restock_connectors.schema import events
from restock_connectors.schema.events import Event
from restock_connectors.server import streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state import approvals
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted


def export(
    path: Path,
    folder: Path | None,
    date: str | None,
    plan: str | None,
    flags: list[str],
    as_json: bool,
    purchase_order: str | None = None,
) -> None:
    atomic_write.check_target(path, "export", (".csv", ".xlsx"), folder or path.parent / "-")
    if plan and (folder or date):
        raise BadInput("--plan names one of the running agent's plans. Leave out --folder and --date.")
    if purchase_order is not None:
        if not (parts := re.fullmatch(r"po-(\d{4})(\d\d)(\d\d)-\w+", purchase_order)):
            raise BadInput(f"{purchase_order!r} is not the id of a purchase order. Give an order's purchase_order.")
        date = date or "-".join(parts.groups())
    if folder:
        from restock.cli.folder_session import date_chooser, open_session  # loads the planner, which is slow

        session = open_session(folder, flags, date_chooser(date))
        plan_id, decisions = session.plan()
        published, day = [events.decision_event(each, plan_id) for each in decisions], str(session.date)
    else:
        published = _published(client := control.connect_when_up(Address.from_environment()), date, plan)
        day = published[-1]["data"]["date"]
    notes: list[str] = []
    if purchase_order:
        published = [event for event in published if event["data"].get("purchase_order") == purchase_order]
        if not published:
            raise BadInput(f"There is no purchase order {purchase_order} on {day}. Check the id with restock tail.")
        if not folder:
            published, notes = _as_decided(client, purchase_order, published)
    save_decisions(path, published)
    counts = Counter(event["type"] for event in published if event["type"] != events.PLAN)
    if as_json:
        terminal.print_json({"file": str(path), "date": day, "counts": counts} | ({"notes": notes} if notes else {}))
    else:
        what = purchase_order or f"the decisions of {day}"
        terminal.say(" ".join([f"Saved {what} to {path}: {events.summary(counts)}.", *notes]))


def _as_decided(client: Client, name: str, published: list[Event]) -> tuple[list[Event], list[str]]:
    """A purchase order with each proposal replaced by what has become of it, and notes that say so."""
    if not (proposals := {event["id"] for event in published if event["type"] == "restock.proposal"}):
        return published, []
    held = proposals & {each.id for each in approvals.unpublished(Stored(client))}  # first, so that no line is missed
    orders, summaries = {}, []
    for event in takewhile(lambda event: event["id"] not in proposals, _newest_first(client)):
        if event["type"] == "restock.order" and event["data"].get("proposal") in proposals:
            orders[event["data"]["proposal"]] = event
        elif event["type"] == "restock.purchase_order":
            summaries.append(event)
    held -= orders.keys()
    gone, ids = proposals - held, {event["id"] for event in orders.values()}
    kept = [event for event in published if event["id"] not in gone]
    if not (kept or orders):
        raise BadInput(f"Nothing of {name} was ordered: it was rejected or withdrawn. See restock approvals --history.")
    notes = []
    if orders:
        new = sorted({event["data"]["purchase_order"] for event in orders.values()})
        notes.append(f"What was released is ordered as {', '.join(new)}.")
    for summary in (each for each in summaries if ids.intersection(each["data"]["lines"])):
        if ids.issuperset(summary["data"]["lines"]):
            kept.append(summary)
        else:
            notes.append(f"{summary['id']} has other lines too. Export that id to get them all.")
    if held:
        notes.append(f"Still held, and saved as proposed: {counted(len(held), 'line')}.")
    if dropped := gone - orders.keys():
        notes.append(f"Rejected or withdrawn, and left out: {counted(len(dropped), 'line')}.")
    return [*kept, *orders.values()], notes


def _published(client: Client, date: str | None, plan: str | None) -> list[Event]:
    """The events of every finished plan for the date, because a later plan holds only what it added to the earlier."""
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
