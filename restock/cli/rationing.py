"""`restock rationing`: compare the rules that share a warehouse's stock among its stores."""

import multiprocessing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rich.cells import cell_len

from restock.cli import terminal
from restock.cli.folder_session import date_chooser, open_session
from restock.cli.simulate import interval_note
from restock.offline.rationing import compare_rules
from restock.offline.simulate import Report, day_after_the_data
from restock_planner.common.formatting import counted

MOST_LOCATIONS = 12


def rationing(path: Path, date: str | None, periods: int, seed: int, flags: list[str], as_json: bool) -> None:
    simulated = multiprocessing.RawValue("q", 0)  # shared, so that forked processes can add to it

    def track(results: Iterator[Any], total: int, what: str) -> Iterator[Any]:
        return terminal.tracked(results, total, "Simulating each rule", lambda: simulated.value / periods)

    def count(done: int) -> None:
        simulated.value += done

    session = open_session(path, flags, date_chooser(date, day_after_the_data), track)
    report = compare_rules(session, periods=periods, seed=seed, on_progress=count)
    if as_json:
        terminal.print_json(report)
        return
    rules, policy = report["rules"], session.shared.policy
    _show_service(rules, policy.period)
    _show_costs(rules, policy.period)
    best = min(rules, key=lambda rule: (round(rule["cost"], 9), rule["external_share"] or 0))  # ties go to the simplest
    if best["cost"]:
        interval = best["intervals"]["difference"]
        if best is rules[0] or (interval and interval[1] >= 0):
            terminal.say("No rule is clearly cheaper than myopic, the default.", "bold")
        else:
            share = f" --set external_share={best['external_share']}" if best["external_share"] else ""
            terminal.say(f"Cheapest: --set rationing={best['rationing']}{share}", "bold")
    terminal.say(
        "SCV measures how unevenly a store is supplied: the standard deviation of its shipments divided by their mean.",
        "dim",
    )
    terminal.say(
        f"{counted(report['skus'], 'SKU')}, {counted(periods, policy.period)} on the forecast of {report['date']},"
        f" seed {seed}. {interval_note(best)}",
        "dim",
    )


def _label(rule: Report) -> str:
    return f"{rule['rationing']} {rule['external_share'] or ''}".strip()


def _show_costs(rules: list[Report], period: str) -> None:
    def difference(rule: Report) -> str:
        interval = rule["intervals"]["difference"]
        return f"{rule['difference']:+,.2f}" + (f" ± {(interval[1] - interval[0]) / 2:,.2f}" if interval else "")

    columns = ["Rule", f"Cost per {period}", "Against myopic", "Fill rate", "SCV"]
    rows = [
        [
            _label(rule),
            f"{rule['cost']:,.2f}",
            "" if rule is rules[0] else difference(rule),
            f"{rule['fill_rate']:.2%}",
            "-" if rule["scv"] is None else f"{rule['scv']:.3f}",
        ]
        for rule in rules
    ]
    terminal.show_table("On the same demand and closures", columns, rows, numbers=columns[1:])


def _show_service(rules: list[Report], period: str) -> None:
    """One column for each location, split over several tables if the terminal is too narrow."""
    places = rules[0]["locations"]
    selling = [at for at, place in enumerate(places) if place["service"] is not None]
    worst = sorted(selling, key=lambda at: min(rule["locations"][at]["service"] for rule in rules))
    shown, title = sorted(worst[:MOST_LOCATIONS]), f"Service: the share of {period}s that end with no unmet demand"
    if len(shown) < len(selling):
        title += f", at the worst {len(shown)} of {len(selling):,} locations"
    widest = max((cell_len(places[at]["location"]) for at in shown), default=0)
    across = max((terminal.out.width - max(len(_label(rule)) for rule in rules)) // (max(widest, 6) + 2), 1)
    for start in range(0, len(shown), across):
        part = shown[start : start + across]
        names = [places[at]["location"] for at in part]
        rows = [[_label(rule), *(f"{rule['locations'][at]['service']:.1%}" for at in part)] for rule in rules]
        terminal.show_table("" if start else title, ["Rule", *names], rows, numbers=names)
