"""How many plans of a date have ordered anything. It gives a later plan's purchase orders ids of their own."""

import json
from collections import Counter
from collections.abc import Iterable
from datetime import date

from restock_connectors.schema.events import encode
from restock_connectors.server import keys
from restock_connectors.state.draft import Draft, State, field


def rounds_on(state: State, day: date) -> int:
    return _stored(state)[f"{day:%Y%m%d}"]


def count_round(draft: Draft, day: date) -> None:
    today = f"{day:%Y%m%d}"
    _store(draft, _stored(draft) + Counter([today]), today)


def count_unknown(draft: Draft, decision_ids: Iterable[str]) -> None:
    """Supply may name orders that this store never made, as a folder exported after `restock plan` does."""
    if days := [name.split("-")[1] for name in decision_ids if name.startswith("order-")]:
        latest = (field(draft, keys.META, "latest_plan") or "").replace("-", "")
        _store(draft, _stored(draft) + Counter(day for day in days if len(day) == 8 and day.isdigit()), latest)


def _stored(state: State) -> Counter[str]:
    return Counter(json.loads(field(state, keys.META, "order_rounds") or "{}"))


def _store(draft: Draft, rounds: Counter[str], first: str) -> None:
    draft.put(keys.META, "order_rounds", encode({day: count for day, count in sorted(rounds.items()) if day >= first}))
