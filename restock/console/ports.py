"""The console's listening socket."""

import socket

from restock_planner.common.errors import BadInput

USUAL_PORT = 8765


def listen(host: str, port: int | None) -> socket.socket:
    """With no port given, take the usual one, or any that is free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None:
            return listen(host, 0)
        why = (error.strerror or "").partition(" (")[0].lower()
        raise BadInput(
            f"The console cannot listen on {host}, port {port}: {why}. Give another --port or --host."
        ) from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
