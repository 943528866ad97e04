"""Which process has which batch.

Claims only save work and reveal crashes: it is the commit that prevents a double order.
"""

import json
from dataclasses import astuple, dataclass, replace

from restock_connectors.server import keys
from restock_connectors.server.atomic import Command, write_if
from restock_connectors.server.connection import Client
from restock_connectors.state.draft import Stored, field
from restock_connectors.state.plans import OpenPlan


@dataclass(frozen=True)
class Run:
    worker: str
    pid: int
    cpu_seconds: float = 0.0  # of the process; if they stop rising, the run is taken as lost
    crash: str = ""  # how it ended, if it did

    def __str__(self) -> str:
        return json.dumps(astuple(self))

    def is_by(self, worker: str, pid: int) -> bool:
        return (self.worker, self.pid) == (worker, pid) and not self.crash


def under_way(client: Client) -> dict[int, Run]:
    return {int(number): Run(*json.loads(run)) for number, run in client.hgetall(keys.BATCH_CLAIMS).items()}


def claim(client: Client, plan: OpenPlan, number: int, run: Run) -> bool:
    held = field(Stored(client), keys.BATCH_CLAIMS, str(number))
    if held and not Run(*json.loads(held)).is_by(run.worker, run.pid):
        return False
    conditions = [plan.still_open, (keys.BATCH_CLAIMS, str(number), held)]
    return write_if(client, conditions, [("HSET", keys.BATCH_CLAIMS, number, str(run))])


def update(client: Client, number: int, run: Run, *, cpu_seconds: float = 0.0, crash: str = "") -> None:
    changed = replace(run, cpu_seconds=cpu_seconds, crash=crash)
    write_if(client, [(keys.BATCH_CLAIMS, str(number), str(run))], [("HSET", keys.BATCH_CLAIMS, number, str(changed))])


def take_back(client: Client, plan: OpenPlan, number: int, run: Run, strikes: int) -> int | None:
    """Free the batch for another run, and return its total of strikes, or `None` if the run has changed meanwhile."""
    count = f"strikes {number}"
    commands: list[Command] = [("HDEL", keys.BATCH_CLAIMS, number), ("HINCRBY", keys.PLAN, count, strikes)]
    if not write_if(client, [plan.still_open, (keys.BATCH_CLAIMS, str(number), str(run))], commands):
        return None
    return int(client.hget(keys.PLAN, count) or 0)
