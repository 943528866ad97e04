"""`restock routes`: show the delivery routes over the routing horizon."""

from pathlib import Path

from restock.cli import decision_tables, terminal
from restock.cli.folder_session import date_chooser, open_session
from restock.offline.routes import plan_routes
from restock.reports import routes as routes_report
from restock_connectors.files import atomic_write


def routes(path: Path, date: str | None, page: Path | None, flags: list[str], as_json: bool) -> None:
    if page:
        atomic_write.check_target(page, "--report", (".html", ".htm"), path)
    session = open_session(path, flags, date_chooser(date))
    with terminal.progress() as bars:
        bars.add_task("Planning the routes", total=None)
        report, horizons = plan_routes(session)
    if as_json:
        terminal.print_json(report)
    else:
        decision_tables.show_routes("Routes", [route for period in report["periods"] for route in period["routes"]])
        if report["alerts"]:
            decision_tables.show_alerts(report["alerts"])
        terminal.say(routes_report.headline(report, session.shared.policy.period), "bold")
        terminal.say("The agent publishes only the first date's routes. Loads on later dates are estimates.", "dim")
    if page:
        with atomic_write.saved(page) as file:
            file.write(routes_report.page(report, horizons, path.resolve().name, session.shared.policy.period))
        if not as_json:
            terminal.say(f"Saved the report to {page}.")
