"""Each analysis of a folder gives its quantities in the user's unit, and the same money in any."""

import json
from contextlib import suppress

import numpy as np
import pytest

from restock.cli import main
from tests.support.data import day, network, sale, write_folder
from tests.support.plants import RUNS, regime
from tests.support.units import in_unit

FACTOR = 0.0000004
QUANTITIES = {"level", "position", "demand", "stock", "mean", "sd", "before", "after", "load", "A", "rule_stocks"}


def assert_alike(plain, other, name=""):
    if isinstance(plain, dict):
        for key in plain.keys() - {"reason", "decisions"}:
            assert_alike(plain[key], other[key], key)
    elif isinstance(plain, list):
        for pair in zip(plain, other, strict=True):
            assert_alike(*pair, name)
    elif isinstance(plain, int | float) and not isinstance(plain, bool):
        is_quantity = name in QUANTITIES or name.startswith(("total_", "lower_", "upper_"))
        assert other / (FACTOR if is_quantity else 1) == pytest.approx(plain, rel=1e-6, abs=1e-6), name
    else:
        assert other == plain


def stores():
    random = np.random.default_rng(0)
    sales = [sale(name, int(random.poisson(5)), -ago) for name in ("north", "south") for ago in range(1, 57)]
    return network({"hub": 30, "north": 4, "south": 9}, {}, demand=sales)


def on_routes():
    tables = stores() | {"vehicles": [{"source": "hub", "count": 1, "capacity": 20}]}
    return tables | {"locations": [row | {"x": at, "y": 1} for at, row in enumerate(tables["locations"])]}


def plant():
    return {
        "items": [{"sku": "A", "holding_cost": 1, "increment": 1}],
        "stocking": [{"sku": "A", "location": "works"}],
        "regimes": [row | {"change_cost": 0.1} for row in regime("A", "demand", RUNS)],
        "capacity": [{"sku": "A", "base": 6}],
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "business"),
    [
        ("levels", stores),
        ("forecast", stores),
        ("simulate --periods 200", stores),
        ("rationing --periods 100", stores),
        ("backtest", stores),
        ("routes", on_routes),
        ("contract", plant),
    ],
)
def test_a_report_is_the_same_in_any_unit(command, business, tmp_path, capsys, monkeypatch, temporary_home):
    reports = []
    for factor in (1, FACTOR):
        tables = in_unit(business(), {"A": factor}, sizes=False)
        for row in tables.get("regimes", ()):
            row["change_cost"] /= factor  # it is for a squared unit
        folder = write_folder(tmp_path / str(len(reports)), tables, levels="service-level")
        name, *options = command.split()
        when = ["--from", day(-7), "--to", day(-1)] if name == "backtest" else ["--date", day()]
        monkeypatch.setattr("sys.argv", ["restock", name, str(folder), *options, *when, "--json"])
        with suppress(SystemExit):
            main()
        reports.append(json.loads(capsys.readouterr().out))
        for state in reports[-1].get("states", ()) if name == "contract" else ():
            del state["change_cost"]
    assert_alike(*reports)
