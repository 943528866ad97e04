"""`restock simulate`: show the policy's costs on sampled demand and closures."""

import multiprocessing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from restock.cli import terminal
from restock.cli.folder_session import date_chooser, open_session
from restock.offline.simulate import day_after_the_data, run_simulation
from restock_connectors.schema import settings

FORMATS = {"fill_rate": ".2%", "service": ".2%", "difference": "+,.2f"}


def simulate(
    path: Path,
    date: str | None,
    periods: int,
    seed: int,
    compare: list[str],
    bound: bool,
    flags: list[str],
    as_json: bool,
) -> None:
    others = [settings.from_flags(each.split(","), "--compare") for each in compare]
    simulated = multiprocessing.RawValue("q", 0)  # shared, so that forked processes can add to it

    def track(results: Iterator[Any], total: int, what: str) -> Iterator[Any]:
        return terminal.tracked(results, total, "Simulating", lambda: simulated.value / periods)

    def count(done: int) -> None:
        simulated.value += done

    session = open_session(path, flags, date_chooser(date, day_after_the_data), track)
    report = run_simulation(
        session,
        periods=periods,
        seed=seed,
        compare=others,
        bound=bound,
        on_progress=count,
    )
    if as_json:
        terminal.print_json(report)
    else:
        _show_simulation(report, session.shared.policy.period)


def _show_simulation(report: dict[str, Any], period: str) -> None:
    def cell(figures: dict[str, Any], name: str) -> str:
        interval, form = figures["intervals"][name], FORMATS.get(name, ",.2f")
        half_width = f" ± {(interval[1] - interval[0]) / 2:{form.lstrip('+')}}" if interval else ""
        return f"{figures[name]:{form}}{half_width}"

    costs = [
        name
        for name in ("holding", "shortage", "expedite", "transfer", "shipping", "handling", "premium", "ordering")
        if report[name]
    ]
    rows = [[name.capitalize().replace("_", " "), cell(report, name)] for name in (*costs, "cost", "fill_rate")]
    rows[-2][0] = "Total"
    terminal.show_table(f"Cost per {period}", ["", "Mean"], rows, numbers=["Mean"])
    if promised := [each for each in report["stages"] if each["service_level"]]:
        columns = ["SKU", "At", "Target", "Reached"]
        rows = [
            [each["sku"], each["location"], f"{each['service_level']:.2%}", cell(each, "service")] for each in promised
        ]
        terminal.show_table(
            f"Service: the share of {period}s with stock left after production", columns, rows, numbers=columns[2:]
        )
    if len(report["skus"]) > 1:
        costliest = sorted(report["skus"], key=lambda each: -each["cost"])[:10]
        title = (
            "By SKU" if len(costliest) == len(report["skus"]) else f"The 10 costliest of {len(report['skus']):,} SKUs"
        )
        unsold = {each["sku"] for each in report["stages"] if not each["is_sold"]}
        rows = [
            [each["sku"], cell(each, "cost"), "-" if each["sku"] in unsold else cell(each, "fill_rate")]
            for each in costliest
        ]
        terminal.show_table(title, ["SKU", "Cost", "Fill rate"], rows, numbers=["Cost", "Fill rate"])
    if report["comparisons"]:
        columns = ["With", "Cost", "Difference", "Fill rate"]
        rows = [
            [
                " ".join(f"{name}={value}" for name, value in each["settings"].items()),
                *(cell(each, name) for name in ("cost", "difference", "fill_rate")),
            ]
            for each in report["comparisons"]
        ]
        terminal.show_table("On the same demand and closures", columns, rows, numbers=columns[1:])
    if (bound := report.get("lower_bound")) is not None and report["cost"]:
        gain = max(1 - bound / report["cost"], 0)
        terminal.say(
            f"No policy can cost less than {bound:,.2f}: at most {gain:.0%} is left to gain, and likely far less."
        )
    run = f"{report['periods']:,} {period}s on the forecast of {report['date']}, seed {report['seed']}"
    terminal.say(f"{run}. {interval_note(report)}", "dim")


def interval_note(figures: dict[str, Any]) -> str:
    if figures["intervals"]["cost"]:
        return "± is a 95% confidence interval."
    return "The run is too short for confidence intervals."
