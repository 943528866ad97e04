"""`routes`."""

from pathlib import Path

from restock.cli import screen, views
from restock.cli.plan import given_date, opened
from restock.offline import routes as routing
from restock.reports import routes as words
from restock_connectors.files import atomic_write


def routes(path: Path, date: str | None, page: Path | None, flags: list[str], as_json: bool) -> None:
    if page:
        atomic_write.check_target(page, "--report", (".html", ".htm"), path)
    offline = opened(path, flags, given_date(date))
    with screen.progress() as bars:
        bars.add_task("Planning the routes", total=None)
        report, horizons = routing.routes(offline)
    if as_json:
        screen.print_json(report)
    else:
        views.show_routes("Routes", [route for period in report["periods"] for route in period["routes"]])
        if report["alerts"]:
            views.show_alerts(report["alerts"])
        screen.say(words.headline(report, offline.shared.policy.period), "bold")
        screen.say("Only the first date's routes are published. Later loads are expected ones.", "dim")
    if page:
        with atomic_write.saved(page) as file:
            file.write(words.page(report, horizons, path.resolve().name, offline.shared.policy.period))
        if not as_json:
            screen.say(f"Saved the report to {page}.")
