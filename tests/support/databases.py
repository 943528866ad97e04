"""Real databases: an SQLite file, and a PostgreSQL cluster of the tests' own that listens only on a private socket."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from tests.support.agent import wait_for

PASSWORD, IN_URL = "s3cr@t/word", "s3cr%40t%2Fword"


def postgresql_programs():
    """The folder with `initdb`, which Debian keeps off the path."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


@contextmanager
def postgresql_cluster():
    """Yields the address of its one database."""
    programs = postgresql_programs()
    with tempfile.TemporaryDirectory(prefix="restock-pg-") as home:  # a socket's path must be short
        (secret := Path(home, "password")).write_text(PASSWORD)
        as_user = {"cwd": home, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            as_user |= {"user": "nobody", "extra_groups": []}
            for path in (home, secret):
                shutil.chown(path, "nobody")
        options = ["-U", "erp", "--pwfile", secret, "-A", "password", "-E", "UTF8", "--locale", "C", "--no-sync"]
        subprocess.run([programs / "initdb", "-D", "data", *options], check=True, **as_user)
        settings = ["-c", "listen_addresses=", "-c", "fsync=off", "-c", "timezone=UTC", "-c", "jit=off"]
        command = [programs / "postgres", "-D", "data", "-k", home, "-p", "5432", *settings]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **as_user) as server:
            try:
                url = f"postgresql://erp:{IN_URL}@/postgres?host={home}&port=5432"
                wait_for(lambda: server.poll() is not None or _answers(url), "PostgreSQL")
                assert server.poll() is None, "PostgreSQL did not start"
                yield url
            finally:
                server.send_signal(signal.SIGQUIT)


def _answers(url):
    try:
        with sa.create_engine(url, poolclass=sa.NullPool).connect():
            return True
    except sa.exc.OperationalError:
        return False


class Erp:
    """A database, and a planning folder that reads it."""

    def __init__(self, url, folder):
        self.url, self.folder, self.engine = url, folder, sa.create_engine(url, poolclass=sa.NullPool)
        self.kind = self.engine.dialect.name
        folder.mkdir(exist_ok=True)

    def run(self, *statements):
        """Returns the rows of the last statement."""
        with self.engine.begin() as connection:
            for statement in statements:
                result = connection.execute(sa.text(statement))
            return [tuple(row) for row in result] if result.returns_rows else None

    def fill(self, **tables):
        """Make or replace tables that have restock's own names and columns."""
        with self.engine.begin() as connection:
            for name, rows in tables.items():
                given = {column: value for row in rows for column, value in row.items() if value is not None}
                columns = (sa.Column(each, sa.Text if type(given[each]) is str else sa.Numeric) for each in given)
                table = sa.Table(name, sa.MetaData(), *columns)
                table.drop(connection, checkfirst=True)
                table.create(connection)
                connection.execute(table.insert(), [{each: row.get(each) for each in given} for row in rows])

    def configure(self, *whole_tables, top="", sql="", **queries):
        queries = {name: f"select * from {name}" for name in whole_tables} | queries
        sections = (f"[sql.{name}]\nquery = {json.dumps(query)}\n" for name, query in queries.items())
        (self.folder / "restock.toml").write_text(f'{top}\n[sql]\nurl = "{self.url}"\n{sql}\n' + "".join(sections))
        return self.folder

    def serve(self, tables, **options):
        self.fill(**tables)
        return self.configure(*tables, **options)
