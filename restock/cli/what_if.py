"""`restock what-if`: compare cost and service with and without a change."""

from restock.agent import control
from restock.agent.what_if import answers, dispatch, validation
from restock.cli import terminal
from restock_connectors.schema import settings
from restock_connectors.schema.types import shown
from restock_connectors.server.address import Address
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import BadInput

LABELS = {name: f"--{name}" for name in ("close", "capacity", "demand", "promotion", "periods")} | {
    "start": "--from",
    "end": "--to",
}
SHOWN = 10


def what_if(
    close: list[str],
    capacity: list[str],
    demand: str,
    promotion: str,
    kind: str,
    start: str,
    end: str,
    periods: str,
    suppliers: list[str],
    skus: list[str],
    flags: list[str],
    as_json: bool,
) -> None:
    for flag in (flag for flag in capacity if "=" not in flag):
        raise BadInput(f"--capacity {shown(flag)} needs a supplier and a share. Write it like: --capacity acme=60%")
    shares = {supplier: share for supplier, _, share in (flag.rpartition("=") for flag in capacity)}
    given = validation.WhatIfInput(
        close, shares, demand, settings.from_flags(flags), start, end, periods, suppliers, skus, LABELS, promotion, kind
    )
    client = control.connect_when_up(address := Address.from_environment())
    question, affected = validation.checked(Stored(client), given)
    with terminal.progress() as bars:
        task = bars.add_task("Waiting for the workers", total=len(affected))
        report = dispatch.ask(address, client, question, affected, lambda done: bars.update(task, completed=done))
    for note in report["notes"]:
        terminal.warn(note)
    if as_json:
        terminal.print_json(report)
        return
    columns = ["", "As planned", "What if", "Difference"]
    terminal.say(report["question"], "bold")
    terminal.show_table("", columns, answers.table(report), numbers=columns[1:])
    if len(report["skus"]) > 1:
        columns = ["SKU", "Cost", "What if", "Difference", "Fill rate", "What if"]
        rows = (
            [each["sku"], *answers.figures_of(each, "cost"), *answers.figures_of(each, "fill_rate")[:2]]
            for each in report["skus"][:SHOWN]
        )
        terminal.show_table("The SKUs that change most", columns, rows, numbers=columns[1:])
    terminal.say(answers.scope(report), "dim")
