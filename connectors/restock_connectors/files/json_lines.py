"""JSON Lines: an object for each row."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from restock_connectors.files.decode import Text
from restock_connectors.files.grid import MOST_COLUMNS, Grid, Record, too_large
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


def read(path: Path, text: Text) -> Grid:
    return Grid(str(path), _records(path, text), ["JSON Lines", text.label], warnings=text.warnings)


def _records(path: Path, text: Text) -> Iterator[Record]:
    """The header is all the names that any row uses."""
    decode = json.JSONDecoder(parse_float=SpeltNumber).decode
    names: dict[str, int] = {}
    shapes: dict[tuple[str, ...], tuple[str, ...]] = {}
    known: dict[Any, Any] = {}
    rows = []
    for number, line in enumerate(text.lines(), 1):
        if line.isspace():
            continue
        try:
            row = decode(line)
            shape, values = tuple(row), row.values()
        except (ValueError, RecursionError, TypeError, AttributeError):
            fix = 'Write each row on a line of its own, like {"sku": "0017", "quantity": 4}'
            raise BadInput(f"{path}, row {number}: this is not one JSON object. {fix}.") from None
        if shape not in shapes:
            shapes[shape], names = shape, names | dict.fromkeys(shape, 0)
            if len(names) > MOST_COLUMNS:
                raise too_large(path, MOST_COLUMNS, "columns")
        cells = [known.setdefault(each, each) if type(each) is str else _flat(each) for each in values]
        rows.append((number, shapes[shape], cells))
    header = tuple(names)
    if rows:
        yield rows[0][0], header
    rows.reverse()
    while rows:
        number, shape, cells = rows.pop()
        yield number, cells if shape == header else list(map(dict(zip(shape, cells, strict=True)).get, header))


def _flat(value: Any) -> Any:
    if type(value) is list:  # weekdays, or chances
        return " ".join(map(str, value))
    return str(value).lower() if type(value) is bool else str(value) if type(value) is dict else value
