"""The outbox: a table with one row for each decision.

A second table lists the ids that were written, in the same transaction. So a decision is not written again even if
the ERP has deleted its row.
"""

import json
from datetime import UTC, date, datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import mysql

from restock_connectors.sql.config import Outbox
from restock_connectors.sql.database import Database
from restock_planner.common.errors import BadInput

REMEMBERED = timedelta(days=90)
CODES = ("sku", "location", "supplier", "source", "purchase_order")
LONG_TEXT = sa.UnicodeText().with_variant(mysql.LONGTEXT(), "mysql", "mariadb")


class OutboxTable:
    def __init__(self, database: Database, outbox: Outbox) -> None:
        self._database, self._columns = database, set[str]()
        schema, _, name = outbox.table.rpartition(".")
        self._tables = sa.MetaData(schema or None)
        self._rows = sa.Table(
            name,
            self._tables,
            *_key_columns(),
            sa.Column("type", sa.String(64), nullable=False),
            sa.Column("plan_id", sa.String(64)),
            sa.Column("date", sa.Date),
            *(sa.Column(code, sa.Unicode(1000)) for code in CODES),
            sa.Column("quantity", sa.Double),
            sa.Column("due", sa.Date),
            sa.Column("reason", LONG_TEXT),
            sa.Column("event", LONG_TEXT, nullable=False),
        )
        self._ids = sa.Table(f"{name}_ids", self._tables, *_key_columns())

    def write(self, texts: list[bytes]) -> None:
        """Add the events that were not written before, all or none. The first call makes the tables."""
        rows, ids = {row["id"]: row for row in map(_row_of, texts)}, self._ids
        now, columns, self._columns = datetime.now(UTC).replace(tzinfo=None), self._columns, set()
        with self._database.transaction() as connection:
            columns = columns or self._prepare(connection)
            for table in (ids, self._rows) if rows else ():
                for name in connection.scalars(sa.select(table.c.id).where(table.c.id.in_(list(rows)))):
                    rows.pop(name, None)
            # Of two writers, one fails on this number and tries again. So rows are committed in the order of `seq`.
            last = connection.scalar(sa.select(sa.func.max(ids.c.seq))) or 0
            if new := [row | {"seq": seq, "written_at": now} for seq, row in enumerate(rows.values(), last + 1)]:
                for table, names in ((ids, ids.c.keys()), (self._rows, columns)):
                    connection.execute(table.insert(), [{name: row[name] for name in names} for row in new])
                connection.execute(ids.delete().where(ids.c.written_at < now - REMEMBERED))
        self._columns = columns  # after a failure they are looked up again, since the table may have been changed

    def _prepare(self, connection: sa.Connection) -> set[str]:
        """A table that the user made need not have all the columns."""
        self._tables.create_all(connection)
        found = sa.inspect(connection).get_columns(self._rows.name, self._rows.schema)
        if "id" not in (names := {column["name"].lower() for column in found}):
            raise BadInput(f"The table {self._rows.fullname} has no column id. Name another in sql.outbox.table.")
        return names.intersection(self._rows.c.keys())


def _key_columns() -> list[sa.Column[Any]]:
    return [
        sa.Column("id", sa.String(190), primary_key=True),
        sa.Column("seq", sa.BigInteger, nullable=False, unique=True),
        sa.Column("written_at", sa.DateTime, nullable=False, index=True),
    ]


def _row_of(text: bytes) -> dict[str, Any]:
    event = json.loads(text)
    data = event["data"]
    # PostgreSQL refuses a NUL in text, which would hold up every later decision. `event` has it escaped.
    words = {name: str(data[name]).replace("\0", "\ufffd") if name in data else None for name in (*CODES, "reason")}
    days = {name: date.fromisoformat(data[name]) if data.get(name) else None for name in ("date", "due")}
    own = {"id": event["id"], "type": event["type"], "plan_id": event.get("planid"), "event": text.decode()}
    return own | words | days | {"quantity": data.get("quantity")}
