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

from restock_connectors.server import connection, consumer_groups, liveness
from restock_connectors.server.address import Address
from restock_connectors.state import backup, later_orders, restore
from restock_connectors.state.draft import Stored
from tests.support import erp
from tests.support.agent import envelope, wait_for
from tests.support.data import closure, day
from tests.support.in_process_agent import InProcessAgent
from tests.support.reference_business import MOVES, ReferenceBusiness, chain_of_stores

KILLS = ("planning process", "worker", "intake", "scheduler", "server", "all")
PAUSE, FREEZE = "pause", "lone worker frozen"  # of a worker that has another beside it, and of one that has none
RESTORE, DEMOTION, PRIMARY_KILLED = "restore", "primary demoted", "primary killed"
FAILOVERS = (DEMOTION, PRIMARY_KILLED)
OF_CONSUMERS = {f"consumer {fate.replace('-', ' ')}": fate for fate in (erp.DIES_BEFORE, erp.DIES_AFTER, erp.FREEZES)}
OF_WORKERS = ("planning process", "worker", PAUSE, FREEZE)
# MDFI would choose again after a restore, on later data, and could then differ from the twin. DFI has no choice.
SETTINGS = {"levels": "service-level", "disruption": "dfi", "schedule": "off"}


@dataclass
class Recovery:
    fault: str
    mid_work: bool  # whether the day's plan was still to be published, or to be carried out
    seconds: float  # until the ERP had the whole plan, and the service that was hit answered again
    lost: int  # orders and moves that fall short of those of a run with no faults
    doubled: int  # and those that exceed them
    repeats: int  # the times that the ERP was given an id again


