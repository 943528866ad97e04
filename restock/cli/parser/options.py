"""The Typer app, and the arguments that commands share."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="An event-driven replenishment agent: demand in, explained orders out.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

AGENT, OFFLINE, SERVICES = "Run the agent", "Without a server", "One part of the agent on its own"
DECIDE, MAINTENANCE = "Approve, and ask what-if", "Look after the agent's data"

Folder = Annotated[Path, typer.Argument(help="A folder with a file for each table, or a workbook.", show_default=False)]
File = Annotated[Path, typer.Argument(metavar="FILE", show_default=False)]
Date = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The plan's date. Default: today's.")]
ForecastDate = Annotated[
    str | None, typer.Option(metavar="YYYY-MM-DD", help="The forecast's date. Default: just after the data.")
]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a setting. Repeatable.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
Brief = Annotated[bool, typer.Option("--brief", help="Leave out the reasons.")]
Proposals = Annotated[list[str] | None, typer.Argument(metavar="[PROPOSAL]...", help="Ids that `approvals` lists.")]
Supplier = Annotated[str | None, typer.Option(help="All that wait for this supplier.")]
Every = Annotated[bool, typer.Option("--all", help="All that wait.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Who decides. Default: your login name.")]
Note = Annotated[str | None, typer.Option(help="Why, for the record.")]
Host = Annotated[str, typer.Option(help="The address that the console listens on.")]
Port = Annotated[int | None, typer.Option(min=0, max=65535, help="The console's port. Default: 8765, or a free one.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Planning processes. Default: one a core, up to 4.")]
