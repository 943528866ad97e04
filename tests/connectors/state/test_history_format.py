"""The packed format of sales and counts."""

import numpy as np

from restock_connectors.state import history_format
from restock_planner.model.transactions import SALE
from tests.support.data import MONDAY


def test_packed_history_gives_back_every_record_exactly_and_in_order():
    today = MONDAY.toordinal()
    amounts = [0.0, 3.0, -2.0, 2.35, 0.1 + 0.2, 1e12, 1e-9, 2_147_483.648]
    records = [(at, when, 0, each, 1.0, np.nan) for each in amounts for at in (0, 65_535) for when in (today, 693_596)]
    log = b"".join(history_format.short(*each[:2], each[3]) or history_format.long(SALE, *each) for each in records)
    assert history_format.unpack(log, SALE).tobytes() == np.array(records, SALE).tobytes()
    repacked = history_format.unpack(history_format.pack(np.array(records, SALE)), SALE)
    assert sorted(each[:5] for each in repacked.tolist()) == sorted(each[:5] for each in records)
    assert len(history_format.short(3, today, 2.35)) == 8
