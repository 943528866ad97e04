"""The commands that run the agent or talk to it."""

from pathlib import Path
from typing import Annotated

import typer

from restock.cli.parser.options import (
    AGENT,
    DECIDE,
    MAINTENANCE,
    Brief,
    By,
    Date,
    Every,
    File,
    Host,
    Json,
    Note,
    Port,
    Proposals,
    Set,
    Supplier,
    TlsCert,
    TlsKey,
    Workers,
    app,
)


@app.command(rich_help_panel=AGENT)
def demo(
    serve: Annotated[
        bool, typer.Option("--serve", help="Keep running afterwards, with the web console open on the demo's data.")
    ] = False,
    port: Port = None,
    host: Host = "127.0.0.1",
    settings: Set = None,
    json: Json = False,
) -> None:
    """Run the whole agent on made-up data, for four weeks in which a supplier closes."""
    from restock.cli.demo import scenario

    scenario.run(settings or [], json, (host, port) if serve else None)


@app.command(rich_help_panel=AGENT)
def up(
    folder: Annotated[Path | None, typer.Argument(help="A folder of tables to load first.")] = None,
    port: Port = None,
    host: Host = "127.0.0.1",
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
    workers: Workers = None,
    watch: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also load each file that is put in this folder.")
    ] = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Run the agent in the foreground, until interrupted."""
    from restock.cli import up as command

    command.up(folder, host, port, (tls_cert, tls_key), workers, watch, settings or [], json)


@app.command(rich_help_panel=AGENT)
def status(settings: Set = None, json: Json = False) -> None:
    """Show which services are running. The exit status is 0 if all the required ones are ready."""
    from restock.cli import status as command

    raise typer.Exit(0 if command.status(settings or [], json) else 1)


@app.command(rich_help_panel=AGENT)
def load(
    path: Annotated[Path, typer.Argument(help="A folder of tables, or one file.", show_default=False)],
    table: Annotated[str | None, typer.Option(help="The table that the file holds.")] = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Send a folder or a file to the agent, as events."""
    from restock.cli import load as command

    command.load(path, table, settings or [], json)


