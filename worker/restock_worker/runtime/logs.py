"""Logs: lines for a person on a terminal, and otherwise one JSON object a line. Neither shows a password."""

import json
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput

FACTS = ("plan", "batch", "entry", "sku", "access")
_about: ContextVar[dict[str, object] | None] = ContextVar("about", default=None)


@contextmanager
def about(**facts: object) -> Iterator[None]:
    """Add these facts to all that is logged meanwhile, by any library."""
    earlier = _about.set(facts)
    try:
        yield
    finally:
        _about.reset(earlier)


class _Formatter(logging.Formatter):
    def __init__(self, service: str, address: Address, printable: Callable[[str], str] | None) -> None:
        super().__init__()
        self.service, self._address, self._printable = service, address, printable

    def format(self, record: logging.LogRecord) -> str:
        facts = (_about.get() or {}) | {name: getattr(record, name) for name in FACTS if hasattr(record, name)}
        texts = {"message": record.getMessage()} | (
            {"error": self.formatException(record.exc_info)} if record.exc_info else {}
        )
        texts = {name: self._address.hidden_in(text) for name, text in texts.items()}
        moment = datetime.fromtimestamp(record.created, UTC)
        if self._printable:
            head = f"{moment.astimezone():%Y-%m-%d %H:%M:%S} {self.service} {facts.get('plan', '')}".rstrip()
            return self._printable(f"{head}: " + "\n".join(texts.values()))
        time = moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
        head_facts = {"time": time, "level": record.levelname.lower(), "part": self.service, "pid": record.process}
        return json.dumps(head_facts | facts | texts)


def is_service_log() -> bool:
    """Whether a fatal error goes to the log.

    It does in a service, but `up` prints it for the person at the terminal.
    """
    return any(
        isinstance(each.formatter, _Formatter) and each.formatter.service != "up" for each in logging.root.handlers
    )


def start(service: str, address: Address, printable: Callable[[str], str], level: int = logging.INFO) -> None:
    style = os.environ.get("RESTOCK_LOG") or ("text" if sys.stderr.isatty() else "json")
    if style not in ("text", "json"):
        raise BadInput(f"RESTOCK_LOG is {style!r}. Set it to text or json.")
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(service, address, printable if style == "text" else None))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    for package in ("restock", "restock_worker", "restock_connectors"):
        logging.getLogger(package).setLevel(level)
