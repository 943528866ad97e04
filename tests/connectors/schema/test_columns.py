"""Rows that are held as columns behave as the plain list of them does."""

import numpy as np
import pytest

from restock_connectors.schema import columns
from restock_connectors.schema.columns import Column, Rows, keys_of
from restock_connectors.schema.tables import TABLES
from restock_connectors.schema.validation import merged


@pytest.mark.parametrize("table", ["demand", "stock"])
@pytest.mark.parametrize("size", [0, 1, 300])
def test_columns_give_back_and_merge_rows_as_a_list_does(table, size, monkeypatch):
    monkeypatch.setattr(columns, "CHUNK", 7)
    monkeypatch.setattr(columns, "MOST_REMEMBERED", 3)  # so that values are listed twice
    random = np.random.default_rng(size)
    rows = [
        {"date": f"2026-03-0{random.integers(1, 5)}", "sku": str(random.integers(6)), "location": "shop"}
        | {"quantity": float(random.integers(-3, 9)) / 10}
        | {name: random.random() for name in ("in_stock", "emergency") if at > 20 and random.random() < 0.2}
        for at in range(size)
    ]
    held = Rows.of(rows[:100]).followed_by(Rows.of(rows[100:]))
    assert (list(held), held[5:9], [held[at] for at in range(size)]) == (rows, rows[5:9], rows)
    assert list(held.merged(TABLES[table])) == merged(TABLES[table], rows)


def test_keys_stay_apart_where_their_product_would_overflow():
    wide = [Column(list(range(2**16)), np.array(codes, np.int32)) for codes in ([0, 1, 0], *[[5, 5, 5]] * 4)]
    first, second, third = keys_of(wide, 3)
    assert first == third != second
