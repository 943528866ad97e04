"""Celery's Redis transport, made to follow a failover behind one address. The plain one ends its worker then."""

from typing import Any

from kombu.transport import redis as plain

from restock_connectors.server import failover


class Channel(plain.Channel):  # type: ignore[misc]
    def _get_pool(self, asynchronous: bool = False) -> Any:
        return failover.pool_for(self._connparams(asynchronous=asynchronous))


class Transport(plain.Transport):  # type: ignore[misc]
    Channel = Channel
