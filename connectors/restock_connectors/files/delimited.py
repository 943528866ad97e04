"""CSV and TSV, with any usual separator."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from restock_connectors.files.decode import Text
from restock_connectors.files.grid import Grid, Record
from restock_planner.common.errors import BadInput

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
SAMPLE_LINES = 100


def read(path: Path, text: Text, separator: str | None, header_score: Callable[[Sequence[str]], int]) -> Grid:
    """`header_score` says how much a row looks like the table's header."""
    first = list(islice(text.lines(), SAMPLE_LINES))
    stated = re.fullmatch(r'"?sep=(.)"?\s*', first[0]) if first else None
    separator = (
        separator or (stated and stated[1]) or max(SEPARATORS, key=lambda each: _score(first, each, header_score))
    )
    facts = [text.label, f"{SEPARATORS.get(separator, repr(separator))} between columns"]
    return Grid(str(path), _records(path, text, separator), facts, separator, text.warnings)


def _score(lines: list[str], separator: str, header_score: Callable[[Sequence[str]], int]) -> tuple[int, int]:
    best = 0, 0
    for line in lines:
        with suppress(csv.Error):
            record = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            best = max(best, (header_score(record), len(record) * bool(header_score(record))))
    return best


def _records(path: Path, text: Text, separator: str) -> Iterator[Record]:
    # Spaces after a closing quote are harmless, but strictness would refuse them with the quotes that never close.
    lines: Iterator[str] = text.lines()
    if b'" ' in text.content or not text.encoding.startswith(("utf-8", "cp")):
        padded = re.compile(rf'((?:^|{re.escape(separator)}) *"(?:[^"]|"")*+") +(?={re.escape(separator)}|[\r\n]|$)')
        lines = (padded.sub(r"\1", line) if '" ' in line else line for line in lines)
    number = 0
    try:
        for number, record in enumerate(csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True), 1):
            yield number, record
    except (csv.Error, ValueError) as error:
        raise BadInput(f"{path}, row {number + 1}: {error}. Look for a quote that is not closed.") from None
