"""Simulating a folder's plant."""

import pytest

import restock
from tests.support.data import day, write_folder
from tests.support.plants import tables_of
from tests.support.small_businesses import COIN


def test_simulate_charges_closing_stock_and_measures_service_after_production(tmp_path):
    report = restock.simulate(write_folder(tmp_path, tables_of(COIN, [4])), periods=300_000)
    (stage,) = report["stages"]
    stock = {4 - short: 2.0 ** -(short + 1) for short in range(4)}
    closing = sum(chance * (2 * units + max(units - 2, 0)) / 3 for units, chance in stock.items())
    assert (stage["service"], stage["morning_holding"]) == pytest.approx((0.9375, 3.0625), rel=0.005)
    assert report["cost"] == report["holding"] == pytest.approx(closing, rel=0.005)


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_a_plant_that_feeds_stores_costs_what_a_warehouse_with_a_supplier_does(tmp_path, shortage):
    levels = {"works": 34, "north": 9, "south": 9}
    bought = {
        "suppliers": [{"supplier": "plant", "lead_time": 1}],
        "locations": [
            {"location": "works"},
            *({"location": name, "source": "works", "lead_time": 1} for name in ("north", "south")),
        ],
        "items": [{"sku": "A", "supplier": "plant", "holding_cost": 1, "shortage_cost": 4, "lead_time": 1}],
        "stocking": [{"sku": "A", "location": name, "level": level} for name, level in levels.items()],
        "forecast": [{"sku": "A", "location": name, "mean": 4} for name in ("north", "south")],
    }
    made = bought | {"items": [bought["items"][0] | {"supplier": None}], "capacity": [{"sku": "A", "base": 99}]}
    first, second = (
        restock.simulate(write_folder(tmp_path / name, tables, shortage=shortage), periods=periods, date=day())
        for name, tables, periods in (("bought", bought, 50_000), ("made", made, 4_000))
    )
    assert second["cost"] == pytest.approx(first["cost"], rel=0.05)
    assert second["fill_rate"] == pytest.approx(first["fill_rate"], abs=0.02)
