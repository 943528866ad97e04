"""calamine holds a sheet's whole rectangle, so one stray cell far away would take all memory."""

import io
import mmap
import re
import zipfile
from pathlib import Path

from restock_connectors.files.grid import MOST_CELLS
from restock_planner.common.errors import BadInput

SMALL = 1_000_000  # cells; a rectangle of this size is cheap however empty it is
MOST_OPEN_DOCUMENT_CELLS = 10_000_000  # calamine needs several times as much memory for each of these
_EMPTY = re.compile(rb"<(?:\w+:)?(?:c|row) [^>]*/>|<(?:\w+:)?mergeCells.*?mergeCells>", re.DOTALL)
_PLACE = re.compile(rb' r="([A-Z]+)(\d+)"')


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:5])))


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""


def _too_far(name: object, limit: int, height: int, width: int) -> BadInput:
    return BadInput(
        f"{name} has more than {limit:,} cells, as far as row {height:,} and column {_letters(width).decode()}. If a "
        "stray cell lies that far out, delete it. If not, split the sheet."
    )


class Extent:
    """How far an xlsx sheet reaches, from its XML."""

    def __init__(self, name: str) -> None:
        self._name, self._width, self._height, self._bytes, self._filled = name, 26, 1, 0, 0

    def add(self, block: bytes) -> None:
        columns = set(re.findall(rb' r="([A-Z]{2,})\d+"[^>/]*>', block))
        self._width, self._bytes = max([self._width, *map(column_number, columns)]), self._bytes + len(block)
        self._filled += block.count(b"</c>")
        filled = rb' r="[A-Z]+(\d+)"[^>/]*>'
        if last := re.findall(filled, block[-(2**16) :]) or re.findall(filled, block):
            self._height = max(self._height, *map(int, last))
        if self._width * self._height > MOST_CELLS:
            raise _too_far(self._name, MOST_CELLS, self._height, self._width)

    def check_memory(self) -> None:
        """Where calamine finds too little, it ends the process. It lists the cells, and then copies them."""
        try:
            mmap.mmap(-1, 40 * 2 ** self._filled.bit_length() + 32 * self._filled, flags=mmap.MAP_PRIVATE).close()
        except OSError:
            raise MemoryError from None

    @property
    def is_sparse(self) -> bool:
        """A filled cell takes some 30 bytes of XML."""
        return self._width * self._height > max(SMALL, self._bytes)


def packed(parts: zipfile.ZipFile, sheet: str) -> tuple[bytes, list[int], list[int]]:
    """The workbook without that sheet's empty rows and columns, and the true numbers of those that are left."""
    xml = _EMPTY.sub(b"", parts.read(sheet))
    places = {(column, int(row)) for column, row in _PLACE.findall(xml)}
    rows, columns = sorted({row for _, row in places}), sorted({column for column, _ in places}, key=column_number)
    new_rows = {row: at for at, row in enumerate(rows, 1)}
    new_columns = {column: _letters(at) for at, column in enumerate(columns, 1)}
    xml = _PLACE.sub(lambda place: b' r="%s%d"' % (new_columns[place[1]], new_rows[int(place[2])]), xml)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        for name in parts.namelist():
            if name == sheet or "/worksheets/" not in name:
                copy.writestr(
                    name, re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", xml) if name == sheet else parts.read(name)
                )
    return content.getvalue(), rows, list(map(column_number, columns))


def check_open_document(path: Path, xml: bytes) -> None:
    """An ods file says how often an empty row or cell is repeated, and calamine opens all its sheets at once."""
    cells = height = width = rows = 0
    for part in re.finditer(rb"<table:table |<table:table-row\b([^>]*)>(.*?)</table:table-row>", xml, re.DOTALL):
        if part[2] is None:
            cells, height, width, rows = cells + height * width, 0, 0, 0
            continue
        rows += int(times[1]) if (times := re.search(rb'rows-repeated="(\d+)"', part[1])) else 1
        if (last := part[2].rfind(b"office:value-type")) >= 0:
            filled = part[2][: part[2].find(b">", last)]
            repeats = sum(int(times) - 1 for times in re.findall(rb'columns-repeated="(\d+)"', filled))
            height, width = rows, max(width, len(re.findall(rb"<table:(?:covered-)?table-cell", filled)) + repeats)
        if cells + height * width > MOST_OPEN_DOCUMENT_CELLS:
            raise _too_far(path, MOST_OPEN_DOCUMENT_CELLS, height, width)
