"""Connects a running restock agent to Tryton. The manual's page "Connect Tryton" says how to use it."""

import argparse
import fcntl
import os
import sys
from collections import defaultdict
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from catalogue import Catalogue
from inbound import Inbound
from outbound import Outbound
from tryton import Tryton, TrytonError

import restock

TYPES = ["order", "allocation", "transfer", "expedite", "plan"]


def run(erp: Tryton, agent: restock.Client, command: str, days: int) -> bool:
    """Return whether Tryton took every decision."""
    today, catalogue = erp.call("ir.date", "today"), Catalogue(erp)
    outbound = Outbound(erp, catalogue, today)
    # First finish what a crash has left, so that the next plan counts each order once.
    is_done = carry_out(agent, outbound)
    if command == "plan":
        tables = catalogue.tables() | Inbound(erp, catalogue, today).since(today - timedelta(days=days))
        agent.load(tables, replan=today)
        print(f"Planned {today} with", ", ".join(f"{len(rows):,} {name}" for name, rows in tables.items()), "rows.")
        is_done = carry_out(agent, outbound)
    return is_done


def carry_out(agent: restock.Client, outbound: Outbound) -> bool:
    """Make the documents of each plan that is complete. What Tryton refuses stays unacknowledged, for next time."""
    is_done, documents = True, defaultdict(list)
    for decision in agent.decisions("tryton", types=TYPES, wait=0):
        if decision.type != "restock.plan":
            documents[reference_of(decision)].append(decision)
            continue
        is_plan_done = all([make(agent, outbound, *each) for each in documents.items()])  # noqa: C419, try them all
        documents.clear()
        if is_plan_done:
            decision.ack()
        is_done &= is_plan_done
    return is_done


def make(agent: restock.Client, outbound: Outbound, reference: str, lines: list[restock.Received]) -> bool:
    try:
        supply = (outbound.buy if lines[0].type == "restock.order" else outbound.ship)(reference, lines)
    except TrytonError as error:
        print(f"{reference} is not carried out, and will be tried again. {error}", file=sys.stderr)
        return False
    agent.send("supply", supply)
    for line in lines:
        line.ack()
    print(f"{reference} is", ", ".join(sorted({row["id"].rpartition("/")[0] for row in supply})), "in Tryton.")
    return True


def reference_of(decision: restock.Received) -> str:
    """The same for all the lines of one purchase or shipment."""
    data = decision.data
    if decision.type == "restock.order":
        return str(data["purchase_order"])
    return f"{decision.plan} {decision.type.removeprefix('restock.')} from {data['source']} to {data['location']}"


def main() -> int:
    parser = argparse.ArgumentParser(description="Connect a running restock agent to Tryton.")
    parser.add_argument("command", choices=["plan", "orders"], help="orders only carries out the decisions that wait")
    parser.add_argument("--days", type=int, default=14, help="how many days of history plan sends (default: 14)")
    options = parser.parse_args()
    if options.days < 1:
        parser.error("give 1 or more for --days")
    names = ("TRYTON_URL", "TRYTON_USER", "TRYTON_PASSWORD")
    if missing := [name for name in names if not os.environ.get(name)]:
        parser.error(f"set {' and '.join(missing)} in the environment")
    try:
        with Path(__file__).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # two runs at once would each get some of a purchase order's lines
            with closing(Tryton(*map(os.getenv, names))) as erp, restock.Client(source="tryton") as agent:
                return 0 if run(erp, agent, options.command, options.days) else 1
    except (TrytonError, restock.RestockError) as error:
        print(error, file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
