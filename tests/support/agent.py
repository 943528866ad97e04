"""The real agent as processes, driven from outside with the command line and a plain Redis client."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from restock_worker.runtime import embedded_server
from tests.support.data import day

ROOT = Path(__file__).parents[2]
RESTOCK = [sys.executable, "-P", "-m", "restock"]
PATIENCE = 120  # seconds; only ever reached when a test fails


def wait_for(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def envelope(kind, data, event_id=None, source="erp"):
    event_id = event_id or str(uuid.uuid4())
    return {"specversion": "1.0", "id": event_id, "source": source, "type": f"restock.{kind}", "data": data}


@contextmanager
def outside_server(folder, *options, program=None):
    """A server that restock did not start, on a port and with a password."""
    port = free_port()
    command = [
        program or embedded_server.program(),
        "--bind",
        "127.0.0.1",
        "--port",
        str(port),
        "--dir",
        folder,
        "--appendonly",
        "yes",
    ]
    with subprocess.Popen([*command, "--requirepass", "s3cr@t/word", *options], stdout=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: _accepts(port), "the outside server")
            yield f"redis://:s3cr%40t%2Fword@127.0.0.1:{port}/3"
        finally:
            process.kill()


def _accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Agent:
    def __init__(self, home, url=""):
        self.home, self.processes, self.redis = home, [], None
        self.environment = os.environ | {
            "RESTOCK_HOME": str(home / "data"),
            "RESTOCK_REDIS_URL": url,
            "RESTOCK_TOKEN": "",
        }

    def run(self, *arguments):
        command = [*RESTOCK, *map(str, arguments)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=PATIENCE)

    def json_lines(self, *arguments):
        result = self.run(*arguments, "--json")
        assert result.returncode == 0, result.stderr
        return [json.loads(line) for line in result.stdout.splitlines()]

    def spawn(self, *arguments, stdout=None):
        return self.spawn_command([*RESTOCK, *map(str, arguments)], {}, stdout)

    def spawn_command(self, command, variables, stdout=None):
        with (self.home / "log").open("a") as log:
            environment = self.environment | variables
            self.processes.append(subprocess.Popen(command, env=environment, stdout=stdout or log, stderr=log))
        return self.processes[-1]

    def up(self, *arguments):
        process = self.spawn("up", *arguments, "--port", 0, "--workers", 2, "--json", stdout=subprocess.PIPE)
        with process.stdout:
            ready = process.stdout.readline()
        assert ready, self.log
        self.started = json.loads(ready)
        self.redis = redis.from_url(self.started["redis_url"], protocol=2, retry=Retry(NoBackoff(), 0))
        return process

    def stop(self):
        for process in self.processes:
            process.send_signal(signal.SIGTERM)
            process.send_signal(signal.SIGCONT)
        codes = [process.wait(PATIENCE) for process in self.processes]
        self.processes = []
        return codes

    @property
    def token(self):
        return self.environment["RESTOCK_TOKEN"] or self.started["console_link"].partition("token=")[2]

    @property
    def log(self):
        return (self.home / "log").read_text()

    def status(self):
        return json.loads(self.run("status", "--json").stdout)

    def forget_everything(self):
        self.redis.hdel("restock:state:meta", "paused", "restored")  # or its urgent work would wait for ever
        self.settle()
        streams = ("restock:decisions", "restock:rejected", "restock:undelivered")
        self.redis.delete(*streams, *self.redis.keys("restock:state:*"))

    def add(self, event, client=None):
        return (client or self.redis).xadd("restock:events", {"event": json.dumps(event)})

    def send(self, kind, data, event_id=None):
        self.add(event := envelope(kind, data, event_id))
        return event["id"]

    def load(self, tables, **settings):
        for kind, data in {"settings": settings, **tables}.items():
            self.send(kind, data)

    def decisions(self):
        return [json.loads(fields[b"event"]) for _, fields in self.redis.xrange("restock:decisions")]

    def alerts(self, kind):
        return [event["data"] for event in self.decisions() if event["data"].get("kind") == kind]

    def wait_until_applied(self):
        wait_for(lambda: not self.redis.xinfo_groups("restock:events")[0]["lag"], "the intake")

    def rejected(self):
        return [fields for _, fields in self.redis.xrange("restock:rejected")]

    def plan_caused_by(self, event_id):
        """Wait for that plan, and return its decisions."""

        def closing():
            return next((event for event in self.decisions() if event.get("causationid") == event_id), None)

        plan_id = wait_for(closing, f"the plan for {event_id}")["planid"]
        return [event for event in self.decisions() if event["planid"] == plan_id][:-1]

    def plan(self, offset=0):
        return self.plan_caused_by(self.send("replan", {"date": day(offset)}))

    def settle(self):
        """Wait until every event is applied, and all that it set off is done."""

        def is_idle():
            with self.redis.pipeline() as look:
                look.xinfo_groups("restock:events").exists("restock:state:urgent", "restock:state:plan")
                (group,), busy = look.execute()
            return not (group["pending"] or group["lag"] or busy)

        wait_for(is_idle, "the agent to settle")
