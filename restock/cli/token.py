"""`restock token`: add, remove and list named tokens."""

from restock.cli import terminal
from restock.cli.any_server import running_server
from restock_connectors.schema import settings
from restock_connectors.server.address import Address
from restock_connectors.state import named_tokens
from restock_connectors.state.named_tokens import NamedToken


def add(name: str, role: str, flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    with running_server(Address.from_environment()) as client:
        token = named_tokens.add(client, name, role)
    if as_json:
        terminal.print_json({"token": token, "name": name, "role": role})
    else:
        terminal.say(f"The token for {name} has the role {role}. Copy it now, because it cannot be shown again:")
        terminal.say_whole(token)


def remove(name: str, flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    with running_server(Address.from_environment()) as client:
        removed = named_tokens.remove(client, name)
    if as_json:
        terminal.print_json(_facts(removed))
    else:
        terminal.say(f"The token for {name} is removed, and whoever used it is signed out.")


def list_all(flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    with running_server(Address.from_environment()) as client:
        tokens = [_facts(each) for each in named_tokens.listed(client)]
    if as_json:
        terminal.print_json(tokens)
    elif tokens:
        terminal.show_table("", ["Name", "Role", "Created"], [list(each.values()) for each in tokens])
    else:
        terminal.say("There are no named tokens. Add one with: restock token add NAME --role ROLE")


def _facts(token: NamedToken) -> dict[str, str]:
    return {"name": token.name, "role": token.role, "created": token.created}
