"""Decisions as a planner reads them."""

from typing import Any

from rich.text import Text

from restock.cli.screen import print_json, printable, say, show_table
from restock_connectors.schema import events
from restock_connectors.schema.decisions import DECISION_TYPES, DecisionType
from restock_connectors.schema.events import Event
from restock_planner.common.formatting import about, amount

SEVERITIES = {"critical": "bold red", "warning": "yellow", "info": ""}
FORMS = {"fill_rate": ".2%", "service": ".2%", "difference": "+,.2f"}


def show_plan(published: list[Event], *, as_json: bool = False, brief: bool = False) -> None:
    """What needs most attention comes last, where the eye lands after a long plan."""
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
        columns = ["SKU", "From", "To", "Quantity", "Due", "Why"][: 5 if brief else 6]
        rows = (
            [data["sku"], data[kind.origin], data["location"], amount(data["quantity"]), data["due"], _why(data)]
            for data in decisions
        )
        show_table(title, columns, (row[: len(columns)] for row in rows), numbers=["Quantity"])
    elif kind.name == "production":
        columns = ["SKU", "At", "Quantity", "Due", "Why"][: 4 if brief else 5]
        rows = (
            [data["sku"], data["location"], amount(data["quantity"]), data["due"], _why(data)] for data in decisions
        )
        show_table(title, columns, (row[: len(columns)] for row in rows), numbers=["Quantity"])
    elif kind.name == "route":
        show_routes(title, decisions)
    elif kind.name == "alert":
        show_alerts(decisions)
    else:
        headings = [{"sku": "SKU", "location": "At"}.get(name, name.capitalize()) for name in kind.columns]
        rows = ([*(str(data.get(name, "")) for name in kind.columns), data["reason"]] for data in decisions)
        show_table(title, [*headings, "Why"], rows)


def show_routes(title: str, routes: list[Event]) -> None:
    rows = (
        [
            data["date"],
            data["source"],
            str(data["vehicle"]),
            about(data["distance"]),
            about(data["load"]),
            ", ".join(f"{stop['location']} ({about(stop['load'])})" for stop in data["stops"]),
        ]
        for data in routes
    )
    columns = ["Date", "From", "Vehicle", "Distance", "Load", "Stops, with their loads"]
    show_table(title, columns, rows, numbers=columns[2:5])


def show_alerts(alerts: list[Event]) -> None:
    alerts = sorted(alerts, key=lambda data: -list(SEVERITIES).index(data["severity"]))
    cells = ([Text(data["kind"], SEVERITIES[data["severity"]]), data.get("sku", ""), data["reason"]] for data in alerts)
    show_table("Alerts", ["Kind", "SKU", "What"], cells)


def show_simulation(report: dict[str, Any], period: str) -> None:
    def cell(figures: dict[str, Any], name: str) -> str:
        interval, form = figures["intervals"][name], FORMS.get(name, ",.2f")
        reach = f" ± {(interval[1] - interval[0]) / 2:{form.lstrip('+')}}" if interval else ""
        return f"{figures[name]:{form}}{reach}"

    costs = [
        name
        for name in ("holding", "shortage", "expedite", "transfer", "shipping", "handling", "premium")
        if report[name]
    ]
    rows = [[name.capitalize().replace("_", " "), cell(report, name)] for name in (*costs, "cost", "fill_rate")]
    rows[-2][0] = "In all"
    show_table(f"Cost a {period}", ["", "Mean"], rows, numbers=["Mean"])
    if promised := [each for each in report["stages"] if each["service_level"]]:
        columns = ["SKU", "At", "Target", "Reached"]
        rows = [
            [each["sku"], each["location"], f"{each['service_level']:.2%}", cell(each, "service")] for each in promised
        ]
        show_table(f"Service: {period}s with stock left after production", columns, rows, numbers=columns[2:])
    if len(report["skus"]) > 1:
        dearest = sorted(report["skus"], key=lambda each: -each["cost"])[:10]
        title = "By SKU" if len(dearest) == len(report["skus"]) else f"The dearest 10 of {len(report['skus']):,} SKUs"
        unsold = {each["sku"] for each in report["stages"] if not each["is_sold"]}
        rows = [
            [each["sku"], cell(each, "cost"), "-" if each["sku"] in unsold else cell(each, "fill_rate")]
            for each in dearest
        ]
        show_table(title, ["SKU", "Cost", "Fill rate"], rows, numbers=["Cost", "Fill rate"])
    if report["comparisons"]:
        columns = ["With", "Cost", "Difference", "Fill rate"]
        rows = [
            [
                " ".join(f"{name}={value}" for name, value in each["settings"].items()),
                *(cell(each, name) for name in ("cost", "difference", "fill_rate")),
            ]
            for each in report["comparisons"]
        ]
        show_table("On the same demand and closures", columns, rows, numbers=columns[1:])
    if (bound := report.get("lower_bound")) is not None and report["cost"]:
        gain = max(1 - bound / report["cost"], 0)
        say(f"No policy can cost less than {bound:,.2f}: at most {gain:.0%} is left to gain, and likely far less.")
    run = f"{report['periods']:,} {period}s on the forecast of {report['date']}, seed {report['seed']}"
    say(f"{run}. {'± is a 95% interval' if report['intervals']['cost'] else 'Too few for intervals'}.", "dim")


def one_line(event: Event) -> Text:
    data, kind = event["data"], event["type"].removeprefix("restock.")
    style = SEVERITIES.get(data.get("severity", ""), "bold" if event["type"] == events.PLAN else "cyan")
    subject = " at ".join(data[name] for name in ("sku", "location") if name in data)
    text = data["reason"] if "reason" in data else events.summary(data["counts"])
    label = data.get("kind", kind)
    return Text.assemble(
        (f"{data['date']} ", "dim"), (f"{label:<10} ", style), printable(f"{subject}. {text}" if subject else text)
    )


def _why(data: Event) -> str:
    """The reason without its lead, such as "Order 350:", which the other columns already give."""
    why = str(data["reason"]).partition(": ")[2]
    return why[0].upper() + why[1:] if why.startswith("the ") else why
