"""Excel workbooks. calamine reads the values; the XML is searched only for what it would hide or choke on."""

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

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from restock_connectors.files.grid import MOST_BYTES, MOST_CELLS, Grid, Record, too_large
from restock_planner.common.errors import BadInput

_FILLED = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]+)(\d+)")'
Patches = dict[int, dict[int, str | int]]  # by row and column: the cell's text, or the width of its zeros


class Workbook:
    def __init__(self, path: Path, content: bytes) -> None:
        self._path = path
        with self._reporting_damage():
            self._parts = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in self._parts.infolist()) > MOST_BYTES:
                raise too_large(path, MOST_BYTES, "bytes once unpacked")
            targets = {each.get("Id"): each.get("Target", "") for each in self._xml("xl/_rels/workbook.xml.rels")}
            self._sheets = {
                sheet.get("name", ""): posixpath.join("xl", targets[link]).lstrip("/")
                for sheet in self._xml("xl/workbook.xml").iterfind(".//{*}sheet")
                for key, link in sheet.items()
                if key.endswith("}id")
            }
            self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))
            self.shown = [
                each.name for each in self._values.sheets_metadata if each.visible == SheetVisibleEnum.Visible
            ]
        self.names = list(self._sheets)

    def is_filled(self, sheet: str) -> bool:
        with self._reporting_damage():
            return any(re.search(rb"[<:](v|is)>", block) for block in self._blocks(sheet))

    def read(self, sheet: str) -> Grid:
        name = f"{self._path}, sheet {sheet}"
        return Grid(name, self._records(sheet, name), ["xlsx"])

    def _records(self, sheet: str, name: str) -> Iterator[Record]:
        with self._reporting_damage():
            patches: Patches = {}
            width, height, zeros = 1, 1, self._zero_styles()
            for block in self._blocks(sheet):
                _find_patches(block, zeros, patches)
                # calamine holds the whole rectangle, so one stray cell far away would take all memory.
                columns = set(re.findall(rb' r="([A-Z]{2,})\d+"[^>/]*>', block))
                width = max(width, 26, *map(_column_number, columns))
                if last := re.findall(rb' r="[A-Z]+(\d+)"[^>/]*>', block if columns else block[-(2**16) :]):
                    height = max(height, *map(int, last))
                if width * height > MOST_CELLS:
                    raise too_large(name, MOST_CELLS, "cells, from the first to the farthest that is filled")
            values = self._values.get_sheet_by_name(sheet)
            if values.start is None:
                return
            for number, cells in enumerate(values.iter_rows(), 1):
                yield number, _patched(cells, patches[number], values.start[1]) if number in patches else cells

    def _blocks(self, sheet: str) -> Iterator[bytes]:
        """The sheet's XML, cut between rows."""
        with self._parts.open(self._sheets[sheet]) as part:
            rest = b""
            while block := part.read(2**22):
                block, end, rest = (rest + block).rpartition(b"row>")
                yield block + end

    def _zero_styles(self) -> dict[bytes, int]:
        """The styles that show 17 as 0017."""
        if "xl/styles.xml" not in self._parts.namelist():
            return {}
        styles = self._xml("xl/styles.xml")
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
        return {
            b"%d" % at: len(code)
            for at, style in enumerate(styles.iterfind("{*}cellXfs/*"))
            if re.fullmatch("00+", code := codes.get(style.get("numFmtId"), ""))
        }

    def _xml(self, part: str) -> ElementTree.Element:
        if self._parts.getinfo(part).file_size > 2**26:
            raise too_large(self._path, 2**26, "bytes of styles and names")
        return ElementTree.fromstring(self._parts.read(part))

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        damage = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, CalamineError, NotImplementedError)
        try:
            yield
        except BaseException as error:
            is_damage = isinstance(error, (*damage, LookupError, ValueError, EOFError, RuntimeError, OSError))
            if isinstance(error, BadInput) or not (is_damage or type(error).__name__ == "PanicException"):
                raise
            raise BadInput(
                f"{self._path} is damaged, or is not a workbook. Save it again as .xlsx, with no password."
            ) from None


def _find_patches(block: bytes, zeros: dict[bytes, int], patches: Patches) -> None:
    def patch(column: bytes, row: bytes, value: str | int) -> None:
        patches.setdefault(int(row), {})[_column_number(column) - 1] = value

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


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:5])))
