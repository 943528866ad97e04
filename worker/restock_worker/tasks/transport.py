"""Celery's Redis transport, made to follow a failover behind one address. The plain one ends its worker then."""

from typing import Any

from kombu.transport import redis as plain
from kombu.transport import virtual

from restock_connectors.server import connection, failover


class QoS(plain.QoS):  # type: ignore[misc]
    def ack(self, delivery_tag: str) -> None:
        """Free the task's place even if the server is not told, or the worker would never take another."""
        try:
            super().ack(delivery_tag)
        except connection.LOST:  # the task comes again, and finds its batch committed
            virtual.QoS.ack(self, delivery_tag)


class Channel(plain.Channel):  # type: ignore[misc]
    QoS = QoS

    def _get_pool(self, asynchronous: bool = False) -> Any:
        return failover.pool_for(self._connparams(asynchronous=asynchronous))


class Transport(plain.Transport):  # type: ignore[misc]
    Channel = Channel
