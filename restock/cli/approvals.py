"""`restock approvals`, `release` and `reject`: list held orders and decide them."""

import getpass
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from itertools import islice

from restock.agent import control
from restock.agent.approvals import (
    HeldPurchaseOrder,
    held_purchase_orders,
    ordered_as,
    send_approvals,
    unmet_terms_since,
)
from restock.cli import terminal
from restock_connectors.schema import settings
from restock_connectors.schema.tables import Row
from restock_connectors.server import streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state import approvals, pause, read
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted, exact
from restock_planner.model.proposals import Proposal

SHOWN = 50


def _connect(flags: list[str]) -> Client:
    settings.from_flags(flags)
    return control.connect_when_up(Address.from_environment())


def list_held(flags: list[str], as_json: bool, brief: bool) -> None:
    state = Stored(_connect(flags))
    held = [each for each in approvals.unpublished(state) if each.is_open]
    if as_json:
        terminal.print_json(list(map(_as_row, held)))
    elif held:
        columns = ["Proposal", "Supplier", "SKU", "To", "Quantity", "Why"][: 5 if brief else 6]
        rows = (
            [each.id, each.supplier, each.sku, each.location, exact(each.pending), f"{each.why_held} {each.reason}"]
            for each in held
        )
        terminal.show_table("", columns, (row[: len(columns)] for row in rows), numbers=["Quantity"])
        if whole := held_purchase_orders(state, held):
            _show_purchase_orders(whole)
        terminal.say("Next: restock release PROPOSAL [--quantity N], or restock reject PROPOSAL", "dim")
        if whole:
            terminal.say("Give a purchase order's id to decide all of its lines.", "dim")
    else:
        day, rules = read.latest_plan(state), settings.approval_of(read.settings_in(state))
        terminal.say(
            "No order is held."
            + " No approval rule is in force, so orders are published at once." * bool(day and not rules.has_rule(day))
        )


def _show_purchase_orders(held: list[HeldPurchaseOrder]) -> None:
    columns = ["Purchase order", "Supplier", "To", "Lines", "Value", "Minimum"]
    rows = (
        [
            *(each.id, each.lines[0].supplier, each.lines[0].location, f"{len(each.lines):,}"),
            *(f"{value:,.2f}" if value else "" for value in (each.value, each.minimum)),
        ]
        for each in held
    )
    terminal.show_table("", columns, rows, numbers=columns[3:])


def _as_row(proposal: Proposal) -> Row:
    row = asdict(proposal) | {"proposal": proposal.id, "date": str(proposal.date), "held": proposal.why_held}
    names = ("proposal", "date", "supplier", "sku", "location", "quantity", "released", "held", "reason")
    return {name: row[name] for name in (*names, *(name for name in ("purchase_order", "value") if row[name]))}


def history(flags: list[str], as_json: bool, brief: bool) -> None:
    state = Stored(_connect(flags))
    if as_json:
        terminal.print_json(list(approvals.history(state)))
    elif latest := list(islice(approvals.history(state), SHOWN)):
        _show(latest)
        if (count := approvals.approval_count(state)) > SHOWN:
            terminal.say(f"These are the last {SHOWN} of {count:,}. --json gives all.", "dim")
    else:
        terminal.say("No order has been released or rejected yet.")


def _show(records: list[Row]) -> None:
    columns = ["When", "Who", "Action", "SKU", "Proposed", "Ordered", "Note"]
    rows = (
        [
            *(row[name] for name in ("time", "by", "action", "sku")),
            *(exact(row[name]) for name in ("proposed", "quantity")),
            row.get("note", ""),
        ]
        for row in records
    )
    terminal.show_table("", columns, rows, numbers=columns[4:6])


def decide(names: list[str], supplier: str | None, every: bool, approval: Row, flags: list[str], as_json: bool) -> None:
    if sum((bool(names), supplier is not None, every)) != 1:
        raise BadInput(
            "Choose the orders in one way: by their ids, with --supplier or with --all. `restock approvals` lists them."
        )
    if approval.get("quantity") is not None and len(names) != 1:
        raise BadInput("--quantity applies to a single order. Give exactly one proposal id.")
    if approval.get("quantity") is not None and not approval["quantity"].strip():
        raise BadInput("--quantity is blank. Give a number, or leave it out.")
    state = Stored(client := _connect(flags))
    if not names:
        held = [
            each
            for each in approvals.unpublished(state)
            if not each.decided or (each.waits and approval["action"] == "reject")
        ]
        names = [each.id for each in held if every or each.supplier == supplier]
        if held and not names:
            raise BadInput(f"No order for {supplier!r} is held. `restock approvals` lists those that are.")
    with suppress(KeyError, OSError):  # a container's user may have no name
        approval["by"] = approval["by"] or getpass.getuser()
    given = {name: value for name, value in approval.items() if value is not None}
    rows = approvals.line_by_line(state, [given | {"proposal": name} for name in dict.fromkeys(names)])
    names, before = [row["proposal"] for row in rows], streams.last_id(client, streams.DECISIONS)
    is_done = not names or send_approvals(client, rows, "restock/command")
    for warning in unmet_terms_since(client, before):
        terminal.warn(warning)
    recorded = [row for name in names if (row := approvals.approval_of(state, name))]
    later = [each for each in approvals.unpublished(state) if each.id in names and each.waits]
    if as_json:
        terminal.print_json({"verdicts": recorded, "applied": is_done, "deferred": [each.id for each in later]})
    elif not is_done:
        terminal.say(
            f"Your decision on {counted(len(names), 'order')} is queued. "
            + (pause.in_words(state) or "The agent will apply it as soon as it can.")
        )
    elif recorded:
        _show(recorded)
        for name in ordered_as(client, before, set(names)):
            terminal.say(f"Ordered as purchase order {name}.")
        for why, count in sorted(Counter(each.waits for each in later).items()):
            terminal.say(
                f"{counted(count, 'released order')} cannot be published yet, because {why}. A later plan will "
                "do so as soon as it can."
            )
    else:
        terminal.say("No order is held.")
