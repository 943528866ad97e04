"""Sending a what-if to the workers."""

from celery import Celery

from restock.agent.what_if import dispatch, validation
from restock.cli.what_if import LABELS
from restock_connectors.server.address import Address
from restock_connectors.state.draft import Stored
from tests.support.data import shop, steady


def test_a_lost_what_if_task_is_sent_again(agent, monkeypatch):
    agent.load(shop(level=40, forecast=steady(10, sd=0)))
    agent.plan()
    address, send, sent = Address(agent.started["redis_url"]), Celery.send_task, []

    def lose_the_first(*arguments, **options):
        sent.append(arguments)
        return send(*arguments, **options) if len(sent) > 1 else None

    monkeypatch.setattr(Celery, "send_task", lose_the_first)
    monkeypatch.setattr(dispatch, "PATIENCE_SECONDS", (0.1, 120))
    question, skus = validation.checked(
        Stored(agent.redis), validation.WhatIfInput(demand="2", periods="5", labels=LABELS)
    )
    report = dispatch.ask(address, agent.redis, question, skus, lambda done: None)
    assert (len(sent), report["today"]["demand"], report["what_if"]["demand"]) == (2, 50, 100)
