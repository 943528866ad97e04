"""Workbooks. calamine reads the values; the XML is searched only for what it would hide or choke on."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from restock_connectors.files import sparse_sheets
from restock_connectors.files.decode import OLD_WORKBOOK
from restock_connectors.files.grid import MOST_BYTES, Grid, Record, too_large
from restock_connectors.files.sparse_sheets import column_number
from restock_planner.common.errors import BadInput

_FILLED = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]+)(\d+)")'
_BUILT_IN = {"9": "%", "10": "%"} | dict.fromkeys(("5", "6", "7", "8", "42", "44"), "$")
Patches = dict[int, dict[int, str | int]]  # by row and column: the cell's text, or the width of its zeros


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    damage = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, CalamineError, NotImplementedError)
    try:
        yield
    except BaseException as error:
        is_damage = isinstance(error, (*damage, LookupError, ValueError, EOFError, RuntimeError, OSError))
        if isinstance(error, BadInput) or not (is_damage or type(error).__name__ == "PanicException"):
            raise
        raise BadInput(f"{path} is damaged, or is not a workbook. Save it again as .xlsx, with no password.") from None


def open_workbook(path: Path, content: bytes) -> "Workbook":
    with reporting_damage(path):
        if content.startswith(OLD_WORKBOOK):
            return Workbook(path, content, "xls")
        parts = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in parts.infolist()) > MOST_BYTES:
            raise too_large(path, MOST_BYTES, "bytes once unpacked")
        if "content.xml" not in parts.namelist():
            return _Xlsx(path, content, parts)
        sparse_sheets.check_open_document(path, parts.read("content.xml"))
        return Workbook(path, content, "ods")


class Workbook:
    def __init__(self, path: Path, content: bytes, kind: str) -> None:
        self._path, self._kind, self._values = path, kind, CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names = list(self._values.sheet_names)
        self.shown = [each.name for each in self._values.sheets_metadata if each.visible == SheetVisibleEnum.Visible]

    def is_filled(self, sheet: str) -> bool:
        with reporting_damage(self._path):
            return self._values.get_sheet_by_name(sheet).start is not None

    def read(self, sheet: str) -> Grid:
        grid = Grid(f"{self._path}, sheet {sheet}", (), [self._kind])
        grid.records = self._records(sheet, grid)
        return grid

    def _records(self, sheet: str, grid: Grid) -> Iterator[Record]:
        with reporting_damage(self._path):
            yield from _rows_of(self._values.get_sheet_by_name(sheet))


def _rows_of(values: CalamineSheet) -> Iterator[tuple[int, list[Any]]]:
    """Text and dates in cells that are merged downwards are repeated in each row."""
    if values.start is None:
        return
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, right) in values.merged_cell_ranges or ():
        if left == right >= values.start[1]:
            merged.setdefault(top + 1, []).append((left - values.start[1], bottom + 1))
    running: list[tuple[int, int, Any]] = []
    for number, cells in enumerate(values.iter_rows(), 1):
        if cells.count("") == len(cells):
            continue
        if merged:
            running = [each for each in running if number <= each[1]]
            for at, _, value in running:
                cells[at] = value
            starting = ((at, last, cells[at]) for at, last in merged.get(number, ()) if at < len(cells))
            running += [each for each in starting if not isinstance(each[2], int | float)]
        yield number, cells


class _Xlsx(Workbook):
    def __init__(self, path: Path, content: bytes, parts: zipfile.ZipFile) -> None:
        self._path, self._parts = path, parts
        targets = {each.get("Id"): each.get("Target", "") for each in self._xml("xl/_rels/workbook.xml.rels")}
        self._sheets = {
            sheet.get("name", ""): posixpath.join("xl", targets[link]).lstrip("/")
            for sheet in self._xml("xl/workbook.xml").iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        super().__init__(path, content, "xlsx")

    def is_filled(self, sheet: str) -> bool:
        with reporting_damage(self._path):
            return any(re.search(rb"[<:](v|is)>", block) for block in self._blocks(sheet))

    def _records(self, sheet: str, grid: Grid) -> Iterator[Record]:
        with reporting_damage(self._path):
            patches: Patches = {}
            extent, formats, shown_as = sparse_sheets.Extent(grid.name), self._number_formats(), None
            zeros = {style: len(code) for style, code in formats.items() if re.fullmatch("00+", code)}
            for block in self._blocks(sheet):
                _find_patches(block, zeros, patches)
                extent.add(block)
                shown_as = _money_and_percent(block[: 2**16], formats) if shown_as is None else shown_as
            extent.check_memory()
            if extent.is_sparse:
                first, records = 0, self._sparse_rows(sheet)
            else:
                values = self._values.get_sheet_by_name(sheet)
                first, records = values.start[1] if values.start else 0, _rows_of(values)
            grid.number_formats |= {at - first: sign for at, sign in (shown_as or {}).items()}
            for number, cells in records:
                yield number, _patched(cells, patches[number], first) if number in patches else cells

    def _sparse_rows(self, sheet: str) -> Iterator[tuple[int, list[Any]]]:
        packed, rows, columns = sparse_sheets.packed(self._parts, self._sheets[sheet])
        values = CalamineWorkbook.from_filelike(io.BytesIO(packed)).get_sheet_by_name(sheet)
        for number, cells in _rows_of(values):
            filled = {column: cell for column, cell in zip(columns, cells, strict=False) if cell != ""}
            yield rows[number - 1], [filled.get(at, "") for at in range(1, max(filled) + 1)]

    def _blocks(self, sheet: str) -> Iterator[bytes]:
        """The sheet's XML, cut between rows."""
        with self._parts.open(self._sheets[sheet]) as part:
            rest = b""
            while block := part.read(2**22):
                block, end, rest = (rest + block).rpartition(b"row>")
                yield block + end

    def _number_formats(self) -> dict[bytes, str]:
        """By style. They show 17 as 0017, or tell money from units."""
        if "xl/styles.xml" not in self._parts.namelist():
            return {}
        styles = self._xml("xl/styles.xml")
        codes = _BUILT_IN | {
            each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")
        }
        return {
            b"%d" % at: codes.get(style.get("numFmtId", ""), "")
            for at, style in enumerate(styles.iterfind("{*}cellXfs/*"))
        }

    def _xml(self, part: str) -> ElementTree.Element:
        if self._parts.getinfo(part).file_size > 2**26:
            raise too_large(self._path, 2**26, "bytes of styles and names")
        return ElementTree.fromstring(self._parts.read(part))


