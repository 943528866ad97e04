"""What becomes of rows that a query no longer returns. No event deletes a row, so each is sent in a form that ends it.

A broken view looks just like a mass deletion. So where too many vanish at once, they are held: nothing is sent for
them, and each later sync judges them again.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from restock_connectors.schema.columns import Rows
from restock_connectors.schema.tables import TABLES, Row
from restock_connectors.server import keys
from restock_connectors.state.draft import State
from restock_connectors.sync import open_orders
from restock_connectors.sync.difference import Difference, having, only
from restock_planner.model.transactions import WITHDRAWN

FEW, MOST_SHARE = 4, 0.5  # more than a few rows, and more than that share of the table, are held
FEW_RECORDS, MOST_RECORDS_SHARE = 20, 0.25  # the same for receipts and a location's sales, from their first date on
NEVER = {"start": str(WITHDRAWN), "end": str(WITHDRAWN)}


@dataclass
class Vanished:
    """The rest of the vanished rows are finished, or older than the query now reaches, and stay as they are."""

    ended: list[Row] = field(default_factory=list)  # to be sent
    held: Rows = field(default_factory=lambda: Rows({}, 0))
    kept: list[Row] = field(default_factory=list)  # they still count, since their table has no way to end a row
    is_routine: bool = False  # nobody need be warned of it


@dataclass(frozen=True)
class Judge:
    state: State
    tables: Mapping[str, Difference]
    last_day: date | None  # that has been planned or reported
    today: date

    def vanished(self, name: str, *, is_accepted: bool) -> Vanished:
        table = self.tables[name]
        if not table.vanished:
            return Vanished()
        if name in ("demand", "stock", "receipts") and not table.now:  # that gives no date to judge them by
            return Vanished() if is_accepted else Vanished(held=table.vanished, is_routine=name == "receipts")
        if name == "stock":
            return self._counts(table)
        if name in ("demand", "receipts"):
            return self._records(name, table, is_accepted)
        if name in ("supply", "customer_orders"):
            return self._orders(name, table, is_accepted)
        return self._others(name, table, is_accepted)

    def _records(self, name: str, table: Difference, is_accepted: bool) -> Vanished:
        deleted = _within_reach(table)
        if name == "receipts" and "supply" in self.tables:  # a query may return only the receipts of open orders
            closed = {each for column in ("id", "decision") for each in self.tables["supply"].vanished.column(column)}
            deleted = only(deleted, ~deleted.column("supply").where((closed - {None}).__contains__))
        if not deleted:
            return Vanished()
        # Lines that were deleted and entered again under new ids are no loss.
        days, dates, places = deleted.column("date").distinct(), table.now.column("date"), table.now.column("location")
        first, last = min(days), max(days)
        added = Counter(places.take(table.is_new & dates.where(lambda day: day and first <= day <= last)))
        losses = Counter(deleted.column("location")) - added
        remaining = Counter(places.take(dates.where(lambda day: day and day >= first)))
        if not is_accepted and any(
            lost > max(FEW_RECORDS, MOST_RECORDS_SHARE * (lost + remaining[place])) for place, lost in losses.items()
        ):
            return Vanished(held=deleted)
        needed = (*TABLES[name].key, *TABLES[name].required)
        ended = [{column: row[column] for column in needed if column in row} | {"quantity": 0.0} for row in deleted]
        return Vanished(ended, is_routine=losses.total() <= FEW_RECORDS)

    def _counts(self, table: Difference) -> Vanished:
        if not (deleted := _within_reach(table)):
            return Vanished()
        latest: dict[tuple[str, str], str] = {}
        for row in having(table.now, "sku", set(deleted.column("sku").used())):
            latest[row["sku"], row["location"]] = max(row["date"], latest.get((row["sku"], row["location"]), ""))
        last = (row for row in deleted if row["date"] > latest.get((row["sku"], row["location"]), ""))
        return Vanished(kept=[row for row in last if row["on_hand"]])

    def _orders(self, name: str, table: Difference, is_accepted: bool) -> Vanished:
        if name == "supply":
            done = open_orders.open_supply(self.state, self.tables, self.last_day)
            is_tracked = "receipts" in self.tables or "receipts" in self.state.all_fields(keys.FEEDS)
        else:
            done = open_orders.open_customer_orders(self.state, self.tables, self.today)
            has_ids = "demand" in self.tables and "id" in self.tables["demand"].now.columns
            is_tracked = has_ids or bool(self.state.all_fields(keys.INVOICE_IDS))
        orders = having(table.vanished, "id", set(done))
        # Where deliveries are not reported, leaving the query when due is how an order ends.
        early = [due for due in orders.column("due") if is_tracked or not self.last_day or due > str(self.last_day)]
        if early and not is_accepted:
            first = min(early)
            as_recent = int(table.before.column("due").where(lambda due: due and due >= first).sum())
            if _are_too_many(len(early), as_recent, table):
                return Vanished(held=orders)
        return Vanished([row | {"quantity": done[row["id"]]} for row in orders], is_routine=not early)

    def _others(self, name: str, table: Difference, is_accepted: bool) -> Vanished:
        last_day = str(self.last_day or self.today)
        rows = [row for row in table.vanished if f"{row.get('end') or row.get('date') or 9999}-31"[:10] > last_day]
        endings = [_ending(name, row, last_day) for row in rows]
        if None in endings:
            return Vanished(kept=rows)
        pairs = [(row, ending) for row, ending in zip(rows, endings, strict=True) if ending and ending != row]
        if pairs and not is_accepted and _are_too_many(len(pairs), len(table.before), table):
            return Vanished(held=Rows.of(row for row, _ in pairs))
        return Vanished([ending for _, ending in pairs])


def _within_reach(table: Difference) -> Rows:
    """A query for the last weeks leaves older rows behind each day, and those were not deleted."""
    first: str = min(table.now.column("date").used())
    return only(table.vanished, table.vanished.column("date").where(lambda day: day and day >= first))


def _are_too_many(count: int, among: int, table: Difference) -> bool:
    return not table.now or count > max(FEW, MOST_SHARE * among)


def _ending(name: str, row: Row, last_day: str) -> Row | None:
    if name in ("promotions", "disruptions"):
        return row | ({"end": last_day} if row["start"] < last_day else NEVER)
    if name == "stocking":
        return {"sku": row["sku"], "location": row["location"]}
    changes: dict[str, Mapping[str, object]] = {"items": {"active": False}, "sourcing": NEVER, "bom": {"quantity": 0.0}}
    return {**row, **changes[name]} if name in changes else None


def with_whole_first_day(before: Rows, now: Rows) -> Rows:
    """`now`, with the sales of its first date as they were before, if the query has cut that day in two.

    A query such as `sold_at > now() - interval '30 days'` would otherwise shrink each day's sales as it leaves.
    """
    dates = now.column("date").distinct()
    old, new = (having(rows, "date", {min(dates)}) for rows in (before, now))
    sold = {tuple(map(row.get, TABLES["demand"].key)): row["quantity"] for row in new}
    fallen = sum(sold.get(tuple(map(row.get, TABLES["demand"].key)), 0) < row["quantity"] for row in old)
    has_less = sum(sold.values()) < sum(old.column("quantity"))
    if len(dates) == 1 or not has_less or fallen < MOST_RECORDS_SHARE * len(old):
        return now
    return old.followed_by(having(now, "date", set(dates) - {min(dates)}))
