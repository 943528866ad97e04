"""`restock init` and `restock check`."""

import json

import pytest

import restock
from restock.cli.check import check
from restock.cli.init import init
from tests.support.data import shop, write_folder


def test_the_starter_folder_plans_and_check_lists_every_problem(tmp_path, capsys):
    init(path := tmp_path / "new")
    assert restock.plan(path).decisions
    with pytest.raises(restock.BadInput, match="already holds"):
        init(path)
    (path / "stock.csv").write_text("Datum;Artikel;Lager;Bestand\n13.03.2026;tea;shpo;1,5\n13.03.2026;tea;shop;viel\n")
    (path / "items.csv").write_text("sku,supplier,moq\ntea,acne,-1\n")
    (path / "restock.toml").write_text('perod = "week"')
    capsys.readouterr()
    with pytest.raises(restock.BadInput):
        check(path, None, [], as_json=True)
    report = json.loads(capsys.readouterr().out)
    assert [sum(word in each for each in report["problems"]) for word in ("perod", "moq", "viel", "acne", "shpo")] == [
        1
    ] * 5
    (stock,) = (each for each in report["files"] if each["table"] == "stock")
    assert stock["columns"]["on_hand"] == "Bestand" and "decimal commas" in stock["facts"]


@pytest.mark.slow
def test_the_starter_folder_has_enough_history_for_a_fair_backtest(tmp_path, temporary_home):
    init(path := tmp_path / "new")
    report = restock.backtest(path)
    assert report["periods"] > 180 and report["saving"] > -0.05


@pytest.mark.parametrize(
    ("increment", "warning"), [(2, "pack_size of A is not a multiple of the increment"), (0, "Give a number above 0")]
)
def test_check_warns_of_an_increment_that_does_not_fit(increment, warning, tmp_path, capsys, temporary_home):
    check(write_folder(tmp_path, shop(item={"pack_size": 5, "increment": increment})), None, [], True)
    assert warning in capsys.readouterr().out
