"""`restock tail`: print decisions as they are published."""

import json
import time

from restock.agent import control
from restock.cli import decision_tables, terminal
from restock_connectors.schema import settings
from restock_connectors.server import connection, streams
from restock_connectors.server.address import Address


def tail(last: int | None, follow: bool, flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    client = control.connect_when_up(Address.from_environment())
    earlier = [] if last is None else client.xrevrange(streams.DECISIONS, count=last + 1)[last:]
    cursors, away = {streams.DECISIONS: earlier[0][0].decode() if earlier else "0-0"}, False
    while True:
        try:
            entries, away = streams.read_new(client, cursors, 1.0 if follow else 0.0), False
        except connection.LOST:
            if not follow:
                raise
            if not away:
                terminal.warn("The server cannot be reached. Waiting for it; no decision will be missed.")
            entries, away = [], True
            time.sleep(0.5)
        for _, (_, fields) in entries:
            event = json.loads(fields[b"event"])
            if as_json:
                terminal.print_json(event)
            else:
                terminal.out.print(decision_tables.one_line(event), soft_wrap=True)
        if not entries and not follow:
            return
