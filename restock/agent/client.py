"""`restock.Client`: sends events to a running agent, and reads its decisions."""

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
from restock_connectors.folder.planning_folder import Folder, load_events
from restock_connectors.schema import events, tables
from restock_connectors.schema.decisions import published_types
from restock_connectors.schema.sheet import Sheet
from restock_connectors.schema.validation import table_named
from restock_connectors.server import connection, consumer_groups, failover, streams
from restock_connectors.server.address import Address
from restock_connectors.server.consumer import Consumer
from restock_planner.common.errors import BadInput, Unavailable

Row = TypeVar("Row")
Rows: TypeAlias = Iterable[Row] | Row


@dataclass(frozen=True)
class Received:
    """One decision from `Client.decisions`. If it is never acknowledged, its group is given it again.

    Attributes:
        id: The decision's id, which stays the same if it is given again.
        type: The event's type, such as `restock.order`. A `restock.plan` marks the end of a plan.
        data: The event's fields, such as `sku`, `quantity` and `reason`.
        plan: The id of the plan that made the decision.
        cause: For a `restock.plan`, the id of the event that asked for the plan. Otherwise None.
    """

    id: str
    type: str
    data: dict[str, Any]
    plan: str
    _acknowledge: Callable[[], None] = field(repr=False, compare=False)
    cause: str | None = None

    def ack(self) -> None:
        """Acknowledge the decision, so that it is not given again. Call this once it has been handled.

        Raises:
            RestockError: The server cannot be reached, or refuses the command.
        """
        self._acknowledge()