def _money_and_percent(block: bytes, formats: dict[bytes, str]) -> dict[int, str]:
    """The columns in which most numbers are shown as money or as a percentage."""
    signs: dict[int, list[str]] = {}
    for column, _, rest in re.findall(_FILLED + rb'(?![^>]*\bt="[^n])([^>]*)(?<!/)>', block):
        style = re.search(rb'\bs="(\d+)"', rest)
        code = re.sub(r"\[\$-[^\]]*\]|[_*].", "", formats.get(style[1], "") if style else "")
        sign = "%" if "%" in code else "$" if re.search(r"[$€£¥₹]|\b(USD|EUR|GBP|CHF)\b", code) else ""
        signs.setdefault(column_number(column) - 1, []).append(sign)
    return {at: sign for at, each in signs.items() for sign in "$%" if 2 * each.count(sign) > len(each)}


def _find_patches(block: bytes, zeros: dict[bytes, int], patches: Patches) -> None:
    def patch(column: bytes, row: bytes, value: str | int) -> None:
        patches.setdefault(int(row), {})[column_number(column) - 1] = value

    if zeros:
        for column, row, style in re.findall(_FILLED + rb'[^>]*\bs="(%s)"' % b"|".join(zeros), block):
            patch(column, row, zeros[style])
    if b't="e"' in block:
        for column, row in re.findall(_FILLED + rb'[^>]*\bt="e"', block):
            patch(column, row, "#ERROR")
    if b"</f>" in block:
        for column, row in re.findall(
            _FILLED + rb'(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>', block
        ):
            patch(column, row, "#NOT CALCULATED")


def _patched(cells: list[Any], patches: dict[int, str | int], first: int) -> list[Any]:
    for column, patch in patches.items():
        if 0 <= (at := column - first) < len(cells):
            if isinstance(patch, str):
                cells[at] = patch
            elif type(cells[at]) in (int, float) and cells[at] % 1 == 0:
                cells[at] = f"{int(cells[at]):0{patch}}"
    return cells
