"""The typed client: events in, and decisions out."""

import datetime
import json
import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any, Literal, Self, TypeAlias, TypeVar, overload

import redis

from restock.agent import control
from restock_connectors.folder.dataframes import read_frames
from restock_connectors.schema import events, tables
from restock_connectors.schema.decisions import published_types
from restock_connectors.schema.validation import table_named
from restock_connectors.server import connection, consumer_groups, streams
from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput

Row = TypeVar("Row")
Rows: TypeAlias = Iterable[Row] | Row


@dataclass(frozen=True)
class Received:
    """One decision. Until it is acknowledged, its consumer gets it again each time it starts."""

    id: str
    type: str
    data: dict[str, Any]
    plan: str
    _acknowledge: Callable[[], None] = field(repr=False, compare=False)
    cause: str | None = None  # of a `restock.plan`: the id of the event that asked

    def ack(self) -> None:
        self._acknowledge()


class Client:
    """A connection to a running agent. `url` is its server's; without one it is found as the commands find it."""

    def __init__(self, url: str | None = None, *, source: str = "restock/client") -> None:
        self._address, self._source = Address(url) if url else Address.from_environment(), source
        self._server = control.connect_when_up(self._address)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._server.close()

    @overload
    def send(self, table: Literal["suppliers"], rows: Rows[tables.Suppliers], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["locations"], rows: Rows[tables.Locations], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["items"], rows: Rows[tables.Items], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["stocking"], rows: Rows[tables.Stocking], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["stock"], rows: Rows[tables.Stock], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["supply"], rows: Rows[tables.Supply], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["receipts"], rows: Rows[tables.Receipts], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["demand"], rows: Rows[tables.Demand], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["forecast"], rows: Rows[tables.Forecast], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["scenarios"], rows: Rows[tables.Scenarios], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["capacity"], rows: Rows[tables.Capacity], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["disruptions"], rows: Rows[tables.Disruptions], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["vehicles"], rows: Rows[tables.Vehicles], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["distances"], rows: Rows[tables.Distances], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["bom"], rows: Rows[tables.Bom], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["regimes"], rows: Rows[tables.Regimes], *, id: str | None = None) -> str: ...
    def send(self, table: str, rows: Any, *, id: str | None = None) -> str:
        """Store one row or several as one event, and return its id. Sending that `id` again changes nothing.

        Raises `BadInput` for rows that the agent would refuse, and then sends nothing.
        """
        kind = f"restock.{table_named(table.removeprefix('restock.')).name}"
        if hasattr(rows, "iloc"):
            rows = read_frames({kind.removeprefix("restock."): rows}, warnings.warn).rows(kind.removeprefix("restock."))
        return self._add(kind, rows if isinstance(rows, Mapping) else list(rows), id)

    def replan(self, date: datetime.date | str, *, id: str | None = None) -> str:
        """Ask for a plan, without waiting. The `restock.plan` that ends it has the returned id as its `cause`."""
        return self._add(events.REPLAN, {"date": date}, id)

    def decisions(
        self, group: str, *, types: Collection[str] = (), consumer: str = "main", wait: float | None = None
    ) -> Iterator[Received]:
        """Decisions in order: those that `consumer` left unacknowledged, then new ones. Other `types` are passed over.

        A new `group` starts at the oldest that is kept. It ends after `wait` seconds with none. Without `wait` it goes
        on, and waits out a server that is away.
        """
        wanted = {f"restock.{kind.removeprefix('restock.')}" for kind in ([types] if isinstance(types, str) else types)}
        if unknown := wanted.difference(published_types()):
            raise BadInput(f"There is no decision {min(unknown)!r}. Use: {', '.join(published_types())}.")
        with self._explained():
            consumer_groups.create(self._server, group, from_start=True)
        return self._decisions(group, wanted, consumer, wait)

    def _decisions(self, group: str, wanted: set[str], consumer: str, wait: float | None) -> Iterator[Received]:
        after, heard = "0", time.monotonic()
        while True:
            with self._explained():
                try:
                    entries = consumer_groups.read(
                        self._server, group, consumer, 1.0 if wait is None else min(wait, 1.0), after
                    )
                except connection.LOST:
                    if wait is not None and time.monotonic() - heard > wait:
                        raise
                    time.sleep(0.5)
                    continue
            for after, text in entries:
                event = json.loads(text) if text else None
                if event and (not wanted or event["type"] in wanted):
                    acknowledge = partial(self._acknowledge, group, after)
                    yield Received(
                        event["id"],
                        event["type"],
                        event["data"],
                        event["planid"],
                        acknowledge,
                        event.get("causationid"),
                    )
                else:
                    self._acknowledge(group, after)
                heard = time.monotonic()
            if not entries and wait is not None and time.monotonic() - heard >= wait:
                return

    def _acknowledge(self, group: str, entry_id: str) -> None:
        with self._explained():
            self._server.xack(streams.DECISIONS, group, entry_id)

    def _add(self, kind: str, data: object, event_id: str | None) -> str:
        event = events.new_event(kind, data, source=self._source, event_id=event_id)
        text = json.dumps(event, separators=(",", ":"), default=_plain).encode()
        events.checked(text)
        with self._explained():
            self._server.xadd(streams.EVENTS, {"event": text})
        return str(event["id"])

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except redis.RedisError as error:
            raise connection.explain(error, self._address) from None


def _plain(value: Any) -> Any:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "item"):  # numpy's numbers
        return value.item()
    raise BadInput(f"A {type(value).__name__} cannot be sent. Give text, numbers and dates.")
