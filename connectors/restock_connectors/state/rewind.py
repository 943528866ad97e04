"""Going back from a plan that was made for a mistyped date in the future.

It was really made on an earlier day, and what it published may have been carried out. So all that it left in the state
is dated that day instead: its orders still count as supply, with the lead times that they were given.
"""

import json
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

import numpy as np

from restock_connectors.schema.events import encode
from restock_connectors.server import keys, streams
from restock_connectors.server.connection import Client
from restock_connectors.state import archive, history, history_format, read
from restock_connectors.state.draft import Draft, field
from restock_planner.model.transactions import COUNT

_DATED_BY_PLANS = ("shipment ", "proposal ")
_DATES = ("sent", "due", "date", "decided", "missed_on", "after_count", "after_source_count")


def time_of_mistake(client: Client, today: date) -> str | None:
    """When the plans that are dated after today began, if the stream still has them."""
    found, before = None, "+"
    while entries := client.xrevrange(streams.DECISIONS, before, count=1000):
        for entry_id, fields in entries:
            with suppress(ValueError, KeyError, TypeError, AttributeError):  # an entry that restock did not write
                if (event := json.loads(fields[b"event"]))["planid"].startswith("plan-"):
                    if event["data"]["date"] <= str(today):
                        return found
                    found = streams.time_of(entry_id.decode())
        before = f"({entries[-1][0].decode()}"
    return found


def rewind(draft: Draft, today: date, made_on: date, period: timedelta) -> list[str]:
    """Return the ids of the orders and moves that are given new dates."""
    moved = []
    for name in read.sku_names(draft):
        moved += _rewind_sku(draft, name, today, made_on)
        _rewind_balances(draft, name, today, made_on - period)
    for name, day in draft.all_fields(keys.FIRST_ORDERED).items():
        if day.decode() > str(today):
            draft.put(keys.FIRST_ORDERED, name, str(made_on))
    for source, departed in draft.all_fields(keys.DEPARTED).items():
        if (routes := json.loads(departed))["day"] > str(today):
            draft.put(keys.DEPARTED, source, encode(routes | {"day": str(made_on)}))
    draft.put(keys.META, "first_plan", min(field(draft, keys.META, "first_plan") or str(today), str(made_on)))
    draft.put(keys.PATTERNS, "day", None)
    return moved


def _rewind_sku(draft: Draft, name: str, today: date, made_on: date) -> list[str]:
    moved, key = [], keys.sku(name)
    for entry, stored in draft.all_fields(key).items():
        if entry.startswith(_DATED_BY_PLANS):
            row = json.loads(stored)
            if (dated := _redated(row, today, made_on)) != row:
                draft.put(key, entry, encode(dated))
                if entry.startswith("proposal ") and field(draft, keys.PROPOSALS, row["id"]):
                    draft.put(keys.PROPOSALS, row["id"], encode(dated))
                moved += [row["id"]] if entry.startswith("shipment ") and row["location"] else []
    if memory := json.loads(field(draft, key, "memory") or "{}"):
        draft.put(key, "memory", encode(_rewound_memory(memory, today, made_on)))
    if json.loads(field(draft, key, "tidied") or "{}").get("on", "") > str(today):
        draft.put(key, "tidied", None)
        archive.bring_back(draft, name, made_on.toordinal())
    return moved


def _redated(row: dict[str, Any], today: date, made_on: date) -> dict[str, Any]:
    planned = max(row.get(name) or "" for name in ("sent", "date", "decided"))
    if planned <= str(today):
        return row
    shift = date.fromisoformat(planned) - made_on
    ahead = (name for name in _DATES if (row.get(name) or "") > str(today))
    return row | {name: str(max(date.fromisoformat(row[name]) - shift, made_on)) for name in ahead}


def _rewound_memory(memory: dict[str, Any], today: date, made_on: date) -> dict[str, Any]:
    def day(number: int) -> int:
        return made_on.toordinal() if number > today.toordinal() else number

    return memory | {
        "first_planned": {name: min(first, str(made_on)) for name, first in memory["first_planned"].items()},
        "orders": {name: [(day(on), units) for on, units in each] for name, each in memory.get("orders", {}).items()},
        "closed": {name: [[*map(day, spell)] for spell in each] for name, each in memory.get("closed", {}).items()},
    }


def _rewind_balances(draft: Draft, name: str, today: date, eve: date) -> None:
    """Closing the ledger stored its balances as counts. Each holds all that had been reported by then."""
    counts = history.read_log(draft, keys.counts(name), COUNT)
    if (is_ahead := counts["day"] > today.toordinal()).any():
        real, balances = counts[~is_ahead], counts[is_ahead]
        balances["day"] = eve.toordinal()
        balances = balances[~np.isin(balances["location"], real["location"][real["day"] >= eve.toordinal()])]
        draft.replace_log(keys.counts(name), history_format.pack(real) + history_format.pack(balances))
