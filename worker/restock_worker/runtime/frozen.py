"""Finding the supervisor's children that are frozen: they neither answer nor use any CPU."""

import threading
from collections import Counter
from contextlib import suppress

import psutil
import redis

from restock_connectors.server import connection, keys, liveness
from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput
from restock_worker.runtime.processes import Child

CHECK_SECONDS = 2.0
SERVICE_CHECKS, SERVER_CHECKS = 5, 15  # a server may be waiting for a slow disk


class FrozenChildren:
    """The roll call has a thread of its own, since a frozen server would hold it up."""

    def __init__(self, address: Address) -> None:
        self._address, self._client = address, connection.client_for(address)
        self._answered: set[int] | None = None  # None while the server has not answered since the last check
        self._cpu_seconds: dict[int, float] = {}
        self._silences: Counter[int] = Counter()
        self.refusal: BadInput | None = None  # why no service can work on this store

    def call_the_roll(self, stop: threading.Event) -> None:
        while not stop.wait(CHECK_SECONDS / 4):
            try:
                connection.check_format(self._client.hget(keys.META, "format"), self._address)
                self._answered = {service.pid for service in liveness.roll_call(self._client, CHECK_SECONDS / 2)}
            except BadInput as error:
                self.refusal = error
            except redis.RedisError:
                pass

    def check(self, server: list[Child], services: list[Child]) -> list[Child]:
        """Call this every `CHECK_SECONDS`. It counts checks, so a supervisor that was stopped blames no one."""
        answered, self._answered = self._answered, None
        earlier, self._cpu_seconds = self._cpu_seconds, _cpu_seconds_of([*server, *services])
        silent = server if answered is None else [child for child in services if child.pid not in answered]
        still = [child for child in silent if earlier.get(child.pid, -1.0) == self._cpu_seconds.get(child.pid)]
        self._silences = Counter({child.pid: self._silences[child.pid] + 1 for child in still})
        most = SERVER_CHECKS if answered is None else SERVICE_CHECKS
        return [child for child in still if self._silences[child.pid] >= most]


def _cpu_seconds_of(children: list[Child]) -> dict[int, float]:
    seconds = {}
    for child in (child for child in children if child.pid):
        with suppress(psutil.Error):
            seconds[child.pid] = sum(psutil.Process(child.pid).cpu_times()[:2])
    return seconds
