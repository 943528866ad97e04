"""`levels`, `simulate` and `contract` on a plant, and the folders that are refused."""

import json
import re

import pytest

import restock
from restock.cli import contract
from restock.cli import plan as planning
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage
from tests.support.agent import ROOT
from tests.support.data import count, day, sale, write_folder
from tests.support.plants import RUNS, bom, four_stages, regime, tables_of

COIN = Plant((Stage("A", 1, demand=MarkovChain.of([0, 2], [2 / 3, 1 / 3]), capacity=MarkovChain.steady(1), risk=0.1),))


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("RESTOCK_HOME", str(tmp_path / "home"))


def test_levels_names_the_bottleneck(tmp_path, capsys):
    planning.levels(write_folder(tmp_path, tables_of(four_stages(), [60, 90, 72, 84])), day(), [], False)
    assert "the bottleneck of bike at works is tube." in capsys.readouterr().out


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


def test_chains_fitted_to_history_give_the_level_of_the_regimes(tmp_path):
    pattern = [2, 2, 2, 2, 2, 2, 2, 8, 8, 8, 2, 2, 2, 8, 8]  # the runs of `RUNS`, in their exact shares
    plant = Plant(
        (
            Stage(
                "A",
                1,
                demand=MarkovChain.of([2, 8], [[0.8, 0.2], [0.4, 0.6]]),
                capacity=MarkovChain.of([0, 8], [0.125, 0.875]),
                risk=0.1,
            ),
        )
    )
    stated = tables_of(plant)
    history = stated | {"regimes": [], "demand": [sale("works", pattern[ago % 15], -ago) for ago in range(1, 601)]}
    history["capacity"] = [{"sku": "A", "date": day(-ago), "base": 8 * (ago % 8 > 0)} for ago in range(1, 601)]
    given, fitted = (
        restock.levels(write_folder(tmp_path / str(at), each), date=day()) for at, each in enumerate((stated, history))
    )
    assert fitted["level"][0] == given["level"][0] > 1
    assert fitted["decay_rate"][0] == pytest.approx(given["decay_rate"][0], rel=0.03)


def test_a_contract_smooths_demand_keeps_its_mean_and_shares_the_gain(tmp_path, capsys):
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


@pytest.mark.parametrize(
    ("options", "mend"),
    [({}, "Give --change-cost"), ({"change_cost": -1}, "0 or more"), ({"sku": "bik"}, "Did you mean 'bike'")],
)
def test_a_contract_asks_for_what_it_lacks(tmp_path, options, mend):
    with pytest.raises(restock.BadInput, match=mend):
        restock.contract(write_folder(tmp_path, tables_of(four_stages())), **options)


SLOW_TUBE = regime("tube", "capacity", MarkovChain.of([0, 8], [0.5, 0.5]))


@pytest.mark.parametrize(
    ("table", "rows", "words"),
    [
        ("bom", [bom("tube", "bike", 2)], r"bom.csv, row 5.*cycle.*tube takes 2 of bike"),
        ("bom", [bom("tube", "tube")], "tube takes 1 of tube"),
        ("bom", [bom("bike", "whel")], r"row 5, column component.*Did you mean 'wheel'"),
        ("regimes", [SLOW_TUBE[0] | {"next": "0.8 0.3"}], r"row 12, column next: for 'tube', '0.8 0.3' adds up to 1.1"),
        ("regimes", [SLOW_TUBE[0] | {"next": "1"}], "capacity of tube has 2 states.*gives 1 chance"),
        ("regimes", [SLOW_TUBE[0] | {"process": "supply"}], "Use demand or capacity"),
        ("regimes", SLOW_TUBE, r"row 13, column amount: the mean demand for tube, 4 a period.*mean capacity, 4,"),
    ],
)
def test_a_plant_that_cannot_be_is_refused_with_its_name_and_numbers(tmp_path, table, rows, words):
    tables = tables_of(four_stages())
    tables[table] += rows
    with pytest.raises(restock.BadInput, match=words):
        restock.plan(write_folder(tmp_path, tables), date=day())


def test_a_forecast_above_capacity_has_no_level(tmp_path):
    tables = tables_of(COIN) | {"regimes": [], "capacity": [{"sku": "A", "base": 5}], "stock": [count("works", 0)]}
    tables["forecast"] = [{"sku": "A", "location": "works", "mean": 6}]
    with pytest.raises(restock.BadInput, match="demand for A, 6 a period, is not below its mean capacity, 5"):
        restock.levels(write_folder(tmp_path, tables), date=day())


def test_the_manuals_tables_give_the_decision_that_it_quotes(tmp_path):
    page = (ROOT / "docs/assembly.md").read_text()
    for name, rows in re.findall(r"cat > works/(\S+) <<END\n(.*?)END\n", page, re.DOTALL):
        (tmp_path / name).write_text(rows)
    plan = restock.plan(tmp_path, date="2026-03-02", settings={"levels": "large-deviations"})
    made = next(each.data for each in plan.decisions if each.type == "restock.production")
    assert (made["sku"], made["quantity"], made["components"]) == ("bike", 6, {"frame": 6, "wheel": 12})
    assert "> Make 6: plant holds -3" in page and made["reason"].startswith("Make 6: plant holds -3")
