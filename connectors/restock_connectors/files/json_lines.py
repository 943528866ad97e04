"""JSON Lines: an object for each row."""

import json
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from restock_connectors.files.decode import Text
from restock_connectors.files.grid import MOST_COLUMNS, Grid, Record, too_large
from restock_connectors.schema.columns import Rows
from restock_connectors.schema.tables import Row
from restock_planner.common.errors import BadInput


class SpeltNumber(float):
    """A number that remembers its spelling, since it may be a code."""

    __slots__ = ("spelling",)

    def __init__(self, spelling: str) -> None:
        self.spelling = spelling

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SpeltNumber) and self.spelling == other.spelling

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__


_PLAIN = {str, int, SpeltNumber}


def read(path: Path, text: Text) -> Grid:
    return Grid(str(path), _records(path, text), ["JSON Lines", text.label], warnings=text.warnings)


def _records(path: Path, text: Text) -> Iterator[Record]:
    """The header is all the names that any row uses."""
    numbers = array("i")
    columns = Rows.of(_objects(path, text, numbers)).columns
    if numbers:
        yield numbers[0], tuple(columns)
        yield from zip(numbers, zip(*columns.values(), strict=True), strict=False)


def _objects(path: Path, text: Text, numbers: "array[int]") -> Iterator[Row]:
    decode, names = json.JSONDecoder(parse_float=SpeltNumber).decode, set[str]()
    for number, line in enumerate(text.lines(), 1):
        if line.isspace():
            continue
        try:
            row = decode(line)
            is_flat = _PLAIN.issuperset(map(type, row.values()))
        except (ValueError, RecursionError, AttributeError):
            fix = 'Write each row on a line of its own, like {"sku": "0017", "quantity": 4}'
            raise BadInput(f"{path}, row {number}: this is not one JSON object. {fix}.") from None
        numbers.append(number)
        names.update(row)
        if len(names) > MOST_COLUMNS:
            raise too_large(path, MOST_COLUMNS, "columns")
        yield row if is_flat else {name: _flat(value) for name, value in row.items()}


def _flat(value: Any) -> Any:
    if type(value) is list:  # weekdays, or chances
        return " ".join(map(str, value))
    return str(value).lower() if type(value) is bool else str(value) if type(value) is dict else value
