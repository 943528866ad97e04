"""Prints decisions on the terminal, as tables or one to a line."""

from collections.abc import Callable
from typing import Any

from rich.text import Text

from restock.cli.terminal import print_json, printable, say, show_table
from restock_connectors.schema import events
from restock_connectors.schema.decisions import DECISION_TYPES, DecisionType
from restock_connectors.schema.events import Event
from restock_planner.common.formatting import about, exact, roughly

SEVERITIES = {"critical": "bold red", "warning": "yellow", "info": ""}


def show_plan(published: list[Event], *, as_json: bool = False, brief: bool = False) -> None:
    """Print a plan. What needs most attention comes last, so that it is still on screen after a long plan."""
    if as_json:
        for event in published:
            print_json(event)
        return

    def data_of(kind: str) -> list[Event]:
        found = [event["data"] for event in published if event["type"] == kind]
        return sorted(found, key=lambda data: data.get("sku", ""))

    for kind in sorted(DECISION_TYPES, key=lambda kind: kind.terminal_rank):
        if decisions := data_of(kind.event_type):
            _show_decisions(kind, decisions, brief)
    for data in data_of(events.PLAN):
        say(f"Plan for {data['date']}: {events.summary(data['counts'])}.", "bold")


def _show_decisions(kind: DecisionType, decisions: list[Event], brief: bool) -> None:
    """A type that has no layout of its own here is shown with the columns of its export."""
    title = kind.terminal_title or kind.plural
    if kind.origin:
        _show_goods(title, decisions, {"From": kind.origin, "To": "location"}, brief)
    elif kind.name == "production":
        _show_goods(title, decisions, {"At": "location"}, brief)
    elif kind.name == "purchase_order":
        _show_purchase_orders(title, decisions, brief)
    elif kind.name == "route":
        show_routes(title, decisions)
    elif kind.name == "alert":
        show_alerts(decisions)
    else:
        headings = [{"sku": "SKU", "location": "At"}.get(name, name.capitalize()) for name in kind.columns]
        rows = ([*(str(data.get(name, "")) for name in kind.columns), data["reason"]] for data in decisions)
        show_table(title, [*headings, "Why"], rows)


def _show_goods(title: str, decisions: list[Event], places: dict[str, str], brief: bool) -> None:
    """A column that no decision fills is left out."""
    fields = {"SKU": "sku", "Description": "description", **places, "Quantity": "quantity", "Value": "value"}
    fields |= {"Due": "due"} | ({} if brief else {"Why": "reason"})
    fields = {heading: name for heading, name in fields.items() if any(name in data for data in decisions)}
    forms: dict[str, Callable[[Any], str]] = {"quantity": exact, "value": "{:,.2f}".format}
    rows = (
        [forms.get(name, str)(data[name]) if name in data else "" for name in fields.values()] for data in decisions
    )
    show_table(title, list(fields), rows, numbers=["Quantity", "Value"])


def _show_purchase_orders(title: str, decisions: list[Event], brief: bool) -> None:
    columns = ["Purchase order", "From", "To", "Lines", "Value", "Why"][: 5 if brief else 6]
    rows = (
        [
            *(data[name] for name in ("purchase_order", "supplier", "location")),
            f"{len(data['lines']):,}",
            f"{data['value']:,.2f}",
            data["reason"],
        ][: len(columns)]
        for data in decisions
    )
    show_table(title, columns, rows, numbers=["Lines", "Value"])


def show_routes(title: str, routes: list[Event]) -> None:
    rows = (
        [
            data["date"],
            data["source"],
            str(data["vehicle"]),
            about(data["distance"]),
            roughly(data["load"]),
            ", ".join(f"{stop['location']} ({roughly(stop['load'])})" for stop in data["stops"]),
        ]
        for data in routes
    )
    columns = ["Date", "From", "Vehicle", "Distance", "Load", "Stops, with their loads"]
    show_table(title, columns, rows, numbers=columns[2:5])


def show_alerts(alerts: list[Event]) -> None:
    alerts = sorted(alerts, key=lambda data: -list(SEVERITIES).index(data["severity"]))
    cells = ([Text(data["kind"], SEVERITIES[data["severity"]]), data.get("sku", ""), data["reason"]] for data in alerts)
    show_table("Alerts", ["Kind", "SKU", "What"], cells)


def one_line(event: Event) -> Text:
    data, kind = event["data"], event["type"].removeprefix("restock.")
    style = SEVERITIES.get(data.get("severity", ""), "bold" if event["type"] == events.PLAN else "cyan")
    subject = " at ".join(data[name] for name in ("sku", "location") if name in data)
    text = data["reason"] if "reason" in data else events.summary(data["counts"])
    label = data.get("kind", kind)
    return Text.assemble(
        (f"{data['date']} ", "dim"), (f"{label:<10} ", style), printable(f"{subject}. {text}" if subject else text)
    )
