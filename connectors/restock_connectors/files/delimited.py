"""CSV and TSV, with any usual separator."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from restock_connectors.files.decode import Text
from restock_connectors.files.grid import LONGEST_LINE, Grid, Record
from restock_planner.common.errors import BadInput

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
SAMPLE_LINES = 100
BLOCK = 2**14  # characters
_QUOTED = re.compile(r'^"([^"]*)"$')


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
    """A block in which each line is one row is read at once. Any other is read row by row."""
    csv.field_size_limit(max(csv.field_size_limit(), 2 * LONGEST_LINE))
    parse, file, done, width = (
        partial(csv.reader, delimiter=separator, strict=True, skipinitialspace=True),
        text.lines(),
        0,
        0,
    )
    # Spaces after a closing quote are harmless, but strictness would refuse them with the quotes that never close.
    padded = re.compile(rf'((?:^|{re.escape(separator)}) *"(?:[^"]|"")*+") +(?={re.escape(separator)}|[\r\n]|$)')
    while block := file.readlines(BLOCK):
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows = list(parse(block))
        if len(rows) == len(block):
            yield from enumerate(rows, done + 1)
            done, width = done + len(rows), max(width, len(rows[0]), len(rows[-1]))
            continue
        left = deque(block)
        while left:
            done, taken = done + 1, list[str]()
            try:
                row = next(
                    parse(padded.sub(r"\1", line) if '" ' in line else line for line in _taking(left, file, taken))
                )
            except csv.Error as error:
                row, is_closed = [], taken[0].count('"') % 2 == 0
                if not (taken[0].count(separator) == width - 1 and (is_closed or separator == "\t")):
                    raise BadInput(f"{path}, row {done}: {error}. Look for a quote that is not closed.") from None
            # An inch sign or a quoted word is no CSV quote. The lines show it, by each being a whole row.
            is_literal = width > 1 and len(taken) > 1 and all(line.count(separator) == width - 1 for line in taken)
            if is_literal or (not row and taken[0].strip()):
                left.extendleft(reversed(taken[1:]))
                row = [_QUOTED.sub(r"\1", cell) for cell in taken[0].rstrip("\r\n").split(separator)]
            width = max(width, len(row))
            yield done, row


def _taking(left: deque[str], file: Iterator[str], taken: list[str]) -> Iterator[str]:
    """The block's lines and then the file's, each noted as it is taken."""
    while line := left.popleft() if left else next(file, ""):
        taken.append(line)
        yield line
