"""Advice on open orders in a closed loop, on random demand. `benchmarks/advice.py` runs the same at a larger size."""

import pytest

from benchmarks.advice import Business, Product
from benchmarks.trial.drivers import InProcess

PRODUCTS = [Product("fast", 40, 14, lumps=8), Product("slow", 2, 21, lumps=3)]


@pytest.mark.slow
def test_a_healthy_business_gets_no_advice():
    outcome = Business(PRODUCTS, "healthy").run(InProcess(), 60, follows=True)
    assert len(outcome.orders) > 60 and outcome.advice == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trouble", "action"), [("too-much", "reduce"), ("too-early", "defer"), ("too-late", "advance")]
)
def test_advice_saves_money_and_is_not_repeated_and_nothing_is_bought_again(trouble, action):
    ignored, followed = (Business(PRODUCTS[:1], trouble).run(InProcess(), 36, follows=each) for each in (False, True))
    assert action in {each["action"] for each in followed.advice}
    assert followed.cost < 0.95 * ignored.cost
    assert (ignored.repeats, followed.repeats, followed.bought_again(ignored)) == (0, 0, 0)
