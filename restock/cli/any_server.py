"""The server, for commands that work whether or not the agent is running."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

from restock_connectors.server import connection
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_planner.common.errors import Unavailable
from restock_worker.runtime.supervisor import Supervisor


@contextmanager
def running_server(address: Address) -> Iterator[Client]:
    """Connect to the server. If the embedded one is not running, start it for the length of the command."""
    with Supervisor(address, Event()) as supervisor:
        try:
            client = connection.connect(address)
        except Unavailable:
            if not address.home:
                raise
            try:
                client = supervisor.start_server()
            except Unavailable as refusal:  # an agent that was started just before may have the data by now
                try:
                    client = connection.connect(address)
                except Unavailable:
                    raise refusal from None
        yield client
