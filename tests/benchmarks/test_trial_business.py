"""The trial's world keeps count of its goods, and its baseline is hard to beat."""

import numpy as np
import pytest
from scipy.stats import nbinom

from benchmarks.trial.business import Business
from benchmarks.trial.world import SETTINGS, START


def run_by_baseline(business):
    for day in range(business.world.end):
        business.day_by_baseline(day)
    return business


@pytest.mark.parametrize("setting", SETTINGS.values(), ids=str)
def test_every_piece_is_sold_or_in_stock_or_on_its_way_or_missing(setting):
    troubles = "late-spread+short+shrinkage+phantom" + "+hand-moves" * setting.is_network
    business = Business(troubles, setting, seed=3, skus=1, days=60)
    (item,) = business.world.items
    expected = sum(item.stock)
    for day in range(business.world.end):
        business.day_by_baseline(day)
        expected += sum(each.quantity for each in item.arrived if each.source is None) - sum(item.sold)
        moving = sum(each.quantity for each in item.coming if each.source is not None)
        assert sum(item.stock) - sum(item.backlog) + moving + sum(item.unbooked) == expected
        assert min(item.stock) >= 0
    assert sum(item.unbooked) > 0


def test_a_move_is_cut_to_the_stock_and_the_erp_says_so():
    business = Business("none", SETTINGS["network-lost"], seed=1, skus=1, days=60)
    (item,), erp = business.world.items, business.erp
    item.stock[0] = 7
    data = erp.at(item, 1) | {"source": erp.location(0), "quantity": 10, "date": "2026-03-02"}
    business.obey([{"id": "move", "type": "restock.allocation", "data": data}], START)
    ((table, (row,)),) = erp.posted
    assert (item.stock[0], table, row["decision"], row["quantity"]) == (0, "supply", "move", 7)


@pytest.mark.slow
def test_the_baseline_costs_what_the_best_base_stock_policy_does():
    business = run_by_baseline(Business("none", SETTINGS["site-backlog"], seed=1, skus=3, days=2000))
    least, pieces = 0.0, np.arange(600)
    for item in business.world.items:
        # With no packs, the least expected cost of a day is that of a newsvendor over the lead time and that day.
        days = range(START, business.world.end)
        mean = np.array([[item.mean[0, day - item.lead_time : day + 1].sum()] for day in days])
        demand = nbinom(mean / (item.dispersion - 1), 1 / item.dispersion)
        left = demand.ppf(item.shortage / (item.shortage + item.holding)) - pieces
        least += (demand.pmf(pieces) * np.maximum(item.holding * left, -item.shortage * left)).sum()
    assert business.cost(START) == pytest.approx(least, rel=0.06)
