"""The catalogue's patterns of demand: learnt from the stored sales, and kept until those change."""

import hashlib
import json
from dataclasses import asdict, replace
from datetime import date, timedelta

import numpy as np

from restock_connectors.server import keys
from restock_connectors.state import calendar, history
from restock_connectors.state.draft import Draft, field
from restock_planner.common.arrays import Records
from restock_planner.common.unit import Unit
from restock_planner.model.conversion import records_in_increments
from restock_planner.model.increment import unit_of_sales
from restock_planner.model.plan_inputs import Patterns, Shared
from restock_planner.model.promotions import PromotionResponse
from restock_planner.model.transactions import COUNT, SALE

VERSION = 4  # raise it when a change makes stored patterns differ from fresh ones


def learnt_on(shared: Shared) -> date:
    """Daily patterns are learnt from whole weeks, so they stay the same from Monday to Sunday."""
    return shared.date - timedelta(days=shared.date.weekday() if shared.policy.period == "day" else 0)


def patterns_for(draft: Draft, shared: Shared) -> Patterns:
    from restock_planner.forecasting.catalogue_patterns import learn_patterns  # the intake must not load numba

    day = learnt_on(shared)
    stamp = f"{VERSION} {shared.policy.period} {shared.holidays().country}"
    learnt_for, learnt_day, stored = draft.fields(keys.PATTERNS, ["stamp", "day", "factors"])
    if stored and (learnt_for, learnt_day) == (stamp.encode(), str(day).encode()):
        weekdays, by_location, season, promotions, holidays = json.loads(stored)
        by_location = {name: np.array(each) for name, each in by_location.items()}
        return Patterns(np.array(weekdays), by_location, np.array(season), PromotionResponse(**promotions), holidays)

    # Only a sample of SKUs is read, so they are shuffled by a hash of their codes.
    names = sorted(draft.all_fields(keys.SKUS), key=lambda name: hashlib.sha256(name.encode()).digest())
    logs = ((*_sales_and_counts(Draft(draft), name, day), calendar.promotions_of(draft, name)) for name in names)
    then = replace(shared, date=day, reported_until=history.reported_until(draft, day.toordinal()))
    learnt = learn_patterns(logs, then)
    factors = [learnt.weekdays, learnt.location_weekdays, learnt.season, asdict(learnt.promotions), learnt.holidays]
    draft.put(keys.PATTERNS, "stamp", stamp)
    draft.put(keys.PATTERNS, "day", str(day))
    draft.put(keys.PATTERNS, "factors", json.dumps(factors, default=np.ndarray.tolist))
    return learnt


def _sales_and_counts(draft: Draft, name: str, before: date) -> tuple[Records, Records]:
    """In increments, so that a SKU's weight in the patterns does not depend on its stock unit."""
    sales, counts = history.read_log(draft, keys.sales(name), SALE), history.read_log(draft, keys.counts(name), COUNT)
    stated = json.loads(field(draft, keys.table("items"), name) or "{}").get("increment")
    unit = Unit(stated) if stated else unit_of_sales(sales[sales["day"] < before.toordinal()])
    return records_in_increments(sales, unit), records_in_increments(counts, unit)
