"""`restock backup` and `restock restore`."""

from pathlib import Path
from typing import Any

from restock.cli import terminal
from restock.cli.any_server import running_server
from restock_connectors.schema import settings
from restock_connectors.server import keys, streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state import read
from restock_connectors.state.backup import is_backup, save
from restock_connectors.state.draft import Stored
from restock_connectors.state.restore import restore as restore_store
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted


def backup(path: Path, flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    address = Address.from_environment()
    if path.is_dir() or not path.parent.is_dir():
        raise BadInput(f"{path}: name a file in a folder that exists, such as restock.backup.")
    if path.exists() and not is_backup(path):
        raise BadInput(f"{path} exists and is not a backup. Choose another name.")
    if address.home and not address.home.is_dir():
        raise BadInput(f"{address.home} holds no data to back up. Name the agent's folder in RESTOCK_HOME.")
    with running_server(address) as client, terminal.progress() as bars:
        bars.add_task("Waiting for any running plan to end, then copying", total=None)
        save(client, path)
        facts = _facts(client, path)
    _show(facts, f"Saved {path}", as_json)


def restore(path: Path, replace: bool, flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    with running_server(Address.from_environment()) as client, terminal.progress() as bars:
        bars.add_task("Restoring", total=None)
        made = restore_store(client, path, replace=replace)
        facts = _facts(client, path) | {"time": made}
    _show(facts, f"Restored the backup of {made[:16].replace('T', ' ')} UTC", as_json)
    if not as_json:
        terminal.say(
            "Before the next plan, send again the events that came after the backup. Also send everything that "
            "was ordered or shipped since then, as rows of the supply table."
        )


def _facts(client: Client, path: Path) -> dict[str, Any]:
    latest = read.latest_plan(Stored(client))
    sizes = {"bytes": path.stat().st_size, "skus": client.hlen(keys.SKUS), "decisions": client.xlen(streams.DECISIONS)}
    return {"file": str(path), "format": keys.FORMAT, "latest_plan": latest and str(latest)} | sizes


def _show(facts: dict[str, Any], what: str, as_json: bool) -> None:
    if as_json:
        terminal.print_json(facts)
        return
    plans = f"plans up to {facts['latest_plan']}" if facts["latest_plan"] else "no plan"
    terminal.say(f"{what}: {counted(facts['skus'], 'SKU')}, {plans}, {counted(facts['bytes'], 'byte')}.")
