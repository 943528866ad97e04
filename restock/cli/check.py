"""`restock check`: show how each file is read, and list its problems."""

import textwrap
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from restock.cli import terminal
from restock_connectors.folder.planning_folder import Folder, scan_path
from restock_connectors.folder.references import broken_references, rehearse
from restock_connectors.folder.summary import in_words, summary_of
from restock_connectors.schema import settings
from restock_connectors.schema.sheet import ReadReport
from restock_connectors.schema.validation import MOST_LISTED
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted, some_of

_FILE_FIELDS = ("name", "table", "facts", "columns", "passed_over", "rows", "warnings")


def check(path: Path, table: str | None, flags: list[str], as_json: bool) -> None:
    with terminal.progress() as bars:
        bars.add_task("Reading the tables", total=None)
        scan = scan_path(path, table, settings.from_flags(flags)).with_order_warnings()
        problems = scan.found.problems + [each for one in scan.reports for each in _first(one.problems, one.name)]
        problems += _first(broken_references(scan.folder, None if scan.is_whole else {}), "The tables")
        problems = problems or _refused_when_applied(scan.folder)
        summary = {} if problems else summary_of(scan.folder, scan.options.settings["period"])
    others = [each.name for each in scan.found.passed_over]
    if as_json:
        files = [
            {name: getattr(each, name) for name in _FILE_FIELDS} | {"problems": each.problems[:MOST_LISTED]}
            for each in scan.reports
        ]
        found = {"files": files, "passed_over": others, "warnings": scan.warnings, "problems": problems}
        terminal.print_json({"ok": not problems, **found, "summary": summary})
    else:
        for reading in scan.reports:
            _show(reading)
        if others:
            terminal.say(f"Files ignored: {some_of(others)}.\n", "dim")
        for warning in scan.warnings:
            terminal.warn(warning)
    if problems:
        raise BadInput("\n".join([*problems, f"Fix {'this' if len(problems) == 1 else 'these'}, and check again."]))
    if not as_json:
        but = f", but {counted(len(scan.warnings), 'warning')}" * bool(scan.warnings)
        terminal.say(
            f"No problems in {counted(len(scan.folder.sheets), 'table')}{but}.", "bold yellow" if but else "bold green"
        )
        if lines := in_words(summary):
            _show_lines("\nWhat restock understood:", lines)


def _refused_when_applied(folder: Folder) -> list[str]:
    try:
        rehearse(folder)
    except BadInput as error:
        return [str(error)]
    return []


def _first(problems: Iterable[str], name: str) -> list[str]:
    listed = list(islice(problems, MOST_LISTED + 1))
    return listed[:MOST_LISTED] + [f"{name}: there are more problems; these are the first."] * bool(
        listed[MOST_LISTED:]
    )


def _show(reading: ReadReport) -> None:
    state = "with problems" if reading.problems else counted(reading.rows, "row")
    lines = {
        "Read as": reading.facts,
        "Columns": [name if name == source else f"{name} \u2190 {source}" for name, source in reading.columns.items()],
        "Ignored": reading.passed_over[:20],
    }
    title, style = f"{reading.name}: {reading.table}, {state}", "bold red" if reading.problems else "bold"
    _show_lines(title, [(name, ", ".join(parts)) for name, parts in lines.items() if parts], style)
    terminal.say()


def _show_lines(title: str, lines: list[tuple[str, str]], style: str = "bold") -> None:
    terminal.say(title, style)
    for name, text in lines:
        wrapped = (
            textwrap.wrap(text, max(terminal.out.width - 15, 30), break_on_hyphens=False)
            if terminal.out.is_terminal
            else [text]
        )
        for number, piece in enumerate(wrapped):
            terminal.say(f"  {'' if number else name:<12} {piece}")
