"""`restock contract`."""

import json

import pytest

from restock.cli import contract
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage
from tests.support.data import write_folder
from tests.support.plants import RUNS, tables_of


@pytest.mark.slow
def test_a_contract_smooths_demand_keeps_its_mean_and_shares_the_gain(tmp_path, capsys, temporary_home):
    plant = Plant((Stage("A", 1, demand=RUNS, capacity=MarkovChain.of([0, 6], [0.1, 0.9]), risk=0.05),))
    contract.contract(write_folder(tmp_path, tables_of(plant)), None, None, 1.0, None, [], True)
    report = json.loads(capsys.readouterr().out)
    (low, high), before, after = (each["after"] for each in report["states"]), report["before"], report["after"]
    assert 2 < low < high < 8 and (2 * low + high) / 3 == pytest.approx(4)
    assert after["buyer_cost"] == pytest.approx((low - 2) ** 2 + (high - 8) ** 2, rel=1e-4)
    assert after["levels"]["A"] < before["levels"]["A"]
    assert report["buyer_gain"] == pytest.approx(report["payment"] - after["buyer_cost"])
    assert (
        0
        < report["supplier_gain"]
        == pytest.approx(before["supplier_cost"] - after["supplier_cost"] - report["payment"])
    )
