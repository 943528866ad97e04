"""Keeping `restock up` from merging two businesses in one store, as happens when two agents are given one database."""

import json
import socket
from pathlib import Path

from restock.cli import terminal
from restock_connectors.folder.planning_folder import Folder
from restock_connectors.schema.settings import Settings
from restock_connectors.server import keys
from restock_connectors.server.address import Address
from restock_connectors.state import read
from restock_connectors.state.draft import State, field
from restock_planner.common.errors import BadInput

ORIGIN = "folder"  # in the hash of what `up` has loaded


def origin_of(path: Path) -> str:
    return json.dumps([socket.gethostname(), str(path.resolve())])


def check_same_business(state: State, address: Address, path: Path, folder: Folder, overrides: Settings) -> None:
    """Refuse a folder that is plainly another business's, and warn of any other that is not the last one."""
    stored = field(state, keys.LOADED, ORIGIN)
    if stored == origin_of(path):
        return
    last = json.loads(stored)[1] if stored else "another folder or sender"
    apart = "Give each business a store of its own, with another RESTOCK_HOME or another database in RESTOCK_REDIS_URL."
    if difference := _difference(state, folder, overrides):
        raise BadInput(
            f"The store at {address.home or address} holds the data of {last}, and {path} {difference}. Nothing was "
            f"loaded. {apart} To merge the two, run restock up with no folder, and then: restock load {path}"
        )
    if stored and last != str(path.resolve()):
        terminal.warn(
            f"This store was last loaded from another folder, {last}. The tables of {path} are merged into it. If "
            f"they are not the same business, stop now. {apart}"
        )


def _difference(state: State, folder: Folder, overrides: Settings) -> str:
    own, known = (folder.settings | overrides).get("deployment"), read.settings_in(state)["deployment"]
    if own and known:
        return "" if own == known else f"is the deployment {own}, not {known}"
    in_store = {
        "sku": {*state.all_fields(keys.SKUS), *state.all_fields(keys.table("items"))},
        "location": {*state.all_fields(keys.LOCATION_CODES), *state.all_fields(keys.table("locations"))},
    }
    for column, plural in (("sku", "SKUs"), ("location", "locations")):
        given = {code for name in folder.sheets for code in folder.rows(name).column(column).used()}
        if given and in_store[column] and given.isdisjoint(in_store[column]):
            return f"has none of its {plural}"
        common = len(given & in_store[column])
        if column == "sku" and 0 < 2 * common <= min(len(given), len(in_store[column])):
            return f"has only {common:,} of its {plural}"
    return ""
