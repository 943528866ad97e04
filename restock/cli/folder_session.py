"""Opens a planning folder for the commands that need no server, with progress shown on the terminal."""

import datetime
from collections.abc import Callable
from pathlib import Path

from restock.cli import terminal
from restock.offline.session import PlanningSession, Track
from restock_connectors.files.cache_file import CacheFile
from restock_connectors.folder.planning_folder import Folder, scan_folder
from restock_connectors.schema import events, settings
from restock_connectors.schema.settings import Settings
from restock_connectors.server.address import home_folder
from restock_worker.runtime.processes import cores
from restock_worker.tasks.plan_skus import warm_up

ChooseDate = Callable[[Folder, Settings], datetime.date | None]


def date_chooser(text: str | None, otherwise: ChooseDate = lambda folder, overrides: None) -> ChooseDate:
    day = None if text is None else events.plan_date(text, "--date")
    return lambda folder, overrides: day or otherwise(folder, overrides)


def open_session(
    path: Path, flags: list[str], choose_date: ChooseDate, track: Track = terminal.tracked, *, is_plan: bool = False
) -> PlanningSession:
    terminal.start_logging("restock")
    overrides = settings.from_flags(flags)
    with terminal.progress() as bars:
        task = bars.add_task("Reading the tables", total=None)
        scan, cache = scan_folder(path, overrides), CacheFile(home_folder() / "tuned.sqlite3")
        folder = (scan.with_order_warnings() if is_plan else scan).accepted(terminal.warn)
        day = choose_date(folder, overrides)
        session = PlanningSession(
            folder, day, overrides, warn=terminal.warn, cache=cache, processes=cores(), track=track
        )
        if terminal.err.is_terminal:  # compile here, where a progress bar can explain the wait
            bars.update(task, description="Compiling the planner, which takes half a minute the first time")
            warm_up()
        return session
