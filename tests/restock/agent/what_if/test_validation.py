"""Checking a planner's what-if."""

import pytest

from restock.agent.what_if import validation
from restock.cli.what_if import LABELS
from restock_planner.common.errors import BadInput
from tests.support.data import day, shop
from tests.support.in_process_agent import InProcessAgent


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "Nothing is changed"),
        ({"close": ["plnt"]}, "Did you mean 'plant'"),
        ({"demand": "120"}, "--demand: '120' is out of range. Give a factor like 1.2"),
        ({"capacity": {"plant": "-5%"}}, "--capacity"),
        ({"demand": "2", "end": day(-1)}, "--to: 2026-03-01 is before the latest plan"),
        ({"demand": "2", "start": day(30), "periods": "10"}, "--from: .* is past the last date"),
        ({"settings": {"period": "week"}}, "cannot change period"),
    ],
)
def test_a_bad_question_is_refused_with_its_fix(given, words):
    (in_process := InProcessAgent(shop(level=10))).plan()
    with pytest.raises(BadInput, match=words):
        validation.checked(in_process.state, validation.WhatIfInput(**given, labels=LABELS))


def test_a_change_in_the_middle_of_a_week_holds_for_that_week():
    (in_process := InProcessAgent(shop(level=10), period="week")).plan()
    question, _ = validation.checked(
        in_process.state, validation.WhatIfInput(demand="2", start=day(8), end=day(10), labels=LABELS)
    )
    assert (question.start, question.end) == (day(7), day(13))
