"""No quantity of a SKU's records may be left out of the conversion."""

from dataclasses import fields, is_dataclass
from typing import get_args, get_type_hints

import numpy as np

from restock_connectors.state import read
from restock_planner.model import transactions
from restock_planner.model.conversion import PER_UNIT, QUANTITIES, UNIT_FREE, in_increments
from restock_planner.model.plan_inputs import Sku
from tests.support.data import shop
from tests.support.in_process_agent import InProcessAgent


def float_fields(kind, name=""):
    if kind is float:
        yield name
    elif kind is Sku and name:  # a related SKU has the same fields
        return
    elif is_dataclass(kind):
        hints = get_type_hints(kind)
        for each in fields(kind):
            yield from float_fields(hints[each.name], each.name)
    elif "ndarray" not in str(kind):
        for part in get_args(kind):
            yield from float_fields(part, name)


def test_every_float_field_is_converted_or_listed_as_free_of_units():
    dtypes = [each for each in vars(transactions).values() if isinstance(each, np.dtype)]
    packed = {name for dtype in dtypes for name in dtype.names if dtype[name].kind == "f"}
    names = {*float_fields(Sku), *packed}
    assert {"pack_size", "declined", "on_hand", "orders"} <= names
    assert names - QUANTITIES - PER_UNIT - UNIT_FREE == {"orders"}  # converted apart: it also holds days


def test_a_sku_in_whole_units_is_not_copied():
    sku = read.stored_sku(InProcessAgent(shop(on_hand=5)).state, "A")
    assert in_increments(sku) is sku
