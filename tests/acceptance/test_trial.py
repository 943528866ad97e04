"""The short form of `./run bench trial`: the running agent, unattended for 120 days."""

from statistics import geometric_mean

from benchmarks.trial import drivers, trial
from benchmarks.trial.world import SETTINGS

TROUBLES = ["closure", "late+short", "sales-typo+kilograms", "sku-feed"]


def test_ordinary_troubles_cost_little_and_are_reported(agent):
    outcomes = list(trial.run(drivers.RealAgent(agent), TROUBLES, SETTINGS["site-lost"], skus=2))
    ratios = {each.business.name: each.ratio for each in outcomes}
    assert list(ratios) == TROUBLES
    assert max(ratios.values()) <= trial.WORST and geometric_mean(ratios.values()) <= trial.MEAN, ratios
    assert [name for each in outcomes for name in (*each.unreported, *each.refused)] == []
