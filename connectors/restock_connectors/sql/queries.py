"""Reading tables from their queries. The results then get the same checks as files."""

import re
import time
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from restock_connectors.files.grid import MOST_CELLS, MOST_ROWS, Grid, too_large
from restock_connectors.files.options import Options
from restock_connectors.files.table_file import read_table
from restock_connectors.schema.sheet import ReadReport, Sheet
from restock_connectors.schema.tables import TABLES
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import MOST_LISTED, suggestion
from restock_connectors.sql.cells import Fetched
from restock_connectors.sql.config import Sql
from restock_connectors.sql.database import Database
from restock_planner.common.errors import BadInput, Unavailable

ROWS_PER_FETCH = 10_000
# Quoted text, a quoted name, a comment or a cast, in which a colon is just a colon; or else a parameter.
_PARTS = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/|::|(?<![\w\]]):([A-Za-z_]\w*)(?=(::)?)|:""", re.DOTALL
)

Result = tuple[list[str], list[Fetched]]


def read_queries(sql: Sql, options: Options) -> dict[str, Sheet]:
    """A wrong query or row is listed in its sheet's `reports`. A database that cannot be read raises an error."""
    zone = ZoneInfo(options.settings["timezone"])
    today, sheets = datetime.now(zone).date(), {}
    # The transaction ends before the checks begin, so that it holds up the ERP no longer than it must.
    results = _fetch_all(sql, {"today": today, "yesterday": today - timedelta(1), **sql.source.parameters})
    for name in sql.queries:
        if isinstance(result := results.pop(name), BadInput):
            sheets[name] = Sheet([], str, [ReadReport(f"sql.{name}", name, problems=[str(result)])])
        else:
            header, cells = result[0], [each.cells(zone, keeps_times=name == "stock") for each in result[1]]
            del result
            sheets[name] = _checked(name, header, cells, options, today)
    return sheets


def _checked(name: str, header: list[str], cells: list[list[Any]], options: Options, today: date) -> Sheet:
    records = chain([(0, header)], enumerate(zip(*cells, strict=True), 1))
    sheet = read_table(Grid(f"sql.{name}", records, ["SQL"]), TABLES[name], options, today)
    for problems in (report.problems for report in sheet.reports):
        for at, problem in enumerate(problems[:MOST_LISTED]):  # a result has no lines that one could look up
            if (found := re.match(rf"sql\.{name}, row (\d+)", problem)) and 0 < int(found[1]) <= len(cells[0]):
                row = (column[int(found[1]) - 1] for column in cells[:12])
                values = ("NULL" if cell is None else shown(cell) if type(cell) is str else str(cell) for cell in row)
                problems[at] += f" The row is ({', '.join(values)})."
    return sheet


def _fetch_all(sql: Sql, values: Mapping[str, Any]) -> dict[str, Result | BadInput]:
    database, results = Database(sql), dict[str, Result | BadInput]()
    deadline = time.monotonic() + database.timeout
    while len(results) < len(sql.queries):  # an error ends the transaction, but the other queries are checked too
        with database.snapshot() as connection:
            for name in (name for name in sql.queries if name not in results):
                try:
                    results[name] = _fetch(database, connection, f"sql.{name}", sql.queries[name], values, deadline)
                except BadInput as error:
                    results[name] = error
                    break
    return results


def _fetch(
    database: Database, connection: sa.Connection, place: str, query: str, values: Mapping[str, Any], deadline: float
) -> Result:
    statement = _bound(query, values, place).execution_options(stream_results=True, max_row_buffer=ROWS_PER_FETCH)
    try:
        with connection.execute(statement) as result:
            if not result.returns_rows:
                raise BadInput(f"{place}: the query returns no columns. Write one select statement.")
            header, count = list(result.keys()), 0
            columns, most = [Fetched() for _ in header], min(MOST_ROWS, MOST_CELLS // len(header))
            for rows in result.partitions(ROWS_PER_FETCH):
                for column, each in zip(columns, zip(*rows, strict=True), strict=True):
                    column.extend(each)
                if (count := count + len(rows)) > most:
                    raise too_large(place, most, "rows")
                if time.monotonic() > deadline:
                    raise Unavailable(f"{place}: the queries took over {database.timeout:g} s. Raise sql.timeout.")
    except sa.exc.SQLAlchemyError as error:
        raise database.explain(error, place, f"Correct {place}.query in restock.toml.") from None
    return header, columns


def _bound(query: str, values: Mapping[str, Any], place: str) -> sa.TextClause:
    """SQLAlchemy alone would take `' :x'` for a parameter, and would not find the one in `:today::date`."""
    used = {}

    def part(found: re.Match[str]) -> str:
        if not (name := found[1]):
            return found[0].replace(":", r"\:")
        if name not in values:
            raise BadInput(
                f"{place}: the query has the parameter :{name}, which has no value.{suggestion(name, values)} "
                f"Give it one under [sql], like parameters = {{ {name} = 3 }}."
            )
        used[name] = values[name]
        return f"(:{name})" if found[2] else found[0]

    return sa.text(_PARTS.sub(part, query.strip().rstrip(";"))).bindparams(**used)
