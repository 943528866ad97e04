"""Converts a SKU's records from stock units to its increments, and a plan's own records back.

The planner counts whole things: its demand is at least as uncertain as a Poisson count, and it moves whole numbers.
So it works in increments, while everything that is stored or published is in stock units.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from restock_planner.common.arrays import Records
from restock_planner.common.unit import Unit
from restock_planner.model.increment import unit_of
from restock_planner.model.plan_inputs import Memory, Sku
from restock_planner.model.proposals import Proposal

Record = TypeVar("Record")
Convert = Callable[[float], float]

# A name means the same in every record, packed array and event. A test fails for a float field that is in no list.
QUANTITIES = frozenset(
    {
        *("quantity", "on_hand", "backlog", "emergency", "lost"),
        *("mean", "sd", "low", "high", "mad"),
        *("level", "min_stock", "max_stock", "pack_size", "moq", "min_quantity", "purchase_size"),
        *("released", "declined", "missed", "premium_quantity", "pulled_forward", "shortfall"),
        *("reported", "believed"),
    }
)
PER_UNIT = frozenset(
    {
        *("holding_cost", "shortage_cost", "emergency_cost", "expedite_cost", "transfer_cost"),
        *("shipping_cost", "handling_cost", "crossdock_cost", "size", "unit_cost", "price"),
    }
)
UNIT_FREE = frozenset(
    {
        *("increment", "service_level", "emergency_share", "in_stock", "exposure", "chance"),
        *("lead_time_sd", "disruption_rate", "disruption_length", "spread", "share"),
        *("discount", "uplift", "order_cost", "min_order_value", "truck_size", "value"),
    }
)


def in_increments(sku: Sku, unit: Unit | None = None) -> Sku:
    """`sku` is as it is stored. One whose increment is 1 is returned as it is."""
    if (unit := unit or unit_of(sku)).is_one:
        return sku
    converted: Sku = _converted(sku, unit.increments, unit.per_increment)
    if item := converted.item:
        sourcing = item.sourcing if item.sourcing.has_pack_size else replace(item.sourcing, pack_size=1.0)
        converted.item = replace(item, sourcing=sourcing, unit=unit)
    for name in (each.name for each in fields(sku) if isinstance(getattr(sku, each.name), np.ndarray)):
        setattr(converted, name, records_in_increments(getattr(sku, name), unit))
    converted.unit = unit
    return converted


def records_in_increments(records: Records, unit: Unit) -> Records:
    if unit.is_one:
        return records
    converted = records.copy()
    for name in QUANTITIES.intersection(records.dtype.names or ()):
        converted[name] = np.round(records[name] / unit.increment, 6)
    return converted


def in_stock_units(record: Record, unit: Unit) -> Record:
    """A shipment, a proposal, a memory or an event's data, as it is stored or published."""
    return record if unit.is_one else _converted(record, unit.stock_units, unit.per_stock_unit)


def _converted(value: Any, quantity: Convert, per_unit: Convert) -> Any:
    def named(name: str, part: Any) -> Any:
        if part is not None and (name in QUANTITIES or name in PER_UNIT):
            return _numbers(part, quantity if name in QUANTITIES else per_unit)
        # The keys of a record's mappings are the user's own names, except in a proposal's facts.
        if isinstance(part, dict) and not (isinstance(value, Proposal) and name == "facts"):
            return {key: _converted(each, quantity, per_unit) for key, each in part.items()}
        return _converted(part, quantity, per_unit)

    if type(value) in (list, tuple):
        return type(value)(_converted(each, quantity, per_unit) for each in value)
    if isinstance(value, dict):
        return {name: named(name, part) for name, part in value.items()}
    if not is_dataclass(value) or isinstance(value, type):
        return value
    changes = {each.name: named(each.name, getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Memory):
        changes["orders"] = {at: [(day, quantity(units)) for day, units in each] for at, each in value.orders.items()}
    return replace(value, **changes)


def _numbers(value: Any, convert: Convert) -> Any:
    if isinstance(value, dict):
        return {key: _numbers(each, convert) for key, each in value.items()}
    return type(value)(map(convert, value)) if isinstance(value, list | tuple) else convert(value)