@app.command(rich_help_panel=AGENT)
def sync(
    folder: Annotated[Path, typer.Argument(help="A folder whose restock.toml has queries.", show_default=False)],
    resend: Annotated[bool, typer.Option("--all", help="Send every row, changed or not.")] = False,
    accept: Annotated[
        list[str] | None,
        typer.Option(metavar="TABLE", help="End this table's vanished rows, however many they are. Repeatable."),
    ] = None,
    attempts: Annotated[
        int, typer.Option(metavar="N", min=1, help="How often to try a database that is locked or does not answer.")
    ] = 1,
    no_wait: Annotated[bool, typer.Option("--no-wait", help="Do not wait until the rows are applied.")] = False,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Send the agent what is new or changed in a folder's SQL sources."""
    from restock.cli import sync as command

    command.sync(folder, resend, accept or [], attempts, not no_wait, settings or [], json)


@app.command(rich_help_panel=AGENT)
def replan(date: Date = None, brief: Brief = False, settings: Set = None, json: Json = False) -> None:
    """Ask the agent for a plan, and wait for it."""
    from restock.cli import replan as command

    command.replan(date, settings or [], json, brief)


@app.command(rich_help_panel=AGENT)
def pause(settings: Set = None, json: Json = False) -> None:
    """Stop scheduled and urgent plans. Events still apply, and replan still works."""
    from restock.cli import pause as command

    command.pause(settings or [], json)


@app.command(rich_help_panel=AGENT)
def resume(settings: Set = None, json: Json = False) -> None:
    """Start scheduled and urgent plans again, after pause or restore."""
    from restock.cli import pause as command

    command.resume(settings or [], json)


@app.command(rich_help_panel=AGENT)
def tail(
    last: Annotated[
        int, typer.Option("--last", "-n", metavar="N", min=0, help="First show this many earlier events.")
    ] = 20,
    from_start: Annotated[
        bool, typer.Option("--from-start", help="Start from the oldest decision that is kept.")
    ] = False,
    follow: Annotated[bool, typer.Option(help="Keep waiting for new decisions.")] = True,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Follow the decisions as they are published."""
    from restock.cli import tail as command

    command.tail(None if from_start else last, follow, settings or [], json)


@app.command(rich_help_panel=AGENT)
def export(
    file: Annotated[Path, typer.Argument(help="The .csv or .xlsx file to write.", show_default=False)],
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The date to export. Default: that of the latest plan.")
    ] = None,
    plan: Annotated[
        str | None, typer.Option(metavar="ID", help="Export only this plan, instead of every plan of a date.")
    ] = None,
    purchase_order: Annotated[str | None, typer.Option(metavar="ID", help="Export only this purchase order.")] = None,
    folder: Annotated[Path | None, typer.Option(help="Plan from this folder instead, with no server.")] = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Save a date's decisions as CSV or xlsx, with orders grouped by supplier."""
    from restock.cli import export as command

    command.export(file, folder, date, plan, settings or [], json, purchase_order)


@app.command(rich_help_panel=AGENT)
def undelivered(
    resend: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Send them again, to the webhooks in this folder's restock.toml."),
    ] = None,
    discard: Annotated[bool, typer.Option("--discard", help="Remove them from the list without sending them.")] = False,
    skip: Annotated[
        str | None, typer.Option(metavar="WEBHOOK", help="Give up on the decision that this webhook keeps failing on.")
    ] = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """List the decisions that could not be delivered to a webhook."""
    from restock.cli import undelivered as command

    command.undelivered(resend, discard, skip, json)


@app.command(rich_help_panel=DECIDE)
def approvals(
    history: Annotated[
        bool, typer.Option("--history", help="List past releases and rejections instead, with who made them and when.")
    ] = False,
    brief: Brief = False,
    settings: Set = None,
    json: Json = False,
) -> None:
    """List the orders that are held for approval."""
    from restock.cli import approvals as command

    (command.history if history else command.list_held)(settings or [], json, brief)


@app.command(rich_help_panel=DECIDE)
def release(
    proposals: Proposals = None,
    quantity: Annotated[str | None, typer.Option(metavar="N", help="Order this much instead.")] = None,
    supplier: Supplier = None,
    every: Every = False,
    by: By = None,
    note: Note = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Publish held orders, as proposed or with another quantity."""
    from restock.cli import approvals as command

    approval = {"action": "release", "quantity": quantity, "by": by, "note": note}
    command.decide(proposals or [], supplier, every, approval, settings or [], json)


@app.command(rich_help_panel=DECIDE)
def reject(
    proposals: Proposals = None,
    supplier: Supplier = None,
    every: Every = False,
    by: By = None,
    note: Note = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Reject held orders, so that they are not published."""
    from restock.cli import approvals as command

    command.decide(proposals or [], supplier, every, {"action": "reject", "by": by, "note": note}, settings or [], json)


@app.command("whatif", hidden=True)
@app.command(rich_help_panel=DECIDE)
def what_if(
    close: Annotated[
        list[str] | None, typer.Option(metavar="SUPPLIER", help="Close this supplier. Repeatable.")
    ] = None,
    capacity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SUPPLIER=SHARE", help="Give a supplier this share of its capacity, like acme=60%. Repeatable."
        ),
    ] = None,
    demand: Annotated[str, typer.Option(metavar="SHARE", help="Scale the forecast, like 120% or 1.2.")] = "",
    promotion: Annotated[str, typer.Option(metavar="DISCOUNT", help="Run a promotion, like 20% or 0.2 off.")] = "",
    kind: Annotated[str, typer.Option(help="The promotion's kind, as in the promotions table.")] = "",
    start: Annotated[
        str,
        typer.Option("--from", metavar="YYYY-MM-DD", help="The change's first date. Default: that of the latest plan."),
    ] = "",
    end: Annotated[str, typer.Option("--to", metavar="YYYY-MM-DD", help="The change's last date.")] = "",
    periods: Annotated[
        str, typer.Option(metavar="N", help="How many periods to simulate. Default: enough to include the recovery.")
    ] = "",
    supplier: Annotated[list[str] | None, typer.Option(help="Compare only this supplier's SKUs. Repeatable.")] = None,
    sku: Annotated[list[str] | None, typer.Option(help="Compare only this SKU. Repeatable.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Try another policy setting, like levels=sp. Repeatable."),
    ] = None,
    json: Json = False,
) -> None:
    """Show what a closure, less capacity, other demand, a promotion or another policy would do. Nothing is changed."""
    from restock.cli import what_if as command

    command.what_if(
        close or [],
        capacity or [],
        demand,
        promotion,
        kind,
        start,
        end,
        periods,
        supplier or [],
        sku or [],
        settings or [],
        json,
    )


@app.command(rich_help_panel=MAINTENANCE)
def backup(file: File, settings: Set = None, json: Json = False) -> None:
    """Save the agent's state and streams in one file, whether or not the agent is running."""
    from restock.cli import backup as command

    command.backup(file, settings or [], json)


@app.command(rich_help_panel=MAINTENANCE)
def restore(
    file: File,
    replace: Annotated[bool, typer.Option("--replace", help="Discard any data that the agent already has.")] = False,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Load a backup into an agent that has no data yet. The agent is then paused."""
    from restock.cli import backup as command

    command.restore(file, replace, settings or [], json)


@app.command(rich_help_panel=MAINTENANCE)
def rejected(settings: Set = None, json: Json = False) -> None:
    """List the incoming events that the agent rejected, and why."""
    from restock.cli import rejected as command

    command.rejected(settings or [], json)


@app.command(rich_help_panel=MAINTENANCE)
def resend(file: File, settings: Set = None, json: Json = False) -> None:
    """Send rejected events again, after you have fixed them in the output of `rejected --json`."""
    from restock.cli import rejected as command

    command.resend(file, settings or [], json)
