"""The closed-form levels, against the paper's figures."""

import numpy as np
import pytest
from scipy.stats import poisson

from benchmarks.networks import paper_instances, two_tiers
from tests.support.data import network
from tests.support.in_process_agent import InProcessAgent


@pytest.mark.parametrize(
    ("risk", "sp_level", "tuned_level", "costs"),
    [(0.005, 532, 528, [321, 318, 318]), (0.01, 776, 661, [499, 477, 462]), (0.02, 860, 851, [783, 543, 541])],
)
@pytest.mark.slow
def test_reference_levels_and_costs_for_four_fast_stores(risk, sp_level, tuned_level, costs):
    instance, methods = two_tiers([10] * 4, (10, 2), risk), ["federgruen-zipkin", "sp", "tuned"]
    levels = [instance.situation(levels=method).levels[0] for method in methods]
    assert levels == [516, pytest.approx(sp_level, rel=0.02), pytest.approx(tuned_level, rel=0.04)]
    assert instance.costs([{"levels": method} for method in methods], 1_500_000, 3) == pytest.approx(costs, rel=0.04)


def test_the_heuristics_average_what_the_papers_table_2_has():
    def means(method):
        return np.reshape([each.situation(levels=method).levels[0] for _, each in paper_instances()], (3, -1)).mean(
            axis=1
        )

    assert means("federgruen-zipkin") == pytest.approx([1007.5] * 3, abs=0.3)
    assert means("newsvendor") == pytest.approx([1051, 1053, 1061], rel=0.012)


def test_service_level_covers_each_store_over_the_whole_way_and_keeps_nothing_back():
    agent = InProcessAgent(
        network({"hub": 0, "east": 0, "west": 0}, {}, rate=4, item={"service_level": 0.9}), levels="service-level"
    )
    store = poisson.ppf(0.9, 4 * 6)
    assert agent.levels() == {"hub": 2 * store, "east": store, "west": store}
