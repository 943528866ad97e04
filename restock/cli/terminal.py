"""Terminal output: text, tables and progress. Users' text is never read as markup or as a control code."""

import json
import logging
import re
import textwrap
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.segment import Segment, SegmentLines
from rich.style import Style
from rich.text import Text

Result = TypeVar("Result")

LOG_SECONDS = 5.0
NARROWEST_PROSE = 44  # characters
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str = "", style: str = "") -> None:
    out.print(Text(printable(text), style), soft_wrap=not out.is_terminal)


def say_whole(text: str) -> None:
    """Print without wrapping, so that a link or a command can be copied."""
    out.print(Text(printable(text)), soft_wrap=True)


def warn(text: str) -> None:
    err.print(Text(f"Warning: {printable(text)}", "yellow"), soft_wrap=True)


def print_json(value: object) -> None:
    print(json.dumps(value), flush=True)


def show_table(
    title: str, columns: Sequence[str], rows: Iterable[Sequence[str | Text]], numbers: Sequence[str] = ()
) -> None:
    """Print a table. Only the last column wraps, and it moves under its row if the terminal is too narrow.

    Laid out by hand: rich's tables crop codes when narrow, and take seconds over a large plan.
    """
    cells = [[(printable(str(cell)).replace("\n", "\\n"), getattr(cell, "style", "")) for cell in row] for row in rows]
    cells.insert(0, [(name, "bold") for name in columns])
    widths = [max(cell_len(text) for text, _ in column) for column in zip(*cells, strict=True)]
    indent = sum(widths[:-1]) + 2 * len(widths[:-1])
    wraps = out.is_terminal and columns[-1] not in numbers and indent + widths[-1] > out.width
    goes_under = wraps and out.width - indent < min(NARROWEST_PROSE, 0.6 * widths[-1])
    indent = 4 if goes_under else indent
    lines = [[Segment(title, Style(bold=True))]] if title else []
    for row in cells:
        *first, (last, style) = row
        pieces = textwrap.wrap(last, max(out.width - indent, 10), break_on_hyphens=False) if wraps else [last]
        shown = [*first, (pieces.pop(0) if pieces and not goes_under else "", style)]
        lines.append(
            [_cell(*cell, width, name in numbers) for cell, width, name in zip(shown, widths, columns, strict=True)]
        )
        lines[-1][-1] = Segment(lines[-1][-1].text.rstrip(), lines[-1][-1].style)
        lines += [[Segment(" " * indent + piece, out.get_style(style))] for piece in pieces]
        if row is cells[0] and out.is_terminal:
            rule = "─" if out.encoding.startswith("utf") else "-"
            lines.append([Segment(rule * min(sum(widths) + 2 * len(widths) - 2, out.width))])
    out.print(SegmentLines([*lines, []], new_lines=True), soft_wrap=True, end="")


def _cell(text: str, style: Style | str, width: int, is_number: bool) -> Segment:
    padding = " " * (width - cell_len(text))
    return Segment(f"{padding}{text}  " if is_number else f"{text}{padding}  ", out.get_style(style))


def progress() -> Progress:
    """Bars on standard error, which vanish when done and never show in a pipe."""
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    return Progress(*columns, console=err, transient=True, disable=not err.is_terminal, redirect_stdout=False)


def tracked(
    results: Iterator[Result], total: int, what: str, done_so_far: Callable[[], float] = lambda: 0.0
) -> Iterator[Result]:
    """Yield `results` while showing progress: a bar on a terminal, and otherwise a line every few seconds.

    `done_so_far` can report finer progress, as a fractional number of results.
    """
    done, finished, started = 0, threading.Event(), time.monotonic()

    def watch() -> None:
        while not finished.wait(0.2 if err.is_terminal else LOG_SECONDS):
            share = min(max(done, done_so_far()) / max(total, 1), 1.0)
            bars.update(task, completed=share)
            if not err.is_terminal:
                err.print(f"{what}: {share:.0%} after {time.monotonic() - started:.0f} s", soft_wrap=True)

    with progress() as bars:
        task, watcher = bars.add_task(what, total=1.0), threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            for result in results:
                done += 1
                yield result
        finally:
            finished.set()
            watcher.join()


class _PrintableFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


def start_logging(role: str, level: int = logging.INFO) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_PrintableFormatter(f"%(asctime)s {role}: %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    for package in ("restock", "restock_worker", "restock_connectors"):
        logging.getLogger(package).setLevel(level)
