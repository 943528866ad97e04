"""What each folder's queries returned at the last sync. It is part of the state, so a restore takes it back too."""

import hashlib
import json
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
from pydantic_core import to_json

from restock_connectors.schema.columns import Column, Rows
from restock_connectors.schema.events import encode
from restock_connectors.server import keys
from restock_connectors.server.atomic import Command
from restock_connectors.sql.config import Sql
from restock_connectors.sql.database import Database
from restock_connectors.state.draft import State
from restock_planner.common.errors import BadInput

CODES = np.dtype("<i4")


@dataclass
class Source:
    """One set of queries. Two shops may sync to one agent, and neither's rows have vanished from the other's."""

    name: str
    folders: list[str] = field(default_factory=list)
    digest: str = ""  # of the database's place and the queries, by which it is known in another folder
    first_sale: str = ""  # the earliest date that its demand has ever had

    @classmethod
    def of(cls, state: State, path: Path, sql: Sql | None) -> "Source":
        folder, digest = str(path.resolve()), ""
        with suppress(BadInput):
            digest = _digest((Database(sql).identity, sql.queries, sql.source.parameters)) if sql else ""
        known = [cls(**json.loads(each)) for _, each in sorted(state.all_fields(keys.SYNC_SOURCES).items())]
        same = [each for each in known if folder in each.folders] or [each for each in known if each.digest == digest]
        source = same[0] if same else cls(_digest(folder))
        return cls(source.name, sorted({*source.folders, folder}), digest, source.first_sale)

    def rows(self, state: State, table: str) -> Rows:
        columns = {name: _unpacked(each) for name, each in state.all_fields(keys.synced(self.name, table)).items()}
        return Rows(columns, max(map(len, columns.values()), default=0))

    def store_rows(self, table: str, rows: Rows) -> list[Command]:
        key, columns = keys.synced(self.name, table), rows.columns if rows else {}
        return [("UNLINK", key), *(("HSET", key, name, _packed(column)) for name, column in columns.items())]

    def store(self) -> Command:
        return "HSET", keys.SYNC_SOURCES, self.name, encode(asdict(self))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _packed(column: Column) -> bytes:
    used, codes = np.unique(column.ids(), return_inverse=True)
    values = to_json(list(map(column.values.__getitem__, used.tolist())))
    # Byte by byte, the steps between codes compress far better than the codes do.
    steps = np.diff(codes, prepend=0).astype(CODES).view(np.uint8).reshape(-1, CODES.itemsize)
    return zlib.compress(values + b"\n" + steps.T.tobytes(), 1)


def _unpacked(packed: bytes) -> Column:
    values, _, planes = zlib.decompress(packed).partition(b"\n")
    steps = np.frombuffer(np.frombuffer(planes, np.uint8).reshape(CODES.itemsize, -1).T.tobytes(), CODES)
    return Column(json.loads(values), steps.cumsum(dtype=np.int32))
