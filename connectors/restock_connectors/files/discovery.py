"""Which file, or which sheet, holds each table."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from fnmatch import fnmatch
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from restock_connectors.files import delimited, json_lines, markup_tables
from restock_connectors.files.column_aliases import normalised
from restock_connectors.files.decode import OLD_WORKBOOK, ZIPPED, content_of, text_of
from restock_connectors.files.grid import Grid
from restock_connectors.files.header_rows import header_score
from restock_connectors.files.options import Layout, Options
from restock_connectors.files.table_file import header_of, read_table
from restock_connectors.schema.sheet import ReadReport, Sheet
from restock_connectors.schema.tables import TABLES, Table
from restock_connectors.schema.types import shown
from restock_planner.common.errors import BadInput

if TYPE_CHECKING:
    from restock_connectors.files.workbook import Workbook

ENDINGS = (".csv", ".tsv", ".jsonl", ".ndjson", ".xlsx", ".parquet")
# A file with one of these is read only if its table has no other, since it is often the original of a converted copy.
SECOND_CHOICE = (".xlsm", ".ods", ".xls")
WORKBOOKS = (".xlsx", *SECOND_CHOICE)
NOT_READ = (".xlsb", ".json", ".txt", ".zip", ".csv.csv", ".numbers")
_NOTES = re.compile(r"readme|notes?|instructions?|help|cover(page|sheet)?|info|about|legend|parameters|hinweise")
_KNOWN_AS = {
    "demand": "sales|saleshistory",
    "stock": "inventory|onhand",
    "supply": "(open)?(purchaseorders|pos)",
    "customer_orders": "(open)?salesorders",
    "items": "products|itemmaster",
    "suppliers": "vendors",
    "sourcing": "pricebreaks|(vendor|supplier|purchase)price(s|lists?)",
    "promotions": "promos",
}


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
        from restock_connectors.files.workbook import open_workbook

        return open_workbook(self.path, content_of(self.path)[0])

    @property
    def is_workbook(self) -> bool:
        """Many systems give the ending .xls to a web page or to plain text."""
        if ending_of(self.path) != ".xls":
            return ending_of(self.path) in WORKBOOKS
        with suppress(OSError), self.path.open("rb") as file:
            return file.read(4) in (ZIPPED, OLD_WORKBOOK)
        return False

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
            return read_table(grid, table, options, saved.date())
        except BadInput as error:
            problem = str(error)
        except MemoryError:
            problem = f"{self.path} does not fit in the memory that is free. Split it, or leave out what is not needed."
        return Sheet([], str, [ReadReport(str(self.path), table.name, problems=[problem])])

    def _grid(self, table: Table, options: Options) -> Grid:
        layout, ending = options.layout(table.name), ending_of(self.path)
        if self.is_workbook:
            return self._sheet(table, layout)
        content, is_gzipped = content_of(self.path)
        if content.startswith((ZIPPED, OLD_WORKBOOK)):
            return self._sheet(table, layout)
        if markup_tables.is_markup(content):
            return markup_tables.read(self.path, content, layout.encoding)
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

    def _sheet(self, table: Table, layout: Layout) -> Grid:
        book = self.workbook
        named = [name for name in book.names if normalised(name) == normalised(layout.sheet or table.name)]
        filled = [name for name in book.shown if book.is_filled(name)] if not named and not layout.sheet else []
        if not named and not layout.sheet:
            named = [name for name in filled if not _NOTES.fullmatch(normalised(name))] or filled or book.names[:1]
            named = [name for name in named if self._fits(name, table, layout)] if named[1:] else named
        if len(named) != 1:
            sheets = ", ".join(map(shown, book.names[:20]))
            raise BadInput(
                f"{self.path}: say which sheet holds {table.name}, with files.{table.name}.sheet. It has {sheets}."
            )
        grid = book.read(named[0])
        grid.facts += [f"not the sheet {shown(name)}" for name in filled[:20] if name != named[0]]
        return grid

    def _fits(self, sheet: str, table: Table, layout: Layout) -> bool:
        """A sheet that names most of the table's columns may hold more of its rows, even if its header is faulty."""
        with suppress(BadInput):
            header = header_of(self.workbook.read(sheet), table, layout)[0]
            return not header.problems or len(header.found) > max(len(table.required) - 2, 1)
        return False


@dataclass
class FoundFiles:
    files: dict[str, list[File]]
    problems: list[str]
    warnings: list[str]
    passed_over: list[Path]
    tables: set[str] = field(default_factory=set)  # all of the folder's, where only some are read now


def find(folder: Path, options: Options) -> FoundFiles:
    try:
        paths = sorted(path for path in folder.iterdir() if not is_hidden(path))
    except OSError as error:
        raise BadInput(f"{folder} cannot be read as a folder: {error.strerror}. Name the folder of tables.") from None
    found, files = FoundFiles({}, [], [], []), {path: File(path) for path in paths}
    for name in TABLES:
        named = _named_after(name, paths)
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
    for path in (path for path in paths if ending_of(path) in SECOND_CHOICE and files[path].is_workbook):
        if not found.files:
            _add_workbook(found, files[path], has_own, options)
    used = {file.path for each in found.files.values() for file in each}
    found.passed_over = [path for path in paths if path not in used and path.name != "restock.toml"]
    for path in found.passed_over:
        name, _, ending = path.name.lower().partition(".")
        if name in TABLES and name not in found.files and f".{ending}" in NOT_READ:
            found.warnings.append(f"{path} is ignored. If it holds {name}, save it as {name}.csv or {name}.xlsx.")
        elif ending_of(path) in (*ENDINGS, *SECOND_CHOICE) and str(path) not in "".join(found.warnings):
            known = [table for table, names in _KNOWN_AS.items() if re.fullmatch(names, normalised(name))]
            if not (like := _named_for(path) + [table for table in known if table not in found.files]):
                continue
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
    in_sheets = file.tables_in_sheets(options) if file.is_workbook and not mapped else []
    return mapped or (in_sheets if len(in_sheets) > 1 else named or in_sheets)


def _named_after(table: str, paths: list[Path]) -> list[Path]:
    for endings in (ENDINGS, *([each] for each in SECOND_CHOICE)):
        name = rf"{_any_spacing(table)}({'|'.join(map(re.escape, endings))})(\.gz)?"
        if named := [path for path in paths if re.fullmatch(name, path.name.lower())]:
            return named
    return []


def _named_for(path: Path) -> list[str]:
    return [table for table in TABLES if re.match(rf"{_any_spacing(table)}[-_ .(\d]", path.name.lower())]


def _any_spacing(table: str) -> str:
    return table.replace("_", "[-_ ]?")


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
