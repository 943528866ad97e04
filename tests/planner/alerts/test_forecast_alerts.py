"""Forecast rows that say too little."""

import pytest

from tests.support.buying import catalogue
from tests.support.data import of_kind, sale
from tests.support.in_process_agent import InProcessAgent

FINE = {"rate": 10, "increment": 0.001}


@pytest.mark.parametrize("sales", [[], [sale("shop", 5 + ago % 11, -ago) for ago in range(1, 29)]])
def test_weighed_goods_with_no_sd_are_named_once_together(sales):
    skus = {"A": FINE, "B": FINE, "given": FINE, "fixed": FINE | {"level": 50}, "pieces": {"rate": 200}}
    tables = catalogue(skus | {"halves": {"rate": 10, "increment": 0.5}}, demand=sales)
    tables["forecast"][2]["sd"] = 3
    agent = InProcessAgent(tables, levels="service-level")
    (alert,) = [each for each in of_kind(agent.plan() + agent.plan(1), "alert") if each["kind"] == "no_sd"]
    assert alert["skus"] == ["A", "B"] and "varies by only 0.1," in alert["reason"]
    assert agent.situation(1).outlook.variance[0, 0] == 10_000  # in increments, so the sales change nothing
