"""`restock check`: show how each file is read, and list its problems."""

from dataclasses import asdict
from itertools import islice
from pathlib import Path

from restock.cli import terminal
from restock_connectors.folder.planning_folder import scan_folder, scan_path
from restock_connectors.folder.references import broken_references
from restock_connectors.folder.warnings import never_ordered, odd_packs, unpriced_minimums
from restock_connectors.schema import settings
from restock_connectors.schema.sheet import ReadReport
from restock_connectors.schema.validation import MOST_LISTED
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted, some_of


def check(path: Path, table: str | None, flags: list[str], as_json: bool) -> None:
    overrides, is_whole = settings.from_flags(flags), path.is_dir() and not table
    with terminal.progress() as bars:
        bars.add_task("Reading the tables", total=None)
        found = scan_folder(path, overrides) if is_whole else scan_path(path, table, overrides)
        problems = found.found.problems + [
            each for reading in found.reports for each in _first(reading.problems, reading.name)
        ]
        problems += _first(
            list(islice(broken_references(found.folder, None if is_whole else {}), MOST_LISTED + 1)), "The tables"
        )
        found.found.warnings += never_ordered(found.folder.sheets) if is_whole else ()
        found.found.warnings += odd_packs(found.folder.sheets)
        found.found.warnings += unpriced_minimums(found.folder.sheets) if is_whole else ()
    others = [each.name for each in found.found.passed_over]
    if as_json:
        files = [asdict(reading) | {"problems": reading.problems[:MOST_LISTED]} for reading in found.reports]
        terminal.print_json(
            {
                "ok": not problems,
                "files": files,
                "passed_over": others,
                "warnings": found.warnings,
                "problems": problems,
            }
        )
    else:
        for reading in found.reports:
            _show(reading)
        if others:
            terminal.say(f"Files ignored: {some_of(others)}.\n", "dim")
        for warning in found.warnings:
            terminal.warn(warning)
    if problems:
        raise BadInput("\n".join([*problems, f"Fix {'this' if len(problems) == 1 else 'these'}, and check again."]))
    if not as_json:
        terminal.say(f"No problems in {counted(len(found.folder.sheets), 'table')}.", "bold green")


def _first(problems: list[str], name: str) -> list[str]:
    return problems[:MOST_LISTED] + [f"{name}: there are more problems; these are the first."] * bool(
        problems[MOST_LISTED:]
    )


def _show(reading: ReadReport) -> None:
    state = "with problems" if reading.problems else counted(reading.rows, "row")
    terminal.say(f"{reading.name}: {reading.table}, {state}", "bold red" if reading.problems else "bold")
    lines = {
        "Read as": reading.facts,
        "Columns": [name if name == source else f"{name} \u2190 {source}" for name, source in reading.columns.items()],
        "Ignored": reading.passed_over[:20],
    }
    for title, parts in lines.items():
        if parts:
            terminal.say(f"  {title:<12} {', '.join(parts)}")
    terminal.say()
