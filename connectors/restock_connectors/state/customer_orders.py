"""Customer orders, which are kept with their SKU."""

import json
from datetime import date

from restock_connectors.schema.events import encode
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state.draft import Draft, field
from restock_planner.common.errors import BadInput
from restock_planner.inventory.customer_orders import order_book
from restock_planner.model.plan_inputs import Shared, Sku

ENTRY = "customer_orders"
LARGEST_KEPT = 20  # they may be one-offs, which the forecast must go on leaving out


def apply_orders(draft: Draft, rows: list[Row]) -> list[Row]:
    """Return the rows, and a stand-in for each order under the SKU that it had before a correction."""
    changed, sku_of = list(rows), dict[str, str]()
    latest = field(draft, keys.META, "latest_plan") or ""
    for row, stored in zip(rows, draft.fields(keys.CUSTOMER_ORDER_SKUS, [row["id"] for row in rows]), strict=True):
        name, entry = row["id"], f"{ENTRY} {row['id']}"
        if sku_of.setdefault(name, row["sku"]) != row["sku"]:
            raise BadInput(
                f"customer_orders {name!r}, column id: it is given for both {sku_of[name]!r} and {row['sku']!r}. "
                "Give each line of an order its own id, such as the order's number and the line's."
            )
        if not stored and row["due"] < latest and row["due"] < _sales_kept_from(draft, row["sku"]):
            continue  # an old file is being resent, and the sales that shipped this order have gone
        if stored and stored.decode() != row["sku"]:
            draft.put(keys.sku(stored.decode()), entry, None)
            changed.append(row | {"sku": stored.decode()})
        draft.put(keys.CUSTOMER_ORDER_SKUS, name, row["sku"])
        draft.put(keys.sku(row["sku"]), entry, encode(row))
        draft.put(keys.SKUS, row["sku"], b"")
    return changed


def _sales_kept_from(draft: Draft, sku: str) -> str:
    return str(json.loads(field(draft, keys.sku(sku), "tidied") or "{}").get("sales", ""))


def delete_finished(draft: Draft, sku: Sku, shared: Shared, closed: date, oldest: int) -> list[int]:
    """Delete the shipped and cancelled orders that were due before `closed`, and the largest before `oldest`.

    Return the `line` of each order that stays.
    """
    book, kept = {each.id: each for each in order_book(sku, shared, closed.toordinal())}, []
    largest = sorted(book, key=lambda name: -book[name].quantity)[:LARGEST_KEPT]
    for order in sku.customer_orders:
        booked = book.get(order.id)
        is_needed = booked and (booked.open or (order.id in largest and order.due.toordinal() >= oldest))
        if is_needed or order.due >= closed:
            kept.append(order.line)
        else:
            draft.put(keys.sku(sku.name), f"{ENTRY} {order.id}", None)
            draft.put(keys.CUSTOMER_ORDER_SKUS, order.id, None)
    return kept
