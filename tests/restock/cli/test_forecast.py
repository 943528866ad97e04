"""`restock forecast`."""

import csv
import json

import pytest
from scipy import stats

import restock
from tests.support.data import day, shop, write_folder
from tests.support.small_businesses import HOSTILE, history


def test_a_forecast_needs_only_sales_and_is_saved_as_text(new_agent, tmp_path):
    folder = write_folder(tmp_path / "shop", {"demand": history(sku=HOSTILE) + history(sku="0017")})
    rows = json.loads(new_agent.run("forecast", folder, "--periods", 3, "--json").stdout)
    assert [(row["sku"], row["date"]) for row in rows] == [
        (sku, day(ahead)) for sku in ("0017", HOSTILE) for ahead in range(3)
    ]
    assert all(row["lower_95"] < row["lower_80"] < row["mean"] < row["upper_80"] < row["upper_95"] for row in rows)
    assert rows[2]["total_mean"] == pytest.approx(33, rel=0.03)
    row = restock.forecast(folder, periods=3, quantiles=[0.9, 0.999]).iloc[2]
    assert (row["q_0.9"], row["total_q_0.9"]) == (row["upper_80"], row["total_upper_80"])
    assert row["q_0.999"] == stats.poisson.ppf(0.999, row["mean"])
    new_agent.run("forecast", folder, "--periods", 1, "--output", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open() as file:
        assert [row["sku"] for row in csv.DictReader(file)] == ["0017", f"'{HOSTILE}"]
    assert f"{day(0)} Mon" in new_agent.run("forecast", folder, "--sku", "0017", "--quantile", 0.99).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--sku", "B"], "no SKU 'B'"),
        (["--periods", 0], "from 1 to 732"),
        (["--output", "shop/demand.csv"], "Choose another name"),
        (["--output", "nowhere/out.csv"], "folder that exists"),
    ],
)
def test_a_forecast_refuses_what_it_cannot_do(new_agent, tmp_path, arguments, message):
    folder = write_folder(tmp_path / "shop", shop(demand=history()))
    before = (folder / "demand.csv").read_text()
    given = [tmp_path / each if str(each).endswith(".csv") else each for each in arguments]
    result = new_agent.run("forecast", folder, *given)
    assert (result.returncode, message in result.stderr, (folder / "demand.csv").read_text()) == (2, True, before)
