"""Runs four weeks with a supplier closure on a temporary agent, and prints what happened."""

import os
import shlex
import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

from rich.text import Text

from restock.agent import control
from restock.cli import decision_tables, terminal
from restock.cli.demo import console_data
from restock.cli.demo.shop import Shop, TableUpdates
from restock.cli.services import QUIET
from restock.console import ports, tokens
from restock_connectors.schema import events, settings
from restock_connectors.schema.events import Event
from restock_connectors.schema.tables import Row
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_worker.runtime.processes import stop_flag
from restock_worker.runtime.supervisor import Supervisor

START, DAYS = date(2026, 3, 2), 28
CLOSED_FROM, CLOSED_UNTIL = START + timedelta(days=7), START + timedelta(days=13)
CLOSURE: Row = {"id": "flood", "supplier": "Ridge Works", "start": str(CLOSED_FROM), "end": str(CLOSED_UNTIL)}
SUPPLIERS = ("Ridge Works", "Quick Spares", "Linkmakers")
INTRODUCTION = (
    "A made-up chain sells three bicycle parts from one depot and three stores. Each day it sends its sales and "
    f"receipts to the agent as events, and gets a plan back. On {CLOSED_FROM}, with no warning, "
    "the supplier Ridge Works closes for a week. Inner tubes can also be had from the dearer Quick Spares. In the last "
    "week, chains are on promotion."
)


def run(flags: list[str], as_json: bool, console: tuple[str, int | None] | None = None) -> None:
    """Given a host and port as `console`, keep serving the console until interrupted."""
    overrides = settings.from_flags(flags) | {"schedule": "off", "period": "day"}
    os.environ |= {QUIET: "1", "RESTOCK_TLS_CERT": "", "RESTOCK_TLS_KEY": ""}
    services: dict[str, list[str]] = {"intake": [], "worker": [], "scheduler": []}
    if console:
        token, is_new = tokens.given_or_new()
        with ports.listen(*console) as listener:
            services["console"] = ["--host", console[0], "--port", str(listener.getsockname()[1])]
            url = ports.url_of(listener)
    if not as_json:
        terminal.say(f"{INTRODUCTION}\n")
    # Never the user's own server: made-up orders must not reach an ERP.
    with (
        tempfile.TemporaryDirectory(prefix="restock-demo-") as home,
        Supervisor(address := Address.embedded(Path(home)), stop_flag()) as supervisor,
    ):
        with terminal.progress() as bars:
            task = bars.add_task("Starting the agent (the first run also compiles it)", total=None)
            client = supervisor.start_server()
            control.send(client, [events.new_event(events.SETTINGS, overrides, source="restock/demo")])
            supervisor.start_services(services)
            bars.remove_task(task)
            shop, published, daily_rows = Shop(START), [], []
            updates = list(shop.opening_tables())
            for offset in bars.track(range(DAYS), description="Running the days"):
                day = START + timedelta(days=offset)
                plan = _plan_day(client, supervisor, day, iter(updates))
                shop.carry_out(plan)
                updates = list(shop.trade(day))
                published += plan
                daily_rows.append(_daily_row(day, plan, shop))
            if console:
                bars.add_task("Planning one more morning, with vans", total=None)
                day += timedelta(days=1)
                _plan_day(client, supervisor, day, iter([*updates, *console_data.updates(shop, day)]))
        if console:
            _serve(supervisor, address, url, tokens.link(url, token if is_new else None), as_json)
        elif as_json:
            decision_tables.show_plan(published, as_json=True)
        else:
            _show(published, daily_rows, shop)


def _serve(supervisor: Supervisor, address: Address, url: str, link: str, as_json: bool) -> None:
    if as_json:
        terminal.print_json({"redis_url": address.url, "console_url": url, "console_link": link})
    else:
        terminal.say(f"{console_data.INTRODUCTION}\n")
        terminal.say("The console is open on this data. Ctrl-C stops it, and removes the data.", "bold green")
        terminal.say_whole(f"  Console   {link}")
        terminal.say_whole(
            f"  Commands  RESTOCK_HOME={shlex.quote(str(address.home))} RESTOCK_REDIS_URL= restock approvals"
        )
    supervisor.run()


def _plan_day(client: Client, supervisor: Supervisor, day: date, updates: TableUpdates) -> list[Event]:
    """Send yesterday's events with today's request, as a nightly ERP job would, and return the plan."""
    tables = [*updates, *([("disruptions", [CLOSURE])] if day == CLOSED_FROM else [])]
    before = [events.new_event(f"restock.{name}", rows, source="restock/demo") for name, rows in tables]
    return control.replan(client, day, {}, lambda batches_left: supervisor.check_children(), after=before)


def _daily_row(day: date, plan: list[Event], shop: Shop) -> list[str | Text]:
    units: Counter[str] = Counter()
    for event in plan:
        units[event["data"].get("supplier", event["type"])] += event["data"].get("quantity", 0)
    moved = [units[name] for name in (*SUPPLIERS, "restock.allocation", "restock.expedite")]
    cells: list[str | Text] = [f"{each:,}" if each else "-" for each in (*moved, shop.on_hand, shop.backorders)]
    if CLOSED_FROM <= day <= CLOSED_UNTIL and not moved[0]:
        cells[0] = Text("closed", "red")
    return [f"{day:%a %d %b}", *cells]


def _show(published: list[Event], daily_rows: list[list[str | Text]], shop: Shop) -> None:
    columns = ["Day", *SUPPLIERS, "Allocated", "Expedited", "On hand", "Backorders"]
    terminal.show_table(
        "Units ordered from each supplier, shipped to stores and in stock", columns, daily_rows, numbers=columns[1:]
    )
    chapters = (
        ("A usual morning", START, START + timedelta(days=1), ("order", "allocation")),
        ("The closure", CLOSED_FROM, CLOSED_UNTIL, ("alert", "mode", "expedite", "order")),
        ("Recovery", CLOSED_UNTIL + timedelta(days=1), CLOSED_UNTIL + timedelta(days=1), ("alert", "mode", "order")),
        ("Before the promotion", START + timedelta(days=17), START + timedelta(days=17), ("order",)),
    )
    for (title, first, last, kinds), supplier in zip(chapters, (None, "Quick Spares", None, "Linkmakers"), strict=True):
        shown: dict[tuple[str, ...], Event] = {}
        for event in published:  # one example of each kind is enough
            kind, data = event["type"].removeprefix("restock."), event["data"]
            is_about = kind != "order" or supplier in (None, data["supplier"])
            if kind in kinds and is_about and str(first) <= data["date"] <= str(last):
                shown.setdefault((kind, data.get("kind", ""), data.get("mode", "")), event)
        rows = (
            [event["data"]["date"][5:], event["data"].get("sku", ""), key[1] or key[0], event["data"]["reason"]]
            for key, event in shown.items()
        )
        terminal.show_table(title, ["Date", "SKU", "Decision", "Why"], rows)
    counts = Counter(event["type"] for event in published if event["type"] != events.PLAN)
    terminal.say(f"{DAYS} plans: {events.summary(counts)}.", "bold")
    terminal.say(f"{shop.served / shop.demanded:.1%} of {shop.demanded:,} units were served straight from the shelf.")
    terminal.say("Next: restock demo --serve opens the console. restock up FOLDER runs the agent on your own tables.")
