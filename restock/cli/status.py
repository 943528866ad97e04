"""`restock status`: show which services are running, and how much work is waiting."""

from typing import Any

from rich.text import Text

from restock.agent import health
from restock.cli import terminal
from restock_connectors.schema import settings
from restock_connectors.server import connection, liveness
from restock_connectors.server.address import Address
from restock_connectors.state import later_orders, read
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import Unavailable
from restock_planner.common.formatting import duration

NEEDED = ("intake", "worker", "console")


def status(flags: list[str], as_json: bool) -> bool:
    settings.from_flags(flags)
    address = Address.from_environment()
    try:
        client = connection.connect(address)
    except Unavailable:
        if as_json:
            terminal.print_json({"redis_url": address.url, "ok": False, "missing": ["server", *NEEDED]})
        raise
    services = liveness.roll_call(client)
    missing, facts = liveness.missing(services, NEEDED), health.counts(client) | health.planning(client)
    if as_json:
        console_url = next((service.url for service in services if service.url), None)
        report = {"redis_url": address.url, "console_url": console_url, "ok": not missing, "missing": missing}
        facts |= {"source": read.source_of(Stored(client)), "later_orders": later_orders.unreported(Stored(client))}
        terminal.print_json(report | facts | {"parts": [vars(service) for service in services]})
    else:
        _show(address, services, facts)
    if trouble := next((service.trouble for service in services if service.trouble), None):
        terminal.warn(f"The intake is paused, and no event is lost. {trouble}")
    elif missing:
        terminal.warn(f"Not ready: {', '.join(missing)}. `restock up` runs every service.")
    elif liveness.missing(services, ("scheduler",)) and read.settings_in(Stored(client))["schedule"] != "off":
        terminal.warn("No scheduler is running, so no daily plan will be made. Start one with: restock scheduler")
    for problem in facts["problems"]:
        terminal.warn(problem)
    return not missing


def _show(address: Address, services: list[liveness.ServiceStatus], facts: dict[str, Any]) -> None:
    rows: list[list[str | Text]] = [["server", Text("up", "green"), str(address)]]
    for role in ("intake", "worker", "scheduler", "console"):
        rows += [
            [
                role,
                Text("up", "green") if service.ready else Text("waiting" if service.trouble else "starting", "yellow"),
                service.url or f"process {service.pid}",
            ]
            for service in services
            if service.role == role
        ] or [[role, Text("down", "red"), ""]]
    terminal.show_table("", ["Service", "State", "Where"], rows)
    if consumers := facts["consumers"]:
        columns = ["Consumer group", "Not acknowledged", "Longest wait"]
        lags = (
            [each["group"], f"{each['lag']:,}", duration(each["lag_seconds"]) * bool(each["lag"])] for each in consumers
        )
        terminal.show_table("", columns, lags, numbers=columns[1:])
    if feeds := facts["feed_age_seconds"]:
        ages = ([table, f"{duration(seconds)} ago"] for table, seconds in feeds.items())
        terminal.show_table("", ["Table", "Last rows came"], ages, numbers=["Last rows came"])
    terminal.say(f"Latest plan: {facts['latest_plan'] or 'none yet'}. SKUs: {facts['skus']:,}.")
    terminal.say("Events waiting: {waiting:,}. Published: {decisions:,}. Rejected: {rejected:,}.".format(**facts))
