"""The commands that run one of the agent's services on its own."""

from pathlib import Path
from typing import Annotated

import typer

from restock.cli.parser.options import SERVICES, Folder, Host, Port, Set, TlsCert, TlsKey, Workers, app


@app.command(rich_help_panel=SERVICES)
def server(settings: Set = None) -> None:
    """Run the embedded Valkey or Redis server, with its data in RESTOCK_HOME."""
    from restock.cli import services

    services.embedded_server(settings or [])


@app.command(rich_help_panel=SERVICES)
def intake(settings: Set = None) -> None:
    """Apply incoming events to the agent's state, and start plans."""
    from restock.cli import services

    services.intake(settings or [])


@app.command(rich_help_panel=SERVICES)
def worker(workers: Workers = None, settings: Set = None) -> None:
    """Plan batches of SKUs, and publish the decisions."""
    from restock.cli import services

    services.worker(workers, settings or [])


@app.command(rich_help_panel=SERVICES)
def scheduler(
    folder: Annotated[
        Path | None, typer.Argument(help="A folder whose SQL sources are synced before each plan.")
    ] = None,
    settings: Set = None,
) -> None:
    """Ask for a plan on each business date."""
    from restock.cli import services

    services.scheduler(folder, settings or [])


@app.command(rich_help_panel=SERVICES)
def console(
    port: Port = None, host: Host = "127.0.0.1", tls_cert: TlsCert = None, tls_key: TlsKey = None, settings: Set = None
) -> None:
    """Serve the web console, /healthz, /metrics and POST /events."""
    from restock.cli import services

    services.console(host, port, (tls_cert, tls_key), settings or [])


@app.command(rich_help_panel=SERVICES)
def watch(
    folder: Annotated[Path, typer.Argument(help="The folder that files arrive in.", show_default=False)],
    quiet: Annotated[
        float,
        typer.Option(
            metavar="SECONDS",
            min=0.05,
            max=3600,
            help="How many seconds a file must stay unchanged before it is loaded.",
        ),
    ] = 3.0,
    settings: Set = None,
) -> None:
    """Load each file that is put in a folder, once it is completely written."""
    from restock.cli import services

    services.watch(folder, quiet, settings or [])


@app.command(rich_help_panel=SERVICES)
def webhooks(folder: Folder, settings: Set = None) -> None:
    """Post decisions to the webhooks in a folder's restock.toml."""
    from restock.cli import services

    services.webhooks(folder, settings or [])


@app.command(rich_help_panel=SERVICES)
def outbox(folder: Folder, settings: Set = None) -> None:
    """Write decisions to the outbox table in a folder's restock.toml."""
    from restock.cli import services

    services.outbox(folder, settings or [])
