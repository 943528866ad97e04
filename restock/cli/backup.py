"""`restock backup` and `restock restore`."""

from pathlib import Path
from typing import Any

from restock.cli import terminal
from restock.cli.any_server import running_server
from restock_connectors.schema import settings
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys, streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state import later_orders, pause, read
from restock_connectors.state.backup import is_backup, save
from restock_connectors.state.draft import Stored
from restock_connectors.state.restore import restore as restore_store
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted, exact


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
        later, paused = later_orders.unreported(Stored(client)), pause.in_words(Stored(client))
        facts = _facts(client, path) | {"time": made, "paused": True, "later_orders": later}
    _show(facts, f"Restored the backup of {made[:16].replace('T', ' ')} UTC", as_json)
    if later and not as_json:
        _show_later_orders(later)
    terminal.warn(paused)


def _show_later_orders(later: list[Row]) -> None:
    columns = ["Decision", "SKU", "From", "To", "Quantity", "Due"]
    rows = (
        [
            *(row["id"], row["sku"], row.get("supplier") or row.get("source", ""), row["location"]),
            *(exact(row["quantity"]), row["due"]),
        ]
        for row in later
    )
    terminal.say()
    terminal.show_table("Published after the backup, and perhaps carried out", columns, rows, numbers=["Quantity"])
    terminal.say("While the agent is paused, restock status --json lists those that it has not been told of.", "dim")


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
