"""Writing output files, so that each appears whole or not at all."""

import csv
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from restock_connectors.schema.tables import TABLES, Row
from restock_planner.common.errors import BadInput

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def check_target(path: Path, option: str, endings: tuple[str, ...], folder: Path) -> None:
    """Refuse a bad output path before the work starts, since that may take long."""
    if path.suffix.lower() not in endings:
        raise BadInput(f"{option} {path}: name a file that ends in {' or '.join(endings)}.")
    if not path.parent.is_dir() or path.is_dir():
        raise BadInput(f"{option} {path}: name a file in a folder that exists.")
    if (
        path.suffix.lower() in (".csv", ".xlsx")
        and path.stem.lower() in TABLES
        and path.parent.resolve() == folder.resolve()
    ):
        raise BadInput(f"{option} {path}: plans would read that file as the table {path.stem}. Choose another name.")


@contextmanager
def saved(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    partial = path.with_name(f".{os.getpid()}.restock-partial")
    try:
        with partial.open("w", encoding=encoding, errors="backslashreplace", newline="") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise BadInput(f"{path} cannot be written: {error.strerror}. Close it, or choose another place.") from None
    finally:
        if partial.exists():
            partial.unlink()


def save_csv(path: Path, columns: Sequence[str], rows: Iterable[Row], encoding: str = "utf-8") -> int:
    """Return the number of rows. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    count = 0
    with saved(path, encoding) as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        for row in rows:
            cells = (row[name] for name in columns)
            writer.writerow(f"'{cell}" if _is_formula(cell) else cell for cell in cells)
            count += 1
    return count


def _is_formula(cell: object) -> bool:
    return isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS)
