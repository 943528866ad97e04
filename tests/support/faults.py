"""Seeded faults on the real processes: one a day, while that day's events are taken in or its plan is made."""

import json
import random
import signal
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import psutil
import redis

from restock_connectors.server import liveness
from restock_connectors.state.draft import Stored
from tests.support.agent import envelope, wait_for
from tests.support.data import closure, day
from tests.support.in_process_agent import InProcessAgent
from tests.support.reference_business import ReferenceBusiness, chain_of_stores

KILLS = ("planning process", "worker", "intake", "scheduler", "server", "all")
PAUSE = "pause"
SETTINGS = {"levels": "service-level", "schedule": "off"}


@dataclass
class Recovery:
    fault: str
    mid_work: bool  # whether the day's plan was still to be published
    seconds: float  # until the plan was whole, and the service that was hit answered again


class FaultRun:
    def __init__(self, agent, seed, skus):
        self.agent, self.random = agent, random.Random(seed)
        self.tables, rates = chain_of_stores(seed, skus)
        self.business, self.undisturbed = (
            ReferenceBusiness(self.tables, rates, seed),
            InProcessAgent(self.tables, **SETTINGS),
        )
        self.updates = [envelope(kind, data) for kind, data in {"settings": SETTINGS, **self.tables}.items()]
        self.today, self.cursor, self.paused, self.spares = 0, "0-0", [], {}
        self.up = psutil.Process(agent.up().pid)

    def add_spares(self, *roles):
        """Start a second process for each role, beside those of `up`."""
        for role in roles:
            self.spares[role] = self.agent.spawn(role, *["--workers", 1] * (role == "worker"))

    def run_day(self, fault):
        """Request one plan, once, and inject the fault.

        The plan must be whole, and equal that of a run with no faults.
        """
        request = envelope("replan", {"date": day(self.today)})
        expected, victims = self.undisturbed.plan(self.today), self._victims(fault)
        in_plan = fault in ("planning process", "worker", PAUSE) or self.random.random() < 0.6
        with self.agent.redis.pipeline() as burst:
            for event in (*self.updates, request):
                self.agent.add(event, burst)
            burst.execute()
        self._signal(self.paused, signal.SIGCONT)  # they wake with yesterday's batches
        chosen = self._await_moment(fault, victims, request, in_plan)
        while fault == PAUSE and not self._freezes_a_batch(chosen) and not self._is_published(request):
            chosen = self._await_moment(fault, victims, request, in_plan)
        victims = chosen
        mid_work, start = not self._is_published(request), time.monotonic()
        self._signal(victims, signal.SIGSTOP if fault == PAUSE else signal.SIGKILL)
        self.paused = victims if fault == PAUSE else []
        for role, spare in list(self.spares.items()):
            if fault != PAUSE and spare.pid in [victim.pid for victim in victims]:
                spare.wait()
                self.add_spares(role)
        if fault == "all":
            self.up = psutil.Process(self.agent.up().pid)
        wait_for(lambda: self._is_published(request), f"the plan after {fault}")
        if fault != PAUSE:
            wait_for(self.services_are_ready, f"the services after {fault}")
        recovery = Recovery(fault, mid_work, time.monotonic() - start)
        self._close_day(expected)
        return recovery

    def finish(self):
        self._signal(self.paused, signal.SIGCONT)
        self.run_day(None)
        self.agent.settle()
        assert self.agent.rejected() == []

    def _close_day(self, expected):
        entries = self.agent.redis.xrange("restock:decisions", f"({self.cursor}")
        self.cursor = entries[-1][0].decode()
        *published, closing = (json.loads(fields[b"event"]) for _, fields in entries)
        self.business.carry_out(published)
        assert {each["id"]: each["data"] for each in published} == {each["id"]: each["data"] for each in expected}
        assert closing["data"]["counts"] == Counter(each["type"] for each in published)
        self.business.check_ledger(Stored(self.agent.redis), self.today)
        receipts, sales = self.business.trade(self.today)
        self.today += 1
        updates = [("receipts", receipts), *(("demand", row) for row in sales)]
        if self.today % 20 == 3:
            updates.append(("disruptions", closure(self.today, self.today + 4, f"strike-{self.today}")))
        for kind, data in updates:
            self.undisturbed.send(kind, data)
        self.updates = [envelope(kind, data) for kind, data in updates]
        self.updates += self.random.sample(self.updates, 10)  # a till that is unsure sends again

    def _victims(self, fault):
        if fault == "all":
            parents = [self.up, *(psutil.Process(spare.pid) for spare in self.spares.values())]
            return [each for parent in parents for each in (parent, *parent.children(recursive=True))]
        if fault == "server":
            return [each for each in self.up.children() if "valkey" in each.name()]
        role = "worker" if fault in ("planning process", PAUSE) else fault
        found = [each for each in self.up.children() if role in each.cmdline()[4:5]]
        found += [psutil.Process(self.spares[role].pid)] if role in self.spares else []
        return found if role == "worker" or not found else [self.random.choice(found)]

    def _await_moment(self, fault, victims, request, in_plan):
        """Of several workers, the victim is one that has a batch in hand."""
        left, delay, busy = self.random.randint(3, 16), self.random.uniform(0, 0.03), []
        while in_plan and not self._is_published(request):
            with self.agent.redis.pipeline() as look:
                pending, runs = look.hlen("restock:state:batches").hvals("restock:state:runs").execute()
            if runs and pending <= left:
                busy = [json.loads(run)[1] for run in runs]
                break
            time.sleep(0.002)
        time.sleep(0 if in_plan else delay)
        if fault not in ("planning process", "worker", PAUSE):
            return victims
        families = [[worker, *worker.children()] for worker in victims]
        family = max(families, key=lambda family: any(each.pid in busy for each in family))
        return [max(family[1:], key=lambda each: each.pid in busy)] if fault == "planning process" else family

    def _freezes_a_batch(self, family):
        self._signal(family, signal.SIGSTOP)
        held = {json.loads(run)[1] for run in self.agent.redis.hvals("restock:state:runs")}
        if not (is_frozen := any(each.pid in held for each in family)):
            self._signal(family, signal.SIGCONT)
        return is_frozen

    def _is_published(self, request):
        with suppress(redis.RedisError):
            last = self.agent.redis.xrevrange("restock:decisions", count=1)
            return any(json.loads(fields[b"event"]).get("causationid") == request["id"] for _, fields in last)
        return False

    def services_are_ready(self):
        with suppress(redis.RedisError):
            return sum(part.ready for part in liveness.roll_call(self.agent.redis, 0.2)) == 4 + len(self.spares)
        return False

    @staticmethod
    def _signal(processes, number):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)
