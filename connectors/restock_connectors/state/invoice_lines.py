"""Tells an invoice line that was sent again with another date from an invoice number that has come round again.

One SKU's lines are too few to show whether a till restarts its numbers, so each location keeps a sample of all its
ids: those with the lowest digests. That sample does not depend on the order in which the rows came.
"""

import json
from collections import defaultdict
from collections.abc import Collection
from datetime import date
from itertools import pairwise
from typing import Literal

import numpy as np

from restock_connectors.schema.events import encode
from restock_connectors.server import keys
from restock_connectors.state import history_format
from restock_connectors.state.draft import Draft, field
from restock_planner.common.arrays import Records
from restock_planner.model.transactions import SALE, RepeatedLine

SAMPLED_IDS, SAMPLED_DAYS = 64, 4
NEAR_DAYS = 21  # a correction moves a date this far; numbers that restart each month come round later
FAR_DAYS = 62  # it may be a wrong month; further apart, the lines are unrelated
COMMON = 0.25  # where this share of ids has several dates, they are not corrections

Numbering = Literal["unique", "unclear", "restarts"]
Sample = dict[int, list[int]]  # the latest days of each id


def sample_ids(draft: Draft, lines: dict[str, list[tuple[int, int]]]) -> None:
    """`lines` are the digest and day of each new row with an id, by location."""
    for (location, new), stored in zip(lines.items(), draft.fields(keys.INVOICE_IDS, list(lines)), strict=True):
        sample: Sample = dict(json.loads(stored or b"[]"))
        highest = max(sample) if len(sample) == SAMPLED_IDS else 2**63
        for line, day in new:
            if line <= highest:
                sample[line] = sorted({*sample.get(line, ()), day})[-SAMPLED_DAYS:]
        if (packed := encode(sorted(sample.items())[:SAMPLED_IDS]).encode()) != stored:
            draft.put(keys.INVOICE_IDS, location, packed)


def without_replaced(draft: Draft, sku: str, sales: Records, orders: list[int]) -> tuple[Records, list[RepeatedLine]]:
    """The sales without the lines that a correction replaced, and each line that is or may be a correction.

    The lines of customer `orders` are all kept, since an order may be shipped in equal parts.
    """
    if not sales["line"].any():
        return sales, []
    order = np.flatnonzero((sales["line"] != 0) & (sales["quantity"] != 0) & ~np.isin(sales["line"], orders))
    order = order[np.lexsort([sales[name][order] for name in ("day", "line", "location")])]
    lines = sales[order]
    is_again = (lines["line"][1:] == lines["line"][:-1]) & (np.diff(lines["location"]) == 0)
    is_again &= np.diff(lines["day"]) <= FAR_DAYS
    if not is_again.any():
        return sales, []
    names = {int(code): name for name, code in draft.all_fields(keys.LOCATION_CODES).items()}
    replaced, found, sent = [], [], dict[tuple[int, int, int], int]()
    for code in np.unique(lines["location"][1:][is_again]).tolist():
        is_here = lines["location"] == code
        if (numbering := _numbering_at(draft, names[code], lines[is_here])) == "restarts":
            continue
        sent = sent or _order_sent(draft, sku)
        for at in np.flatnonzero(is_again & is_here[1:]).tolist():
            old, new = sorted(order[at : at + 2].tolist(), key=lambda each: sent[sales[each].item()[:3]])
            (_, old_day, _, was, *_), (_, day, _, quantity, *_) = sales[[old, new]].tolist()
            is_near, is_same = abs(day - old_day) <= NEAR_DAYS, was == quantity
            # One order may be shipped in parts, or returned, under its one id. Only the same quantity is the same line.
            is_replaced = numbering == "unique" and is_near and is_same
            if (is_near and is_same) or (numbering == "unique" and was * quantity > 0 and (is_near or is_same)):
                days = date.fromordinal(old_day), date.fromordinal(day)
                found.append(RepeatedLine(names[code], *days, quantity, is_replaced))
                replaced += [old] * is_replaced
    return np.delete(sales, replaced), found


def _numbering_at(draft: Draft, location: str, lines: Records) -> Numbering:
    """The SKU's own lines count too, since a store of format 1 has no sample of its older ids."""
    sampled = _numbering([days for _, days in json.loads(field(draft, keys.INVOICE_IDS, location) or "[]")])
    if sampled == "restarts":
        return sampled
    own: Sample = defaultdict(list)
    for line, day in lines[["line", "day"]].tolist():
        own[line].append(day)
    return "restarts" if _numbering(own.values()) == "restarts" else sampled


def _numbering(days_by_id: Collection[list[int]]) -> Numbering:
    returns = [sum(later - day <= FAR_DAYS for day, later in pairwise(days)) for days in days_by_id]
    if sum(returns) <= 1 or np.count_nonzero(returns) < COMMON * len(returns):
        return "unique"
    return "restarts" if sum(max(each - 1, 0) for each in returns) >= 2 else "unclear"


def _order_sent(draft: Draft, sku: str) -> dict[tuple[int, int, int], int]:
    logged = history_format.unpack(draft.log(keys.sales(sku)), SALE)
    return {key: at for at, key in enumerate(logged[["location", "day", "line"]].tolist())}
