"""How long one event of 200,000 rows keeps the server from answering others, beside the same write as one script."""

import json
import math
import tempfile
from pathlib import Path
from threading import Event

from benchmarks.common import machine, markdown
from restock_connectors.schema import events
from restock_connectors.server import atomic, streams
from restock_connectors.server.address import Address
from restock_connectors.state.draft import Snapshot
from restock_worker.intake.transaction import Transaction
from restock_worker.runtime.supervisor import Supervisor

ROWS = 200_000
ROW = {
    "items": lambda number: {"supplier": "acme", "holding_cost": 1, "shortage_cost": 9},
    "demand": lambda number: {"date": "2026-03-02", "location": "shop", "quantity": 1},
    "supply": lambda number: {"id": f"PO-{number}", "due": "2026-03-02", "location": "shop", "quantity": 1},
}


def blocked_seconds(client, event, command):
    client.flushall()
    client.xadd(streams.EVENTS, {"event": event})
    transaction = Transaction(client, Snapshot(client))
    transaction.apply(streams.read_after(client, streams.EVENTS, "0-0"))
    client.config_resetstat()
    if not transaction.commit() or client.xlen(streams.REJECTED):
        raise SystemExit("The event was not applied.")
    return client.info("commandstats")[f"cmdstat_{command}"]["usec"] / 1e6


def main():
    results, usual = [], atomic.MOST_IN_SCRIPT
    with tempfile.TemporaryDirectory() as home, Supervisor(Address.embedded(Path(home)), Event()) as supervisor:
        client = supervisor.start_server()
        for table, row in ROW.items():
            rows = [{"sku": f"SKU-{number:07}"} | row(number) for number in range(ROWS)]
            event, seconds = json.dumps(events.new_event(f"restock.{table}", rows, source="benchmark")), []
            for atomic.MOST_IN_SCRIPT, command in ((usual, "exec"), (math.inf, "eval")):
                seconds.append(blocked_seconds(client, event, command))
            results.append([table, *(f"{each:.1f} s" for each in seconds), f"{seconds[0] / seconds[1]:.2f}"])
    print(machine())
    markdown(["Table", "Blocked for", "As one script", "Ratio"], results)


if __name__ == "__main__":
    main()
