"""A stand-in ERP: two processes that read one consumer group with `restock.Client`, and write down what they are given.

As the manual asks, it carries out a decision once for each id, and acknowledges it afterwards.
"""

import json
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from restock import Client, RestockError
from tests.support.agent import ROOT

GROUP, CONSUMERS = "erp", 2
MOVES = ["order", "allocation", "expedite", "transfer", "production"]
DIES_BEFORE, DIES_AFTER, FREEZES = "dies-before", "dies-after", "freezes"  # carrying out the decision in its hands


class Erp:
    def __init__(self, agent):
        self.folder, self.carried_out, self.repeats, self._read_to = agent.home / "erp", {}, 0, 0
        self.folder.mkdir()
        (self.folder / "given").touch()
        command = [sys.executable, "-m", "tests.support.erp", self.folder]
        path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        self._parent = psutil.Process(agent.spawn_command(command, {"PYTHONPATH": path}).pid)

    def set_trap(self, fate):
        """The next consumer that is given a decision meets this fate."""
        (self.folder / fate).touch()

    def has_met(self, fate):
        return not (self.folder / fate).exists()

    def kill_frozen(self):
        for consumer in self._parent.children():
            with suppress(psutil.NoSuchProcess):
                if consumer.status() == psutil.STATUS_STOPPED:
                    consumer.kill()

    def news(self):
        """The decisions that were carried out since the last call."""
        with (self.folder / "given").open("rb") as file:
            file.seek(self._read_to)
            lines = [line for line in file if line.endswith(b"\n")]
        self._read_to += sum(map(len, lines))
        new = []
        for event in map(json.loads, lines):
            if earlier := self.carried_out.get(event["id"]):
                assert earlier == event, "one id was given to two decisions"
                self.repeats += 1
            else:
                new.append(self.carried_out.setdefault(event["id"], event))
        return new


def _consume(folder):
    def meet(fate, number):
        with suppress(FileNotFoundError):
            (folder / fate).unlink()
            os.kill(os.getpid(), number)

    with Client() as client, (folder / "given").open("ab", buffering=0) as given:
        for decision in client.decisions(GROUP, types=MOVES):
            meet(FREEZES, signal.SIGSTOP)
            meet(DIES_BEFORE, signal.SIGKILL)
            data = {name: value for name, value in decision.data.items() if name != "reason"}
            given.write(json.dumps({"id": decision.id, "type": decision.type, "data": data}).encode() + b"\n")
            meet(DIES_AFTER, signal.SIGKILL)
            decision.ack()


def _keep_consumers_running(folder):
    """Forking saves each new consumer the time of its imports."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    children = set()
    try:
        while True:
            while len(children) < CONSUMERS:
                if (pid := os.fork()) == 0:
                    try:
                        _consume(folder)
                    except RestockError:  # the server went away under it, so it starts again
                        time.sleep(0.2)
                    finally:
                        os._exit(1)
                children.add(pid)
            children.remove(os.wait()[0])
    finally:
        for pid in children:
            os.kill(pid, signal.SIGKILL)


if __name__ == "__main__":
    _keep_consumers_running(Path(sys.argv[1]))
