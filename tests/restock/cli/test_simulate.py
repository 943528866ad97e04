"""`restock simulate`."""

import pytest

from benchmarks.networks import two_tiers
from tests.support.data import write_folder


def test_simulate_reports_costs_comparisons_and_the_bound(new_agent, tmp_path):
    folder = write_folder(tmp_path / "folder", two_tiers([1, 1], (4, 2), 0.01).tables)
    command = ["simulate", folder, "--periods", 50_000, "--seed", 3, "--compare", "levels=sp,disruption=dfi", "--bound"]
    (cold,), (warm,) = new_agent.json_lines(*command), new_agent.json_lines(*command)
    assert cold == warm
    assert cold["cost"] == pytest.approx(sum(cold[name] for name in ("holding", "shortage", "expedite", "premium")))
    assert cold["lower_bound"] < cold["intervals"]["cost"][0] < cold["cost"] < cold["comparisons"][0]["cost"]
    assert 0.8 < cold["fill_rate"] < 1
    assert all(
        text in new_agent.run(*command).stdout for text in (f"{cold['cost']:.2f} ±", "levels=sp", "left to gain")
    )
