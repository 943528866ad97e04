"""Plans and order-up-to levels of a plant, and the folders that are refused."""

import re

import pytest

import restock
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage
from tests.support.agent import ROOT
from tests.support.data import count, day, sale, write_folder
from tests.support.plants import bom, four_stages, regime, tables_of
from tests.support.small_businesses import COIN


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
    page = (ROOT / "docs/explanation/assembly.md").read_text()
    for name, rows in re.findall(r"cat > works/(\S+) <<END\n(.*?)END\n", page, re.DOTALL):
        (tmp_path / name).write_text(rows)
    plan = restock.plan(tmp_path, date="2026-03-02", settings={"levels": "large-deviations"})
    made = next(each.data for each in plan.decisions if each.type == "restock.production")
    assert (made["sku"], made["quantity"], made["components"]) == ("bike", 6, {"frame": 6, "wheel": 12})
    lead = "Make 6: the inventory position at plant is -3 (3 on backorder)"
    assert f"> {lead}" in page and made["reason"].startswith(lead)
