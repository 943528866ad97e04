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


def url_of(listener: socket.socket, *, is_secure: bool = False) -> str:
    (host, port), scheme = listener.getsockname()[:2], "https" if is_secure else "http"
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"
