"""`restock rationing`."""

import json

import pytest

import restock
from restock.cli import rationing
from restock_planner.common.errors import BadInput
from tests.support.data import network, shop, steady, write_folder


@pytest.fixture
def compared(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("RESTOCK_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("restock.cli.terminal.start_logging", lambda role: None)

    def run(tables, **settings):
        rationing.rationing(write_folder(tmp_path / "shop", tables, **settings), None, 3000, 1, [], as_json=True)
        return json.loads(capsys.readouterr().out)["rules"]

    return run


def tight(hub=75, **more):
    forecast = [*steady(8, "hub"), *steady(6, "east"), *steady(3, "west")]
    tables = network({"hub": 0, "east": 0, "west": 0}, {"hub": hub, "east": 16, "west": 9}, forecast=forecast, **more)
    tables["suppliers"][0] |= {"lead_time": 1, "order_days": "mon thu", "disruption_rate": 0.01}
    return tables


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_each_rule_costs_what_simulate_says_and_its_locations_add_up(compared, tmp_path, shortage):
    rules = compared(tight(capacity=[{"supplier": "plant", "base": 55, "premium": 1}]), shortage=shortage)
    assert all(rule["premium"] > 0 for rule in rules)
    assert len(rules) == 9 and len({rule["cost"] for rule in rules}) >= 8
    others = [{"rationing": rule["rationing"], "external_share": rule["external_share"] or 0.5} for rule in rules]
    simulated = restock.simulate(tmp_path / "shop", periods=3000, seed=1, compare=others)["comparisons"]
    for rule, plain in zip(rules, simulated, strict=True):
        assert (rule["cost"], rule["difference"]) == pytest.approx((plain["cost"], plain["difference"]))
        demand = [place["demand"] for place in rule["locations"]]
        served = sum(place["demand"] * place["fill_rate"] for place in rule["locations"])
        assert served / sum(demand) == pytest.approx(plain["fill_rate"])
    stores_first, own_first = (rule["locations"] for rule in rules[1:3])
    assert own_first[0]["service"] > stores_first[0]["service"] and own_first[2]["service"] < stores_first[2]["service"]


def test_with_ample_stock_shipments_vary_as_the_poisson_demand_does(compared):
    for rule in compared(tight(2000, item={"expedite_cost": None})):
        hub, *stores = (place["scv"] for place in rule["locations"])
        assert hub is None and stores == pytest.approx([6**-0.5, 3**-0.5], rel=0.05)


def test_a_folder_with_no_warehouse_is_refused(compared):
    with pytest.raises(BadInput, match="Give stores a source"):
        compared(shop(level=9, forecast=steady(2)))


def test_backorders_that_grow_without_end_are_warned_of(compared, monkeypatch):
    warnings, tables = [], tight()
    monkeypatch.setattr("restock.cli.terminal.warn", warnings.append)
    compared(tables)
    assert warnings == []
    tables["stocking"][0]["max_stock"] = 5
    compared(tables)
    assert len(warnings) == 1 and "grows without end" in warnings[0]


def test_the_screen_shows_every_rule_and_location(new_agent, tmp_path):
    shown = new_agent.run("rationing", write_folder(tmp_path / "shop", tight()), "--periods", 500).stdout
    assert all(words in shown for words in ("fixed-share 0.7", "uniform", "west", "SCV", "500 days"))
