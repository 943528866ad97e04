"""History as slots of eight bytes. A usual record takes one slot, and any other is spread over several."""

import struct
from datetime import date

import numpy as np

from restock_planner.common.arrays import Records
from restock_planner.model.transactions import COUNT, SALE

FIRST_DAY = date(1990, 1, 1).toordinal()
LONG = 0xFFFF  # in the place of a location: the slot's other six bytes are part of a long record
SLOT = np.dtype([("location", "<u2"), ("day", "<u2"), ("thousandths", "<i4")])
LARGEST = 2_000_000

_pack_slot = struct.Struct("<HHi").pack
_PADDED = {SALE: struct.Struct("<iiqddd2x"), COUNT: struct.Struct("<iiddd4x")}
_AMOUNT = {SALE: "quantity", COUNT: "on_hand"}
_USUAL = {SALE: {"line": 0, "in_stock": 1.0}, COUNT: {"backlog": 0.0}}  # and no emergency is stated


def short(location: int, day: int, amount: float) -> bytes:
    """The record as one slot, or no bytes if one slot cannot hold it exactly."""
    thousandths, day = round(amount * 1000), day - FIRST_DAY
    if thousandths / 1000 == amount and -LARGEST < amount < LARGEST and location < LONG and 0 <= day <= LONG:
        return _pack_slot(location, day, thousandths)
    return b""


def long(dtype: np.dtype[np.void], *record: float) -> bytes:
    whole = _PADDED[dtype].pack(*record)
    return b"".join([b"\xff\xff" + whole[start : start + 6] for start in range(0, len(whole), 6)])


def pack(records: Records) -> bytes:
    """Pack records that have one per key. Only the long ones keep their order among themselves."""
    dtype, days = records.dtype, records["day"] - FIRST_DAY
    amounts = records[_AMOUNT[dtype]]
    thousandths = np.rint(amounts * 1000)
    fits = (thousandths / 1000 == amounts) & (np.abs(amounts) < LARGEST) & np.isnan(records["emergency"])
    fits &= (records["location"] < LONG) & (days >= 0) & (days <= LONG)
    for name, usual in _USUAL[dtype].items():
        fits &= records[name] == usual
    slots = np.empty(np.count_nonzero(fits), SLOT)
    slots["location"], slots["day"], slots["thousandths"] = records["location"][fits], days[fits], thousandths[fits]
    return b"".join([slots.tobytes(), *(long(dtype, *record) for record in records[~fits].tolist())])


def unpack(log: bytes, dtype: np.dtype[np.void]) -> Records:
    """The records, in the order in which they were written."""
    slots = np.frombuffer(log, SLOT)
    is_long, size = slots["location"] == LONG, _PADDED[dtype].size
    if has_long := is_long.any():
        starts = ~is_long
        starts[np.flatnonzero(is_long)[:: size // 6]] = True
        parts = np.frombuffer(log, np.uint8).reshape(-1, 8)[is_long, 2:].reshape(-1, size)
        slots, is_long = slots[starts], is_long[starts]
    records: Records = np.empty(len(slots), dtype)
    records["location"], records["day"] = slots["location"], slots["day"].astype(np.int32) + FIRST_DAY
    records[_AMOUNT[dtype]], records["emergency"] = slots["thousandths"] / 1000, np.nan
    for name, usual in _USUAL[dtype].items():
        records[name] = usual
    if has_long:
        records[is_long] = np.frombuffer(parts[:, : dtype.itemsize].tobytes(), dtype)
    return records
