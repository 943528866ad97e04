"""The Typer app, and the arguments that commands share."""

from pathlib import Path
from typing import Annotated

import typer

from restock.cli.parser.help_pages import App

app = App(
    help="An event-driven replenishment agent: demand in, explained orders out.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

AGENT, OFFLINE, SERVICES = "Run the agent", "Work on a folder, with no server", "Run one of the agent's services"
DECIDE, MAINTENANCE = "Approve orders and ask what-if", "Maintain the agent's data"

Folder = Annotated[Path, typer.Argument(help="A folder with a file for each table, or a workbook.", show_default=False)]
File = Annotated[Path, typer.Argument(metavar="FILE", show_default=False)]
Date = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The date to plan for. Default: today.")]
ForecastDate = Annotated[
    str | None,
    typer.Option(
        metavar="YYYY-MM-DD",
        help="The first date of the forecast. Default: the period after the last sale or stock count.",
    ),
]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a setting. Repeatable.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
Brief = Annotated[bool, typer.Option("--brief", help="Leave out the reasons.")]
Proposals = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[PROPOSAL]...", help="The ids of held orders or purchase orders, from `restock approvals`."
    ),
]
Supplier = Annotated[str | None, typer.Option(help="Every held order for this supplier.")]
Every = Annotated[bool, typer.Option("--all", help="Every held order.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Who decides. Default: your login name.")]
Note = Annotated[str | None, typer.Option(help="A note to keep in the approval history.")]
Host = Annotated[str, typer.Option(help="The address that the console listens on.")]
Port = Annotated[int | None, typer.Option(min=0, max=65535, help="The console's port. Default: 8765, or a free one.")]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="How many processes plan at once. Default: one per core, up to 4."),
]
TlsCert = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", envvar="RESTOCK_TLS_CERT", help="Serve the console over HTTPS, with this certificate."
    ),
]
TlsKey = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="RESTOCK_TLS_KEY", help="The certificate's key, if it is in another file."),
]
