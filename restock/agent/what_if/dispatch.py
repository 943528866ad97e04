"""Sends a what-if to the workers, a few SKUs at a time, and collects their answers."""

import time
import uuid
from collections import deque
from collections.abc import Callable

from kombu.exceptions import OperationalError

from restock.agent.control import PLANNING_SERVICES, ServiceMonitor
from restock.agent.what_if.answers import AnswerTotals, Report
from restock_connectors.server import keys, what_if_jobs
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.server.what_if_jobs import WhatIfJob
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import Unavailable
from restock_worker.tasks.broker import QUEUE_KEY, WHAT_IF, celery_app

SKUS_PER_TASK, TASKS_AT_ONCE = 4, 12  # few, so that a plan never waits long behind them
PATIENCE_SECONDS = (10, 60, 300)  # for each try at a task
LOST = {"why": "its task failed each time; see the worker's log"}


def ask(
    address: Address, client: Client, question: WhatIfJob, skus: list[str], on_wait: Callable[[int], None]
) -> Report:
    """Return the report. Meanwhile, `on_wait` is called with the number of SKUs that are done."""
    question_id, report = uuid.uuid4().hex, AnswerTotals(question)
    batches = dict(enumerate(skus[at : at + SKUS_PER_TASK] for at in range(0, len(skus), SKUS_PER_TASK)))
    unsent, tries, sent = deque(batches), dict.fromkeys(batches, 0), dict[int, float]()
    monitor, app = ServiceMonitor(client, PLANNING_SERVICES), celery_app(address)
    try:
        with app.connection_for_write() as broker:
            while batches:
                what_if_jobs.submit_or_renew(client, question_id, question)
                while unsent and len(sent) < TASKS_AT_ONCE and not client.exists(keys.PLAN):
                    if (number := unsent.popleft()) in batches:
                        arguments = question_id, number, batches[number]
                        app.send_task(WHAT_IF, arguments, time_limit=PATIENCE_SECONDS[-1], connection=broker)
                        sent[number] = time.monotonic()
                if found := what_if_jobs.next_result(client, question_id, 0.5):
                    number, answers = found
                    sent.pop(number, None)
                    if answers is None:
                        unsent.append(number)
                    elif batches.pop(number, None):
                        report.add(answers)
                elif not monitor.check("The what-if was stopped") or client.llen(QUEUE_KEY):
                    sent = dict.fromkeys(sent, time.monotonic())  # a task that waits its turn is not lost
                for number in [each for each in sent if time.monotonic() - sent[each] > PATIENCE_SECONDS[tries[each]]]:
                    del sent[number]
                    tries[number] += 1
                    if tries[number] < len(PATIENCE_SECONDS):
                        unsent.append(number)
                    else:
                        report.add(dict.fromkeys(batches.pop(number, ()), LOST))
                on_wait(report.done)
    except OperationalError:
        raise Unavailable("The what-if could not reach the workers' queue. Ask again.") from None
    what_if_jobs.cancel(client, question_id)
    return report.report(Stored(client))