class Client:
    """A connection to a running agent. Used in a `with` statement, it closes itself.

    Args:
        url: The Redis URL of the agent's server. The default is `RESTOCK_REDIS_URL` or, if that is not set, the
            embedded server in `RESTOCK_HOME`.
        source: The CloudEvents `source` of the events that this client sends. Two events are duplicates if they have
            the same source and id.

    Raises:
        RestockError: The URL is wrong, or the server cannot be reached within two seconds. If `restock up` is still
            starting, the client waits for it.
    """

    def __init__(self, url: str | None = None, *, source: str = "restock/client") -> None:
        self._address, self._source = Address(url) if url else Address.from_environment(), source
        self._server = control.connect_when_up(self._address)
        self._consumers: list[Consumer] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection. The agent keeps running. Decisions that are not acknowledged go to other readers."""
        for consumer in self._consumers:
            consumer.leave()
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
    def send(
        self, table: Literal["customer_orders"], rows: Rows[tables.CustomerOrders], *, id: str | None = None
    ) -> str: ...
    @overload
    def send(self, table: Literal["demand"], rows: Rows[tables.Demand], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["forecast"], rows: Rows[tables.Forecast], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["promotions"], rows: Rows[tables.Promotions], *, id: str | None = None) -> str: ...
    @overload
    def send(self, table: Literal["holidays"], rows: Rows[tables.Holidays], *, id: str | None = None) -> str: ...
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
        """Send rows of one table to the agent as one event, without waiting for it to be applied.

        Args:
            table: The table's name, such as "demand".
            rows: One row as a mapping from columns to values, an iterable of such rows, or a DataFrame.
            id: The event's id. Sending the same id again changes nothing, so a retry is safe. The default is a new
                random id.

        Returns:
            The event's id.

        Raises:
            BadInput: The table is unknown, or a row is not valid. Nothing is sent. A problem that depends on the
                agent's other data is not found here: the agent rejects the event or raises an alert.
            RestockError: The server cannot be reached, or refuses the command.
        """
        name = table_named(table.removeprefix("restock.")).name
        return self._add(f"restock.{name}", rows if isinstance(rows, Mapping) else _listed(name, rows), id)

    def load(self, tables: Mapping[str, Any], *, replan: datetime.date | str | None = None) -> None:
        """Send several tables, of any size, and wait until they are applied. No plan sees only some of them.

        Args:
            tables: The rows of each table by its name, in any form that `send` takes.
            replan: Also make the plan for this date, and wait for it. No urgent plan comes between the rows and it.

        Raises:
            BadInput: A table, a row or the date is not valid, and nothing is sent. Or the agent has rejected the date,
                or some rows, because of its other data. It has then applied the rest.
            RestockError: The server cannot be reached, or the agent is not running.
        """
        day = None if replan is None else events.plan_date(_as_json(replan), "replan")
        sheets: dict[str, Sheet] = {}
        for name, rows in tables.items():
            table = table_named(name.removeprefix("restock."))
            checked = events.checked_rows(_as_json(_listed(table.name, rows)), table, warnings.warn)
            sheet = Sheet(checked, partial("{}, row {}".format, table.name))
            sheets[table.name] = sheets[table.name].followed_by(sheet) if table.name in sheets else sheet
        batch = [event | {"source": self._source} for event in load_events(Folder(sheets))]
        with self._explained():
            if day:
                control.replan(self._server, day, {}, lambda _: None, after=batch)
                return
            sent = control.send(self._server, batch)
            if not control.wait_until_applied(self._server, sent, lambda _: None):
                raise Unavailable("The rows are queued, but the agent is not applying them. See why: restock status")
            control.raise_if_rejected(self._server, sent)

    def replan(self, date: datetime.date | str, *, id: str | None = None) -> str:
        """Ask for a plan, without waiting for it.

        Args:
            date: The date to plan for, as a date or as YYYY-MM-DD.
            id: The event's id. Sending the same id again changes nothing. The default is a new random id.

        Returns:
            The event's id. The `restock.plan` that ends the plan has this id as its `cause`.

        Raises:
            BadInput: The date or the id is not valid.
            RestockError: The server cannot be reached, or refuses the command.
        """
        return self._add(events.REPLAN, {"date": date}, id)

    def release(
        self,
        order: str,
        *,
        quantities: Mapping[str, float] | None = None,
        by: str | None = None,
        note: str | None = None,
        id: str | None = None,
    ) -> str:
        """Release a held order, or all the held lines of a purchase order, without waiting for that to be applied.

        Args:
            order: The id of a `restock.proposal`, or its `purchase_order`.
            quantities: Other quantities than those proposed, by the ids of proposals. One of 0 rejects that proposal.
            by: Who decides. The default is the client's `source`.
            note: A note to keep in the approval history.
            id: The event's id. Sending the same id again changes nothing. The default is a new random id.

        Returns:
            The event's id. The agent rejects the whole event if it names anything that is not held.

        Raises:
            BadInput: A quantity or the id is not valid.
            RestockError: The server cannot be reached, or refuses the command.
        """
        changes: dict[str, dict[str, object]] = {order: {}}
        for name, units in (quantities or {}).items():
            changes[name] = {"quantity": units} if units else {"action": "reject"}
        rows = [{"proposal": name, "action": "release", "by": by, "note": note} | own for name, own in changes.items()]
        return self._add(events.APPROVAL, rows, id)

    def reject(self, order: str, *, by: str | None = None, note: str | None = None, id: str | None = None) -> str:
        """Reject a held order, or all the held lines of a purchase order, without waiting for that to be applied.

        Args:
            order: The id of a `restock.proposal`, or its `purchase_order`.
            by: Who decides. The default is the client's `source`.
            note: A note to keep in the approval history.
            id: The event's id. Sending the same id again changes nothing. The default is a new random id.

        Returns:
            The event's id. The agent rejects the event if that order is not held.

        Raises:
            BadInput: The id is not valid.
            RestockError: The server cannot be reached, or refuses the command.
        """
        return self._add(events.APPROVAL, {"proposal": order, "action": "reject", "by": by, "note": note}, id)

    def decisions(
        self, group: str, *, types: Collection[str] = (), consumer: str = "main", wait: float | None = None
    ) -> Iterator[Received]:
        """Read decisions in order: first those that a reader which has stopped did not acknowledge, then new ones.

        Any number of loops may read one group, in any processes. Each decision goes to one of them. If that one dies,
        another gets its decisions within 30 seconds, and at once if it runs on the same machine.

        Args:
            group: The name of a consumer group, such as "erp". Each group gets every decision. A new group starts at
                the oldest decision that is kept.
            types: The types to give, such as `["order"]`. Others are acknowledged and skipped. The default is all.
            consumer: A label for this reader in the server's list of consumers. Readers may have the same one.
            wait: Stop after this many seconds without a decision. The default is to go on for ever, and to wait for a
                server that cannot be reached.

        Returns:
            An iterator of `Received`. Call `ack` on each one once it has been handled.

        Raises:
            BadInput: One of `types` is unknown.
            RestockError: The server refuses a command, or cannot be reached at the start or for longer than `wait`.
        """
        wanted = {f"restock.{kind.removeprefix('restock.')}" for kind in ([types] if isinstance(types, str) else types)}
        if unknown := wanted.difference(published_types()):
            raise BadInput(f"There is no decision {min(unknown)!r}. Use: {', '.join(published_types())}.")
        with self._explained():
            consumer_groups.create(self._server, group, from_start=True)
        return self._decisions(group, wanted, consumer, wait)

    def _decisions(self, group: str, wanted: set[str], name: str, wait: float | None) -> Iterator[Received]:
        consumer, heard = Consumer(self._server, group, name, wanted), time.monotonic()
        self._consumers = [*(each for each in self._consumers if each.is_in_use), consumer]
        try:
            while True:
                with self._explained():
                    try:
                        taken = consumer.take(1.0 if wait is None else min(wait, 1.0))
                    except connection.LOST:
                        if wait is not None and time.monotonic() - heard > wait:
                            raise
                        time.sleep(0.5)
                        continue
                if taken:
                    event, acknowledge = json.loads(taken[1]), partial(self._acknowledge, consumer, taken[0])
                    cause = event.get("causationid")
                    yield Received(event["id"], event["type"], event["data"], event["planid"], acknowledge, cause)
                    heard = time.monotonic()
                elif wait is not None and time.monotonic() - heard >= wait:
                    return
        finally:
            consumer.stop_reading()

    def _acknowledge(self, consumer: Consumer, entry_id: str) -> None:
        with self._explained():
            consumer.acknowledge(entry_id)

    def _add(self, kind: str, data: object, event_id: str | None) -> str:
        event = events.new_event(kind, data, source=self._source, event_id=event_id)
        text = json.dumps(event, separators=(",", ":"), default=_plain).encode()
        events.checked(text)
        with self._explained():
            try:
                self._server.xadd(streams.EVENTS, {"event": text})
            except failover.Demoted:
                self._server.xadd(streams.EVENTS, {"event": text})
        return str(event["id"])

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except redis.RedisError as error:
            raise connection.explain(error, self._address) from None


def _listed(table: str, rows: Any) -> list[Any]:
    if hasattr(rows, "iloc"):
        rows = read_frames({table: rows}, warnings.warn).rows(table)
    return [rows] if isinstance(rows, Mapping) else list(rows)


def _as_json(value: object) -> Any:
    """The value as the agent would read it from an event."""
    return json.loads(json.dumps(value, default=_plain))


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
