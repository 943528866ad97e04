"""A file's cells, whatever its format, and the limits on its size."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from restock_planner.common.errors import BadInput

MOST_BYTES, MOST_ROWS, MOST_COLUMNS, LONGEST_LINE = 2**30, 20_000_000, 5000, 2**20
MOST_CELLS = 50_000_000  # of a sheet or a Parquet file, empty ones included

_RULE = re.compile(r"(?=.{0,20}[-=_*\u2500-\u257f]{3})[-=_*+|:\s\u2500-\u257f]+")
FOOTER = re.compile(
    r"\W*((report )?(printed|generated|exported|created|run|prepared|downloaded|gedruckt|erstellt)"
    r"( (on|by|at|am|von)\b.*|:.*| \d.*)|(page|seite) \d+.*|end of (report|list|file|data)\W*|(accrual|cash) basis\b.*"
    r"|(source|notes?|(applied )?filters?|user|completion time):.*|"
    r"[\d,.]+ (row|record|line|item)(s|\(s\))?( (affected|selected|returned|found|listed|exported|in set.*))?\W*"
    r"|(total |number of )(rows|records|lines)\b.*|(row|record) count\b.*|confidential\b.*|copyright\b.*)|©.*",
    re.IGNORECASE | re.DOTALL,
)

Record = tuple[int, Sequence[Any]]  # a row's number, as a spreadsheet shows it, and its cells


@dataclass
class Grid:
    name: str  # in messages
    records: Iterable[Record]
    facts: list[str]  # how it was read
    separator: str = ""
    warnings: list[str] = field(default_factory=list)  # the records may add to them
    number_formats: dict[int, str] = field(default_factory=dict)  # by place in a row: "$" or "%"


def is_rule(cells: Sequence[Any]) -> bool:
    """Whether the row is a ruled line, like `----+-----`."""
    return all(type(cell) is str or cell is None for cell in cells) and bool(
        _RULE.fullmatch("".join(filter(None, cells)))
    )


def quoted(cell: object) -> str:
    """As TOML writes text."""
    return '"' + str(cell)[:100].replace("\\", "\\\\").replace('"', '\\"') + '"'


def too_large(name: object, limit: int, what: str) -> BadInput:
    return BadInput(f"{name} has more than {limit:,} {what}. Split it, or leave out what is not needed.")


def tidy(cell: Any) -> Any:
    """`None` for a blank cell, and text without the spaces and marks around it."""
    if type(cell) is not str:
        return None if cell != cell else cell
    text = cell.strip().strip("\ufeff\u200b").strip()
    if text.startswith('="') and text.endswith('"') and '"' not in text[2:-1]:  # how exports keep leading zeros
        text = text[2:-1].strip()
    return text or None
