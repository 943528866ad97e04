"""`plan`, `levels` and `simulate`."""

import datetime
import multiprocessing
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from restock.cli import screen, views
from restock.offline import simulate as simulating
from restock.offline.session import Offline, Track
from restock_connectors.files.cache_file import CacheFile
from restock_connectors.folder.planning_folder import Folder, read_folder
from restock_connectors.schema import events, settings
from restock_connectors.schema.settings import Settings
from restock_connectors.server.address import home_folder
from restock_planner.common.formatting import about, amount
from restock_worker.runtime.processes import cores
from restock_worker.tasks.plan_skus import warm_up

ChooseDate = Callable[[Folder, Settings], datetime.date | None]


def given_date(text: str | None, otherwise: ChooseDate = lambda folder, overrides: None) -> ChooseDate:
    day = None if text is None else events.plan_date(text, "--date")
    return lambda folder, overrides: day or otherwise(folder, overrides)


def opened(path: Path, flags: list[str], choose_date: ChooseDate, track: Track = screen.tracked) -> Offline:
    screen.start_logging("restock")
    overrides = settings.from_flags(flags)
    with screen.progress() as bars:
        task = bars.add_task("Reading the tables", total=None)
        folder, cache = read_folder(path, screen.warn, overrides), CacheFile(home_folder() / "tuned.sqlite3")
        day = choose_date(folder, overrides)
        offline = Offline(folder, day, overrides, warn=screen.warn, cache=cache, processes=cores(), track=track)
        if screen.err.is_terminal:  # it would otherwise happen later, with nothing to see
            bars.update(task, description="Preparing the planner, which takes half a minute the first time")
            warm_up()
        return offline


def plan(path: Path, date: str | None, flags: list[str], as_json: bool, brief: bool) -> None:
    offline = opened(path, flags, given_date(date))
    plan_id, decisions = offline.plan()
    published = [events.decision_event(decision, plan_id) for decision in decisions]
    published.append(events.plan_event(plan_id, offline.date, events.count_by_type(decisions), str(uuid.uuid4())))
    views.show_plan(published, as_json=as_json, brief=brief)


def levels(path: Path, date: str | None, flags: list[str], as_json: bool) -> None:
    offline = opened(path, flags, given_date(date))
    rows = offline.levels()
    if as_json:
        screen.print_json(rows)
        return
    columns = ["SKU", "Location", "Level", "Position", "Periods covered", "Demand in them"]
    cells = (
        [
            row["sku"],
            row["location"],
            *(amount(row[name]) for name in ("level", "position", "periods")),
            about(row["demand"]),
        ]
        for row in rows
    )
    screen.show_table(f"Levels on {offline.date}", columns, cells, numbers=columns[2:])
    screen.say("Level and position count stock at, below and on its way to a location, less backlog.", "dim")
    if any(row.get("is_component") for row in rows):
        screen.say("A component's also count the units that are built into other items.", "dim")
    for row in rows:
        if row.get("bottleneck") and not row["is_component"]:
            text = f"At these levels the bottleneck of {row['sku']} at {row['location']} is "
            text += "its own capacity." if row["bottleneck"] == row["sku"] else f"{row['bottleneck']}."
            if row["slowest"] != row["bottleneck"]:
                text += f" {row['slowest']} is the slowest to catch up, which its level makes up for."
            screen.say(text, "bold")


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
    simulated = multiprocessing.RawValue("q", 0)  # forked children count into it too

    def track(results: Iterator[Any], total: int, what: str) -> Iterator[Any]:
        return screen.tracked(results, total, "Simulating", lambda: simulated.value / periods)

    def count(done: int) -> None:
        simulated.value += done

    offline = opened(path, flags, given_date(date, simulating.day_after_the_data), track)
    report = simulating.simulate(
        offline,
        periods=periods,
        seed=seed,
        compare=others,
        bound=bound,
        on_progress=count,
    )
    if as_json:
        screen.print_json(report)
    else:
        views.show_simulation(report, offline.shared.policy.period)
