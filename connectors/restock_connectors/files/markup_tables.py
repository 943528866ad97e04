"""An HTML table or an Excel 2003 XML sheet, which many systems export under the name `.xls`."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path

from restock_connectors.files.decode import Text, decoded
from restock_connectors.files.grid import MOST_COLUMNS, Grid, Record
from restock_planner.common.errors import BadInput


def is_markup(content: bytes) -> bool:
    return bool(
        re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|head|meta|body|div|style|table)\b", content[:200], re.I)
    )


def read(path: Path, content: bytes, code_page: str | None) -> Grid:
    text = decoded(path, content, code_page)
    if content.count(b"<Worksheet") > 1:
        raise BadInput(f"{path} is an XML workbook with several sheets. Save it as .xlsx.")
    return Grid(str(path), _records(text), ["a table in HTML or XML", text.label], warnings=text.warnings)


def _records(text: Text) -> Iterator[Record]:
    rows, file = _Rows(), text.lines()
    while block := file.read(2**16):
        rows.feed(block)
        yield from rows.done
        rows.done = []


class _Rows(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.done: list[Record] = []
        self._number, self._cells, self._skipped, self._is_in_cell = 0, list[str](), 0, False
        self._spanned: dict[int, int] = {}  # by column: the last row that a cell above reaches into

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {
            name: min(int(value), MOST_COLUMNS)
            for name, value in attrs
            if (value or "").isdecimal() and value and len(value) < 9
        }
        if tag in ("tr", "row"):
            self.handle_endtag(tag)
            self._number += 1
        elif tag in ("td", "th", "cell"):
            self._cells += [""] * max(self._skipped, given.get("ss:index", 0) - 1 - len(self._cells))
            while self._spanned.get(len(self._cells), 0) >= self._number > 0:
                self._cells.append("")
            self._spanned[len(self._cells)] = self._number + given.get("rowspan", 1) - 1
            self._cells.append("")
            self._skipped, self._is_in_cell = given.get("ss:mergeacross", given.get("colspan", 1) - 1), True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._is_in_cell &= tag not in ("td", "th", "cell", "data")
        if tag in ("tr", "row", "table") and self._cells:
            self.done.append((self._number, self._cells))
            self._cells, self._skipped, self._is_in_cell = [], 0, False

    def handle_data(self, data: str) -> None:
        if self._is_in_cell:
            self._cells[-1] += data
