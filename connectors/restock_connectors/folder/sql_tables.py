"""The tables of a folder that come from a database."""

from restock_connectors.files.discovery import FoundFiles
from restock_connectors.files.options import Options
from restock_connectors.schema.sheet import Sheet
from restock_connectors.sql.config import Sql
from restock_planner.common.errors import BadInput


def queried_tables(sql: Sql | None, found: FoundFiles, options: Options, *, runs: bool = True) -> dict[str, Sheet]:
    """Problems are added to `found`. A database that does not answer raises `Unavailable`."""
    if not (sql and sql.queries):
        return {}
    found.tables = {*found.files, *sql.queries}
    found.problems += [
        f"{found.files[name][0].path} and sql.{name} in restock.toml both hold the table {name}. Keep one."
        for name in sql.queries
        if name in found.files
    ]
    if not runs:
        return {}
    from restock_connectors.sql.queries import read_queries  # a folder of files has no need to load SQLAlchemy

    try:
        return read_queries(sql, options)
    except BadInput as error:
        found.problems.append(str(error))
        return {}
