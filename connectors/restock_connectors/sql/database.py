"""Connecting to a database. Messages name the setting that holds its address, and never show the address."""

import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

import sqlalchemy as sa
from sqlalchemy import exc

from restock_connectors.sql.config import Located, Sql
from restock_planner.common.errors import BadInput, RestockError, Unavailable

CONNECT_SECONDS = LOCK_SECONDS = 10
EXTRAS = {"psycopg": "restock[postgresql]", "pymysql": "restock[mysql]"}
# The level at which each database reads from one moment. SQL Server's SERIALIZABLE would lock the ERP out.
SNAPSHOT_LEVELS = dict.fromkeys(("postgresql", "mysql", "mariadb"), "REPEATABLE READ") | {"mssql": "SNAPSHOT"}
_SECRET_OPTION = re.compile("pass|pwd|secret|token|odbc_connect", re.IGNORECASE)
_TEMPORARY = re.compile(
    r"is locked|\block\b|deadlock|timeout|timed out|interrupted|terminating|conflict with recovery|lost connection",
    re.IGNORECASE,
)


class Database:
    def __init__(self, sql: Sql, *, is_outbox: bool = False) -> None:
        own = sql.outbox if is_outbox and sql.outbox and (sql.outbox.url or sql.outbox.url_env) else None
        given: Located = own or sql.source
        self.name, self.timeout = given.url_env or ("sql.outbox.url" if own else "sql.url"), sql.source.timeout
        self._may_be_new = is_outbox and bool(own or not sql.queries)  # an ERP's own file is never made anew
        self._url = _parsed(given.url or os.environ.get(self.name, ""), self.name, sql.folder)
        self._engine = self._new_engine()

    @property
    def identity(self) -> str:
        url = self._url
        return repr((url.host, url.port, url.database, url.query.get("host"), url.query.get("port")))

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """A transaction that sees the database as of one moment, and cannot change it."""
        with self._connected() as connection:
            if (kind := connection.dialect.name) == "sqlite":
                connection.exec_driver_sql("pragma query_only = on")
                connection.exec_driver_sql("begin")  # the driver begins only for a write
            else:
                connection.execution_options(isolation_level=SNAPSHOT_LEVELS.get(kind, "SERIALIZABLE"))
                if kind in ("postgresql", "mysql", "mariadb"):
                    connection.exec_driver_sql("set transaction read only")
            self._limit_waits(connection)
            yield connection

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        with self._connected() as connection:
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("begin immediate")
            self._limit_waits(connection)
            yield connection
            connection.commit()

    def explain(self, error: exc.SQLAlchemyError, place: str, fix: str) -> RestockError:
        """`Unavailable` where another try may succeed, and otherwise `BadInput`."""
        words = self._words_of(error)
        is_lost = isinstance(error, exc.DBAPIError) and error.connection_invalidated
        if is_lost or (isinstance(error, exc.OperationalError) and _TEMPORARY.search(words)):
            return Unavailable(
                f"{place}: the database in {self.name} is locked, slow or gone ({words}). Try again. If a query "
                f"needs more than {self.timeout:g} s, raise sql.timeout."
            )
        return BadInput(f"{place}: the database says: {words}. {fix}")

    def _words_of(self, error: Exception) -> str:
        """The driver's own words, without the statement and the values that SQLAlchemy adds."""
        text = str(error.orig if isinstance(error, exc.StatementError) else error)
        options = self._url.normalized_query
        secrets = [
            self._url.password,
            *(each for key in options if _SECRET_OPTION.search(key) for each in options[key]),
        ]
        secrets += re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", ";".join(options.get("odbc_connect", ())))
        forms = {form for each in secrets if each for form in (each, quote(each, safe=""), quote_plus(each))}
        for form in sorted(forms, key=len, reverse=True):
            text = text.replace(form, "***")
        lines = (line.strip().rstrip(".") for line in text.splitlines())
        return ". ".join(line for line in lines if line.strip("^") and not line.startswith("LINE "))[:500]

    def _new_engine(self) -> sa.Engine:
        url = self._url
        try:
            driver, options = url.get_driver_name(), dict[str, Any]()
            if url.get_backend_name() == "sqlite":
                options = {"timeout": min(LOCK_SECONDS, self.timeout)}
            elif driver in ("psycopg", "psycopg2", "pymysql", "mysqldb") and "connect_timeout" not in url.query:
                options = {"connect_timeout": CONNECT_SECONDS}
            return sa.create_engine(url, poolclass=sa.NullPool, hide_parameters=True, connect_args=options)
        except ImportError as error:
            fix = f"pip install '{EXTRAS[driver]}'" if driver in EXTRAS else f"pip install {error.name or driver}"
            others = {"psycopg2": "postgresql", "mysqldb": "mysql+pymysql"}
            fix = f"Start the address with {others[driver]}://" if driver in others else f"Install it: {fix}"
            raise BadInput(f"{self.name} needs the database driver {driver}, which is not installed. {fix}") from None
        except (exc.SQLAlchemyError, ValueError, TypeError) as error:
            raise BadInput(
                f"{self.name} is not an address that can be used ({self._words_of(error)}). Start it with a kind of "
                "database that SQLAlchemy knows, such as postgresql:// or sqlite:///."
            ) from None

    @contextmanager
    def _connected(self) -> Iterator[sa.Connection]:
        if (file := _file_of(self._url)) and not self._may_be_new and not file.is_file():
            raise BadInput(f"The database file {file} does not exist. Correct {self.name}.")
        try:
            connection = self._engine.connect()
        except Exception as error:  # a driver may raise anything for an odd address
            raise Unavailable(
                f"Cannot connect to the database in {self.name}: {self._words_of(error).rstrip('?')}. Start it, or "
                f"correct {self.name}."
            ) from None
        try:
            yield connection
        except exc.SQLAlchemyError as error:
            raise self.explain(error, "sql", f"Check {self.name}, and what its user may do.") from None
        finally:
            with suppress(exc.SQLAlchemyError):
                connection.close()

    def _limit_waits(self, connection: sa.Connection) -> None:
        lock_seconds, deadline = min(LOCK_SECONDS, self.timeout), time.monotonic() + self.timeout
        if connection.dialect.name == "postgresql":
            for name, seconds in (("lock_timeout", lock_seconds), ("statement_timeout", self.timeout)):
                connection.execute(sa.select(sa.func.set_config(name, str(math.ceil(1000 * seconds)), True)))
        elif connection.dialect.name in ("mysql", "mariadb"):
            connection.execute(sa.text("set lock_wait_timeout = :most"), {"most": math.ceil(lock_seconds)})
        elif connection.dialect.name == "sqlite" and (raw := connection.connection.driver_connection):
            raw.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)


def _parsed(text: str, name: str, folder: Path) -> sa.URL:
    if not text.strip():
        raise BadInput(f"The variable {name} is not set. Set it to the database's address, as restock.toml expects.")
    try:
        url = sa.make_url(re.sub("^postgres://", "postgresql://", text.strip()))
        # An @ in the password would send the rest of it out as a host's name.
        if url.get_backend_name() != "sqlite" and "@" in f"{url.host}{url.database}":
            raise ValueError
    except (exc.ArgumentError, ValueError):
        raise BadInput(
            f"{name} is not a database address. Write it like postgresql://user:password@db.example/erp or "
            "sqlite:///erp.db. Percent-encode special characters in a password, such as %40 for @."
        ) from None
    return url.set(database=str(folder / file)) if (file := _file_of(url)) else url


def _file_of(url: sa.URL) -> Path | None:
    is_file = url.get_backend_name() == "sqlite" and url.database != ":memory:" and "uri" not in url.query
    return Path(url.database) if is_file and url.database else None