class FaultRun:
    """A business whose ERP takes the real agent's decisions, beside a twin whose agent meets no fault."""

    def __init__(self, agent, seed, skus, servers=None):
        self.agent, self.random, self.servers = agent, random.Random(seed), servers
        self.tables, rates = chain_of_stores(seed, skus)
        self.business, self.twin = (ReferenceBusiness(self.tables, rates, seed) for _ in range(2))
        self.undisturbed = InProcessAgent(self.tables, **SETTINGS)
        self.updates = [envelope(kind, data) for kind, data in {"settings": SETTINGS, **self.tables}.items()]
        self.today, self.cursor, self.paused, self.spares = 0, "0-0", [], {}
        self.since_backup, self.known_to_backup = None, set()  # the events sent, and the ids that it needs no row for
        self.has_same_ids = True  # as the twin; a restored agent numbers its decisions differently
        self._start()
        self.erp = erp.Erp(agent)
        wait_for(lambda: consumer_groups.all_groups(agent.redis), "the ERP")

    def _start(self):
        self.up = psutil.Process(self.agent.up().pid)
        self.agent.redis = connection.client_for(Address(self.agent.started["redis_url"]))

    def add_spares(self, *roles):
        """Start a second process for each role, beside those of `up`."""
        for role in roles:
            self.spares[role] = self.agent.spawn(role, *["--workers", 1] * (role == "worker"))

    def run_day(self, fault):
        """Request one plan and inject the fault. The ERP must get what it would have got with no faults."""
        request, expected = envelope("replan", {"date": day(self.today)}), self.undisturbed.plan(self.today)
        if fault in OF_CONSUMERS and not _quantities(expected):  # no consumer would be given anything
            fault = None
        self._prepare(fault)
        victims, repeats = self._victims(fault), self.erp.repeats
        in_plan = fault in OF_WORKERS or self.random.random() < 0.6
        self._send([*self.updates, request])
        self._signal(self.paused, signal.SIGCONT)  # they wake with yesterday's batches
        chosen = self._await_moment(fault, victims, request, in_plan)
        while fault == PAUSE and not self._freezes_a_batch(chosen) and not self._is_published(request):
            chosen = self._await_moment(fault, victims, request, in_plan)
        if fault == RESTORE and self.random.random() < 0.3:
            wait_for(lambda: self._is_carried_out(request), "the plan before a restore")
        mid_work, start, carried_out = not self._is_carried_out(request), time.monotonic(), []
        if fault == RESTORE:
            request, carried_out = self._restore()
        elif fault in FAILOVERS:
            self.servers.fail_over(kill=fault == PRIMARY_KILLED, lost_seconds=self.random.choice([0, 0.02, 0.1]))
            self.agent.redis.connection_pool.disconnect()
            self._send([*self.updates, request])  # as the manual asks after a failover
        else:
            self._hit(fault, chosen)
        wait_for(lambda: self._is_carried_out(request), f"the plan after {fault}")
        if fault != PAUSE:
            wait_for(self.services_are_ready, f"the services after {fault}")
        seconds = time.monotonic() - start
        if fault in OF_CONSUMERS:
            assert self.erp.has_met(OF_CONSUMERS[fault])
            self.erp.kill_frozen()
        lost, doubled = self._close_day(expected, [*carried_out, *self.erp.news()])
        return Recovery(fault, mid_work, seconds, lost, doubled, self.erp.repeats - repeats)

    def finish(self):
        self._signal(self.paused, signal.SIGCONT)
        last = self.run_day(None)
        self.agent.settle()
        assert self.agent.rejected() == []
        return last

    def _prepare(self, fault):
        if self.since_backup is None:
            backup.save(self.agent.redis, self.agent.home / "backup")
            self.since_backup, self.known_to_backup = [], set(self.erp.carried_out)
        self.since_backup += self.updates
        if fault in FAILOVERS:
            self.servers.wait_for_replica()
        if fault in OF_CONSUMERS:
            self.erp.set_trap(OF_CONSUMERS[fault])

    def _send(self, events):
        with self.agent.redis.pipeline() as burst:
            for event in events:
                self.agent.add(event, burst)
            burst.execute()

    def _hit(self, fault, victims):
        self._signal(victims, signal.SIGSTOP if fault in (PAUSE, FREEZE) else signal.SIGKILL)
        self.paused = victims if fault == PAUSE else []
        for role, spare in list(self.spares.items()):
            if fault != PAUSE and spare.pid in [victim.pid for victim in victims]:
                spare.wait()
                self.add_spares(role)
        if fault == "all":
            self._start()

    def _restore(self):
        """Restore the last backup on the running agent, and catch up as the manual says.

        Return the new request for today's plan, and what the ERP had carried out of the discarded one.
        """
        client = self.agent.redis
        restore.restore(client, self.agent.home / "backup", replace=True)
        length = client.xlen("restock:decisions")
        self._send(self.since_backup)
        wait_for(self._have_consumers_gone_on, "the ERP after a restore")
        carried_out = self.erp.news()
        later = [event for name, event in self.erp.carried_out.items() if name not in self.known_to_backup]
        assert {event["id"] for event in later} <= {row["id"] for row in later_orders.unreported(Stored(client))}
        assert client.xlen("restock:decisions") == length, "the restore itself led to a decision"
        request = envelope("replan", {"date": day(self.today)})
        self._send([envelope("supply", [*map(_as_supply, later)])] * bool(later) + [request])
        self.since_backup, self.has_same_ids = None, False
        return request, carried_out

    def _have_consumers_gone_on(self):
        """Whether no consumer still has a decision in hand that the restore discarded: both wait for the next."""
        return sum(each["cmd"] == "xread" and "b" in each["flags"] for each in self.agent.redis.client_list()) >= 2

    def _close_day(self, expected, carried_out):
        entries = self.agent.redis.xrange("restock:decisions", f"({self.cursor}")
        self.cursor = entries[-1][0].decode()
        *published, closing = (json.loads(fields[b"event"]) for _, fields in entries)
        if self.has_same_ids:
            assert {each["id"]: each["data"] for each in published} == {each["id"]: each["data"] for each in expected}
            assert closing["data"]["counts"] == Counter(each["type"] for each in published)
        wanted, done = _quantities(expected), _quantities(carried_out)
        if wanted != done:
            print(f"On {day(self.today)}, lost: {wanted - done}; doubled: {done - wanted}")
        self.business.carry_out(sorted(carried_out, key=lambda event: event["id"]))
        self.twin.carry_out(expected)
        self.business.check_ledger(Stored(self.agent.redis), self.today)
        self.updates = [envelope(kind, data) for kind, data in self._trade(self.business)]
        self.updates += self.random.sample(self.updates, 10)  # a till that is unsure sends again
        for kind, data in self._trade(self.twin):
            self.undisturbed.send(kind, data)
        self.today += 1
        return len(wanted - done), len(done - wanted)

    def _trade(self, business):
        (receipts, sales), tomorrow = business.trade(self.today), self.today + 1
        news = [("disruptions", closure(tomorrow, tomorrow + 4, f"strike-{tomorrow}"))] * (tomorrow % 20 == 3)
        return [("receipts", receipts), *(("demand", row) for row in sales), *news]

    def _victims(self, fault):
        if fault not in (*KILLS, *OF_WORKERS):
            return []
        if fault == "all":
            parents = [self.up, *(psutil.Process(spare.pid) for spare in self.spares.values())]
            return [each for parent in parents for each in (parent, *parent.children(recursive=True))]
        if fault == "server":
            return [each for each in self.up.children() if "-server" in each.name()]
        role = "worker" if fault in OF_WORKERS else fault
        found = [each for each in self.up.children() if role in each.cmdline()[4:5]]
        found += [psutil.Process(self.spares[role].pid)] if role in self.spares else []
        return found if role == "worker" or not found else [self.random.choice(found)]

    def _await_moment(self, fault, victims, request, in_plan):
        """Of several workers, the victim is one that has a batch in hand."""
        left, delay, busy = self.random.randint(3, min(len(self.tables["items"]), 16)), self.random.uniform(0, 0.03), []
        while in_plan and not self._is_published(request):
            with self.agent.redis.pipeline() as look:
                pending, runs = look.hlen("restock:state:batches").hvals("restock:state:runs").execute()
            if runs and pending <= left:
                busy = [json.loads(run)[1] for run in runs]
                break
            time.sleep(0.002)
        time.sleep(0 if in_plan else delay)
        if fault not in OF_WORKERS:
            return victims
        families = [[worker, *worker.children()] for worker in victims]
        family = max(families, key=lambda family: any(each.pid in busy for each in family))
        return [max(family[1:] or family, key=lambda each: each.pid in busy)] if fault == "planning process" else family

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

    def _is_carried_out(self, request):
        with suppress(redis.RedisError):
            return self._is_published(request) and not consumer_groups.all_groups(self.agent.redis)[0].lag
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


def _quantities(events):
    quantities = Counter()
    for event in (event for event in events if event["type"].removeprefix("restock.") in MOVES):
        data = event["data"]
        quantities[event["type"], data["sku"], data.get("source"), data["location"], data["due"]] += data["quantity"]
    return quantities


def _as_supply(event):
    data = event["data"]
    facts = {name: data[name] for name in ("sku", "location", "quantity", "due", "source") if name in data}
    return {"id": f"erp-{event['id']}", "decision": event["id"], "sent": data["date"], **facts}
