"""A file's cells, whatever its format, and the limits on its size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from restock_planner.common.errors import BadInput

MOST_BYTES, MOST_ROWS, MOST_COLUMNS, LONGEST_LINE = 2**30, 20_000_000, 5000, 2**20
MOST_CELLS = 50_000_000  # of a sheet or a Parquet file, empty ones included

Record = tuple[int, Sequence[Any]]  # a row's number, as a spreadsheet shows it, and its cells


@dataclass
class Grid:
    name: str  # in messages
    records: Iterable[Record]
    facts: list[str]  # how it was read
    separator: str = ""
    warnings: list[str] = field(default_factory=list)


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
