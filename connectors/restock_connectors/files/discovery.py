"""Which file, or which sheet, holds each table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatch
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from restock_connectors.files import delimited, json_lines
from restock_connectors.files.column_aliases import normalised
from restock_connectors.files.decode import content_of, text_of
from restock_connectors.files.grid import Grid
from restock_connectors.files.header import header_score
from restock_connectors.files.options import Options
from restock_connectors.files.table_file import read_table
from restock_connectors.schema.sheet import ReadReport, Sheet
from restock_connectors.schema.tables import TABLES, Table
from restock_connectors.schema.types import shown
from restock_planner.common.errors import BadInput

if TYPE_CHECKING:
    from restock_connectors.files.workbook import Workbook

ENDINGS = (".csv", ".tsv", ".jsonl", ".ndjson", ".xlsx", ".parquet")
NOT_READ = (".xls", ".xlsb", ".xlsm", ".ods", ".json", ".txt", ".zip", ".csv.csv", ".numbers")


def ending_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def is_hidden(path: Path) -> bool:
    """This includes the lock file that Excel keeps beside an open workbook."""
    return path.name.startswith((".", "~"))


@dataclass
class File:
    path: Path

    @cached_property
    def workbook(self) -> "Workbook":
        from restock_connectors.files.workbook import Workbook

        return Workbook(self.path, content_of(self.path)[0])

    def tables_in_sheets(self, options: Options) -> list[str]:
        return [
            name
            for name in TABLES
            if normalised(options.layout(name).sheet or name) in map(normalised, self.workbook.names)
        ]

    def read(self, table: Table, options: Options) -> Sheet:
        try:
            grid = self._grid(table, options)
            saved = datetime.fromtimestamp(self.path.stat().st_mtime, ZoneInfo(options.settings["timezone"]))
        except BadInput as error:
            return Sheet([], str, [ReadReport(str(self.path), table.name, problems=[str(error)])])
        return read_table(grid, table, options, saved.date())

    def _grid(self, table: Table, options: Options) -> Grid:
        layout, ending = options.layout(table.name), ending_of(self.path)
        if ending == ".xlsx":
            return self.workbook.read(self._sheet(table, layout.sheet))
        content, is_gzipped = content_of(self.path)
        if content.startswith(b"PK\x03\x04"):
            return self.workbook.read(self._sheet(table, layout.sheet))
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise BadInput(f"{self.path} is an old workbook, or has a password. Save it as .xlsx without one.")
        if ending == ".parquet" or content.startswith(b"PAR1"):
            from restock_connectors.files import parquet

            return parquet.read(self.path, content)
        text = text_of(self.path, content, layout.encoding)
        if ending in (".jsonl", ".ndjson"):
            grid = json_lines.read(self.path, text)
        else:
            grid = delimited.read(self.path, text, layout.separator, partial(header_score, table, layout))
        grid.facts += ["gzip"] * is_gzipped
        return grid

    def _sheet(self, table: Table, wanted: str | None) -> str:
        named = [name for name in self.workbook.names if normalised(name) == normalised(wanted or table.name)]
        if not named and not wanted:
            named = [name for name in self.workbook.shown if self.workbook.is_filled(name)] or self.workbook.names[:1]
        if len(named) != 1:
            sheets = ", ".join(map(shown, self.workbook.names[:20]))
            raise BadInput(
                f"{self.path}: say which sheet holds {table.name}, with files.{table.name}.sheet. It has {sheets}."
            )
        return named[0]


@dataclass
class FoundFiles:
    files: dict[str, list[File]]
    problems: list[str]
    warnings: list[str]
    passed_over: list[Path]


def find(folder: Path, options: Options) -> FoundFiles:
    try:
        paths = sorted(path for path in folder.iterdir() if not is_hidden(path))
    except OSError as error:
        raise BadInput(f"{folder} cannot be read as a folder: {error.strerror}. Name the folder of tables.") from None
    found, files = FoundFiles({}, [], [], []), {path: File(path) for path in paths}
    for name in TABLES:
        named = [path for path in paths if path.name.lower().removesuffix(".gz") in [name + each for each in ENDINGS]]
        if patterns := options.layout(name).files:
            named = list(_matching(folder, name, patterns, found))
        elif named[1:]:
            found.problems.append(f"{named[0]} and {named[1]} both hold the table {name}. Keep one.")
        if named:
            found.files[name] = [files.setdefault(path, File(path)) for path in named]
    used = {file.path for each in found.files.values() for file in each}
    has_own = set(found.files)
    for path in (path for path in paths if ending_of(path) == ".xlsx" and path not in used):
        _add_workbook(found, files[path], has_own, options)
    used = {file.path for each in found.files.values() for file in each}
    found.passed_over = [path for path in paths if path not in used and path.name != "restock.toml"]
    for path in found.passed_over:
        name, _, ending = path.name.lower().partition(".")
        if name in TABLES and name not in found.files and f".{ending}" in NOT_READ:
            found.warnings.append(f"{path} is ignored. If it holds {name}, save it as {name}.csv or {name}.xlsx.")
        elif ending_of(path) in ENDINGS and (like := _named_for(path)) and str(path) not in "".join(found.warnings):
            fix = f'set files.{like[0]}.file = "{path.name}", or rename it'
            found.warnings.append(f"{path} is ignored. If it holds {like[0]}, {fix}.")
    return found


def find_sheets(file: File, options: Options) -> FoundFiles:
    return FoundFiles({name: [file] for name in file.tables_in_sheets(options)}, [], [], [])


def tables_of(file: File, options: Options) -> list[str]:
    """The tables in a file that is given on its own, such as `demand-2026-03-02.csv`."""
    name = file.path.name.lower()
    mapped = [table for table in TABLES if any(fnmatch(name, each.lower()) for each in options.layout(table).files)]
    named = _named_for(file.path)
    if len(set(re.split(r"[^a-z]+", name)).intersection(TABLES)) > 1:  # demand_forecast.csv holds no sales
        named = []
    in_sheets = file.tables_in_sheets(options) if ending_of(file.path) == ".xlsx" and not mapped else []
    return mapped or (in_sheets if len(in_sheets) > 1 else named or in_sheets)


def _named_for(path: Path) -> list[str]:
    return [table for table in TABLES if re.match(rf"{table}[-_ .(\d]", path.name.lower())]


def _matching(folder: Path, table: str, patterns: list[str], found: FoundFiles) -> Iterator[Path]:
    for pattern in patterns:
        path = folder / pattern
        matches = (
            [path]
            if path.exists()
            else sorted(each for each in path.parent.glob(path.name or "*") if not is_hidden(each))
        )
        if not matches:
            found.problems.append(f"{path} does not exist. Correct files.{table}.file in restock.toml.")
        yield from matches


def _add_workbook(found: FoundFiles, file: File, has_own: set[str], options: Options) -> None:
    """Beside other tables, one sheet called Forecast is more likely someone's report than a table."""
    try:
        tables = file.tables_in_sheets(options)
    except BadInput as error:
        found.warnings.append(f"{error} It is ignored.")
        return
    if has_own and tables and (len(tables) == 1 or has_own.intersection(tables)):
        fix = f'files.{tables[0]}.file = "{file.path.name}"'
        found.warnings.append(f"{file.path} is ignored. To read a sheet of it, set for example {fix}.")
    elif twice := [name for name in tables if name in found.files]:
        found.problems.append(
            f"{found.files[twice[0]][0].path} and {file.path} both hold the table {twice[0]}. Keep one."
        )
    else:
        found.files |= {name: [file] for name in tables}
