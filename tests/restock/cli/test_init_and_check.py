"""`restock init` and `restock check`."""

import json

import pytest

import restock
from restock.agent import control
from restock.cli.check import check
from restock.cli.init import init
from restock.cli.load import load
from restock.cli.plan import plan
from restock_planner.common.errors import Unavailable
from tests.support.data import network, sale, shop, write_folder

ORDER = {"id": "P1", "sku": "A", "location": "shop", "quantity": 1, "due": "2026-03-05", "decision": "order-1"}
TOO_FAR = [
    {"location": "hub"},
    {"location": "mid", "source": "hub", "lead_time": 600},
    {"location": "east", "source": "mid", "lead_time": 401},
]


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


def test_a_clean_folder_has_no_warning_and_ends_with_what_was_understood(tmp_path, capsys):
    init(path := tmp_path / "new")
    capsys.readouterr()
    check(path, None, [], as_json=False)
    printed = capsys.readouterr()
    assert "Warning" not in printed.err
    assert "days of cover" in printed.out.partition("What restock understood")[2]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (network({"hub": 0, "east": 0}, {}) | {"locations": TOO_FAR}, "1,001 periods"),
        (shop(supply=[ORDER, ORDER | {"id": "P2", "sku": "B"}]), "is for the SKU 'A'"),
    ],
)
def test_check_refuses_what_plan_does(tmp_path, tables, words):
    write_folder(tmp_path, tables)
    for run in (lambda: check(tmp_path, None, [], as_json=False), lambda: restock.plan(tmp_path)):
        with pytest.raises(restock.BadInput, match=words):
            run()


def test_check_plan_and_load_give_the_same_warnings(tmp_path, capsys, temporary_home, monkeypatch):
    def no_agent(_):
        raise Unavailable("No agent is running.")

    monkeypatch.setattr(control, "connect_when_up", no_agent)
    tables = {"items": [{"sku": "A", "pack_size": 5, "increment": 2}], "demand": [sale("shop", -4, -1) | {"sku": "B"}]}
    check(write_folder(tmp_path, tables), None, [], as_json=False)
    checked = capsys.readouterr().err.splitlines()
    plan(tmp_path, "2026-03-02", [], as_json=True, brief=False)
    with pytest.raises(Unavailable):
        load(tmp_path, None, [], as_json=True)
    assert len(checked) == 4
    assert [line for line in capsys.readouterr().err.splitlines() if line.startswith("Warning")] == checked * 2
