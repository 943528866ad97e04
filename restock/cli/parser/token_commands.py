"""The commands for named tokens."""

from typing import Annotated

import typer

from restock.cli.parser.help_pages import App
from restock.cli.parser.options import MAINTENANCE, Json, Set, app

token = App(help="Add, remove and list named tokens for the console and POST /events.", no_args_is_help=True)
app.add_typer(token, name="token", rich_help_panel=MAINTENANCE)

Name = Annotated[str, typer.Argument(metavar="NAME", help="Who or what uses the token.", show_default=False)]


@token.command()
def add(
    name: Name,
    role: Annotated[
        str, typer.Option("--role", metavar="ROLE", help="send, read, approve or admin.", show_default=False)
    ],
    settings: Set = None,
    json: Json = False,
) -> None:
    """Make a token, and show it once."""
    from restock.cli import token as command

    command.add(name, role, settings or [], json)


@token.command()
def remove(name: Name, settings: Set = None, json: Json = False) -> None:
    """Revoke a token at once, and sign out whoever used it."""
    from restock.cli import token as command

    command.remove(name, settings or [], json)


@token.command("list")
def list_all(settings: Set = None, json: Json = False) -> None:
    """List the tokens' names and roles."""
    from restock.cli import token as command

    command.list_all(settings or [], json)
