"""A planning folder: its tables and its settings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import chain, pairwise
from pathlib import Path

from restock_connectors.files import discovery
from restock_connectors.files.discovery import File
from restock_connectors.files.options import Options
from restock_connectors.folder import warnings
from restock_connectors.folder.config import read_config
from restock_connectors.folder.sql_tables import queried_tables
from restock_connectors.schema import events, months
from restock_connectors.schema.columns import Rows
from restock_connectors.schema.events import Event
from restock_connectors.schema.settings import Settings
from restock_connectors.schema.sheet import ReadReport, Sheet
from restock_connectors.schema.tables import TABLES, Row
from restock_connectors.schema.validation import refuse, table_named
from restock_planner.common.errors import BadInput

ROWS_PER_EVENT = 2000
MOST_MONTHLY_SALES = 250_000  # each becomes a row for every day
_BECOME_SUPPLY = ("restock.order", "restock.purchase_order", "restock.production")
Warn = Callable[[str], None]


@dataclass
class Folder:
    sheets: dict[str, Sheet] = field(default_factory=dict)
    settings: Settings = field(default_factory=dict)

    def __post_init__(self) -> None:
        if "demand" in self.sheets and self.sheets["demand"].is_valid:
            self.sheets["demand"] = _by_day(self.sheets["demand"])

    def tables(self) -> Iterator[tuple[str, Rows]]:
        """Each table with one row per key, in the order in which they must be applied."""
        for name, table in TABLES.items():
            if name in self.sheets:
                yield name, self.sheets[name].rows.merged(table)

    def batches(self, size: int) -> Iterator[tuple[str, list[Row]]]:
        """The tables in parts, so that a large one never has all its rows in memory."""
        for name, rows in self.tables():
            # Half of a new network on top of half of the old could look like a cycle.
            for batch in rows.batches(max(len(rows), 1) if name == "locations" else size):
                yield name, batch

    def rows(self, name: str) -> Rows:
        return self.sheets[name].rows if name in self.sheets else Rows({}, 0)


def _by_day(sales: Sheet) -> Sheet:
    dates, place = sales.rows.column("date"), sales.place
    if not any(months.is_month({"date": each}) for each in dates.used()):
        return sales
    days = dates.mapped(lambda each: len(months.days_of(each)) if months.is_month({"date": each or ""}) else 1).floats()
    if (days > 1).sum() > MOST_MONTHLY_SALES:
        raise BadInput(
            f"{place(MOST_MONTHLY_SALES)}: there are over {MOST_MONTHLY_SALES:,} rows of monthly sales. "
            "Leave out the oldest months, or load the SKUs in several files."
        )
    ends, spread = days.cumsum(), chain.from_iterable(map(months.sales_by_day, sales.rows))
    return Sheet(spread, lambda at: place(int(ends.searchsorted(at, "right"))), sales.reports)


@dataclass
class FolderScan:
    """All that could be read from a folder, with every problem and warning."""

    folder: Folder
    found: discovery.FoundFiles
    options: Options
    is_whole: bool = False  # a folder or a workbook that could be planned, and not just some tables

    @classmethod
    def of(
        cls, found: discovery.FoundFiles, options: Options, settings: Settings, queried: dict[str, Sheet] | None = None
    ) -> "FolderScan":
        sheets = {
            name: reduce(Sheet.followed_by, (file.read(TABLES[name], options) for file in files))
            for name, files in found.files.items()
        } | (queried or {})
        found.files = {name: [File(file.path) for file in files] for name, files in found.files.items()}  # closes them
        found.warnings += warnings.across_tables(sheets, found.tables.union(sheets))
        return cls(Folder(sheets, settings), found, options)

    def with_order_warnings(self) -> "FolderScan":
        """For `check`, `plan` and `load`. Other uses of a folder, such as a forecast, need no items."""
        for check in (warnings.never_ordered, warnings.unpriced_minimums) if self.is_whole else ():
            self.found.warnings += check(self.folder.sheets)
        return self

    @property
    def reports(self) -> list[ReadReport]:
        return [report for sheet in self.folder.sheets.values() for report in sheet.reports]

    @property
    def warnings(self) -> list[str]:
        return self.found.warnings + [each for report in self.reports for each in report.warnings]

    @property
    def problems(self) -> list[str]:
        return self.found.problems + [each for report in self.reports for each in report.problems]

    def accepted(self, warn: Warn) -> Folder:
        for warning in self.warnings:
            warn(warning)
        refuse(self.problems)
        return self.folder


def read_folder(path: Path, warn: Warn, overrides: Settings | None = None) -> Folder:
    """Read a folder of tables, or a workbook with a sheet for each table."""
    return scan_folder(path, overrides or {}).accepted(warn)


def read_path(
    path: Path, table: str | None, warn: Warn, overrides: Settings | None = None, stored: Settings | None = None
) -> Folder:
    """Read a folder or one file. `stored` are a running agent's settings, which the folder's own override."""
    return scan_path(path, table, overrides or {}, stored).accepted(warn)


def scan_folder(
    path: Path, overrides: Settings, stored: Settings | None = None, *, with_queries: bool = True
) -> FolderScan:
    is_workbook = path.is_file() and File(path).is_workbook
    config = read_config(path)
    options = config.options(overrides, stored)
    found = discovery.find_sheets(File(path), options) if is_workbook else discovery.find(path, options)
    found.problems[:0] = config.problems
    if not found.files and not found.problems and (is_workbook or not (path / "restock.toml").exists()):
        fix = "Name each sheet after its table" if is_workbook else "Name each file after its table, like items.csv"
        found.problems.append(f"{path} holds no table. {fix}: {', '.join(TABLES)}.")
    queried = {} if is_workbook else queried_tables(config.sql, found, options, runs=with_queries)
    scan = FolderScan.of(found, options, config.settings, queried)
    if config.sql and config.sql.outbox and any(map(config.sql.outbox.wants, _BECOME_SUPPLY)):
        found.warnings += warnings.orders_counted_twice(scan.folder.sheets)
    return replace(scan, is_whole=with_queries or not config.has_queries)


def scan_path(path: Path, table: str | None, overrides: Settings, stored: Settings | None = None) -> FolderScan:
    """A folder, or one file of the table that is given or that its name gives.

    One file is read as the `restock.toml` beside it says, but brings none of its settings along.
    """
    if path.is_dir() and table:
        raise BadInput(f"{path} is a folder. Leave out --table, or name one file.")
    if not path.exists():
        raise BadInput(f"{path} does not exist. Name a folder of tables, or one file.")
    if path.is_dir():
        return scan_folder(path, overrides, stored)
    config = read_config(path)
    options = config.options(overrides, stored)
    names = [table_named(table).name] if table else discovery.tables_of(File(path), options)
    if not names:
        raise BadInput(f"{path}: say which table it holds with --table, one of: {', '.join(TABLES)}.")
    file = File(path)
    found = discovery.FoundFiles({name: [file] for name in names}, config.problems, [], [])
    return replace(FolderScan.of(found, options, {}), is_whole=len(names) > 1 and file.is_workbook)


def load_events(folder: Folder) -> Iterator[Event]:
    """The folder as events. Add them in one transaction, so that no plan sees only some."""
    settings: list[tuple[str, object]] = [(events.SETTINGS, folder.settings)] if folder.settings else []
    parts = chain(settings, ((f"restock.{name}", rows) for name, rows in folder.batches(ROWS_PER_EVENT)))
    made = (events.new_event(kind, data, source="restock/load") for kind, data in parts)
    for event, following in pairwise(chain(made, [{}])):
        yield event | {events.MORE_TO_COME: True} if following else event
