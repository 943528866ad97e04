"""Which of the orders that have left their query the ledger still has open, and how much of each was delivered."""

from collections.abc import Mapping
from datetime import date

from restock_connectors.schema.columns import Rows
from restock_connectors.schema.tables import TABLES
from restock_connectors.server import keys
from restock_connectors.state import read, write
from restock_connectors.state.draft import Draft, State
from restock_connectors.sync.difference import Difference, having
from restock_planner.inventory.customer_orders import order_book
from restock_planner.inventory.deliveries import deliveries
from restock_planner.inventory.position import DUST
from restock_planner.model.periods import Periods

EVERY_RECORD = Periods(date.max, 1)


def open_supply(state: State, tables: Mapping[str, Difference], today: date | None) -> dict[str, float]:
    """By id, the quantity that closes it: what was received or lost."""
    vanished, draft = tables["supply"].vanished, Draft(state)
    names = list(vanished.column("id"))
    archived = state.fields(keys.archived(keys.SUPPLY_SKUS), names)
    wanted = {name for name, place in zip(names, archived, strict=True) if not place}
    _add_waiting(draft, "supply", keys.SUPPLY_SKUS, vanished := having(vanished, "id", wanted))
    _add_linked(draft, tables, "receipts", "supply", wanted.union(vanished.column("decision").used()))
    is_assumed, found = read.settings_in(state)["receipts"] == "assumed", {}
    for sku in vanished.column("sku").distinct():
        for supply, _, receipts in deliveries(read.stored_sku(draft, sku), EVERY_RECORD):
            has_arrived = is_assumed and not receipts and today is not None and supply.due <= today
            done = supply.lost + sum(quantity for _, quantity in receipts)
            if supply.id in wanted and not has_arrived and supply.quantity - done > DUST:
                found[supply.id] = max(round(done, 9), 0.0)
    return found


def open_customer_orders(state: State, tables: Mapping[str, Difference], today: date) -> dict[str, float]:
    """By id, the quantity that closes it: what was shipped."""
    vanished, draft = tables["customer_orders"].vanished, Draft(state)
    wanted = set(vanished.column("id"))
    _add_waiting(draft, "customer_orders", keys.CUSTOMER_ORDER_SKUS, vanished)
    _add_linked(draft, tables, "demand", "id", wanted)
    shared = read.shared_for(draft, today, {})
    return {
        order.id: round(order.quantity - order.open, 9)
        for sku in vanished.column("sku").distinct()
        for order in order_book(read.stored_sku(draft, sku), shared, EVERY_RECORD.last_day)
        if order.id in wanted and order.open
    }


def _add_waiting(draft: Draft, table: str, index: str, orders: Rows) -> None:
    """The intake may not have come to the last sync yet."""
    known = draft.fields(index, list(orders.column("id")))
    write.apply_rows(draft, TABLES[table], [row for row, sku in zip(orders, known, strict=True) if not sku])


def _add_linked(draft: Draft, tables: Mapping[str, Difference], table: str, column: str, names: set[str]) -> None:
    for rows in (tables[table].before, tables[table].now) if table in tables else ():
        if linked := list(having(rows, column, names)):
            write.apply_rows(draft, TABLES[table], linked)
