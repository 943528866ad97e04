"""The commands that need no server."""

from pathlib import Path
from typing import Annotated

import typer

from restock.cli.parser.options import OFFLINE, Brief, Date, Folder, ForecastDate, Json, Set, app


@app.command(rich_help_panel=OFFLINE)
def init(folder: Annotated[Path, typer.Argument(help="A new or empty folder.")] = Path(), settings: Set = None) -> None:
    """Write a starter folder, with made-up rows."""
    from restock.cli import init as command

    command.init(folder)


@app.command(rich_help_panel=OFFLINE)
def check(
    path: Annotated[Path, typer.Argument(help="A folder of tables, or one file.", show_default=False)],
    table: Annotated[str | None, typer.Option(help="The table that the file holds.")] = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Show how each file is read, and list all its problems."""
    from restock.cli import check as command

    command.check(path, table, settings or [], json)


@app.command(rich_help_panel=OFFLINE)
def schema(
    kind: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="One type of event, such as order.")] = None,
    asyncapi: Annotated[bool, typer.Option("--asyncapi", help="Print the AsyncAPI document instead.")] = False,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Print the JSON Schema of the events."""
    from restock.cli import schema as command

    command.schema(kind, asyncapi)


@app.command(rich_help_panel=OFFLINE)
def plan(folder: Folder, date: Date = None, brief: Brief = False, settings: Set = None, json: Json = False) -> None:
    """Show the plan that the agent would make from a folder. Nothing is published."""
    from restock.cli import plan as command

    command.plan(folder, date, settings or [], json, brief)


@app.command(rich_help_panel=OFFLINE)
def levels(folder: Folder, date: Date = None, settings: Set = None, json: Json = False) -> None:
    """Show the order-up-to level and inventory position of each SKU and location."""
    from restock.cli import levels as command

    command.levels(folder, date, settings or [], json)


@app.command(rich_help_panel=OFFLINE)
def projection(
    folder: Folder,
    date: Date = None,
    periods: Annotated[
        int | None, typer.Option(metavar="N", help="How many periods to project. Default: 56 days, or 13 weeks.")
    ] = None,
    sku: Annotated[list[str] | None, typer.Option(help="Show only this SKU, period by period. Repeatable.")] = None,
    by_supplier: Annotated[
        bool, typer.Option("--by-supplier", help="List the planned orders instead, as a forecast for suppliers.")
    ] = False,
    supplier: Annotated[str | None, typer.Option(help="List the planned orders of this supplier alone.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save it as CSV or xlsx.")
    ] = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Show or save demand, arrivals, planned orders and closing stock, by SKU, location and period."""
    from restock.cli import projection as command

    listed = by_supplier or supplier is not None
    command.projection(folder, date, periods, sku or [], listed, supplier, output, settings or [], json)


@app.command(rich_help_panel=OFFLINE)
def routes(
    folder: Folder,
    date: Date = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Also save an HTML page with maps.")] = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Show the delivery routes over the routing horizon. Nothing is published."""
    from restock.cli import routes as command

    command.routes(folder, date, report, settings or [], json)


@app.command(rich_help_panel=OFFLINE)
def simulate(
    folder: Folder,
    periods: Annotated[
        int, typer.Option(metavar="N", min=1, max=10**10, help="How many periods to simulate.")
    ] = 100_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same demand and closures.")] = 0,
    compare: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE,...", help="Also run with these settings, such as levels=sp. Repeatable."),
    ] = None,
    bound: Annotated[bool, typer.Option("--bound", help="Also show a lower bound on the cost of any policy.")] = False,
    date: ForecastDate = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Simulate the agent's policy on random demand and supplier closures, and show its costs."""
    from restock.cli import simulate as command

    command.simulate(folder, date, periods, seed, compare or [], bound, settings or [], json)


@app.command(rich_help_panel=OFFLINE)
def rationing(
    folder: Folder,
    periods: Annotated[
        int, typer.Option(metavar="N", min=1, max=10**10, help="How many periods to simulate.")
    ] = 20_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same demand and closures.")] = 0,
    date: ForecastDate = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Compare the rules that share scarce warehouse stock among stores, by cost, service and shipment variation."""
    from restock.cli import rationing as command

    command.rationing(folder, date, periods, seed, settings or [], json)


@app.command(rich_help_panel=OFFLINE)
def contract(
    folder: Folder,
    change_cost: Annotated[
        float | None,
        typer.Option(
            metavar="COST",
            help="What it costs the buyer per period to change the demand of one state in the regimes table, "
            "per unit of change squared.",
        ),
    ] = None,
    sku: Annotated[
        str | None, typer.Option(help="The product, if several have a demand pattern in the regimes table.")
    ] = None,
    location: Annotated[str | None, typer.Option(help="The plant, if the product is made at several.")] = None,
    date: ForecastDate = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Find the smoother demand pattern that is cheapest for a buyer and a plant together."""
    from restock.cli import contract as command

    command.contract(folder, sku, location, change_cost, date, settings or [], json)


@app.command(rich_help_panel=OFFLINE)
def forecast(
    folder: Folder,
    periods: Annotated[
        int | None, typer.Option(metavar="N", help="How many periods to forecast. Default: 28 days, or 8 weeks.")
    ] = None,
    sku: Annotated[list[str] | None, typer.Option(help="Show only this SKU, period by period. Repeatable.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save it as CSV.")] = None,
    quantile: Annotated[
        list[str] | None, typer.Option(metavar="SHARE", help="Also give this quantile, like 0.99. Repeatable.")
    ] = None,
    date: ForecastDate = None,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Show or save the demand forecast that plans use, with prediction intervals."""
    from restock.cli import forecast as command

    command.forecast(folder, date, periods, sku or [], quantile or [], output, settings or [], json)


@app.command(rich_help_panel=OFFLINE)
def backtest(
    folder: Folder,
    start: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="YYYY-MM-DD", help="The first date to replay. Default: up to a year before the last."
        ),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option("--to", metavar="YYYY-MM-DD", help="The last date to replay. Default: the last date with sales."),
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Also save an HTML page with charts.")] = None,
    restore_demand: Annotated[
        bool,
        typer.Option("--restore-demand", help="Add an estimate of the demand that went unrecorded during stockouts."),
    ] = False,
    settings: Set = None,
    json: Json = False,
) -> None:
    """Replay the sales history, and compare the agent's cost with that of common baseline rules."""
    from restock.cli import backtest as command

    command.backtest(folder, start, end, report, restore_demand, settings or [], json)
