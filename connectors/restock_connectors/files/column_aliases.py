"""The names that ERPs and spreadsheets give each column.

Each column has tiers of names, the most certain first. A file with two names of one tier is refused.
"""

import re
import unicodedata
from functools import cache

from restock_connectors.schema.tables import Table

_SKU = (
    "item code, product code, stock code, internal reference, default code, sku code, sku id, item no, item number, "
    "item id, product id, part number, part no, article number, material number, artikelnummer, product/default code, "
    "product/internal reference, order lines/product/internal reference, product variant/internal reference",
    "item, product, article, material, part, artikel, product variant, order lines/product, code",
    "item name, product name",
)
_LOCATION = (
    "location code, location id, store code, store id, store number, store no, warehouse code, warehouse id, site code",
    "store, warehouse, site, shop, branch, outlet, depot, plant, filiale, lager, standort",
    "store name, location name, warehouse name, target warehouse, deliver to, ship to, destination",
)
_SUPPLIER = (
    "supplier code, supplier id, vendor code, vendor id, vendor no",
    "vendor, default supplier, vendors/vendor, lieferant",
    "supplier name, vendor name",
)
_DATE = "day, datum, fecha, transaction date, posting date"
_ORDER = "order reference, order number, order no, order id, purchase order, po, po number, po no"
_EVERYWHERE = {
    "sku": _SKU,
    "location": _LOCATION,
    "supplier": _SUPPLIER,
    "date": (_DATE, "week, week start, week starting, week commencing, period", "month"),
    "quantity": ("stock qty, qty in stock uom", "qty, units, menge, cantidad, quantite"),
    "lead_time": ("delivery lead time, vendor lead time, supplier lead time, vendors/delivery lead time, delay",),
    "holding_cost": ("carrying cost",),
    "shortage_cost": ("stockout cost, backorder cost",),
    "pack_size": (
        "case pack, case size, case qty, case quantity, units per case, order multiple, size multiple, "
        "multiple quantity, pack qty",
    ),
    "moq": ("minimum order quantity, minimum order qty, min order qty, min order quantity, size minimum",),
    "min_stock": ("minimum stock, min quantity, min qty, product min qty", "min, minimum"),
    "max_stock": ("maximum stock, max quantity, max qty, product max qty", "max, maximum"),
    "level": ("order up to level, order up to",),
    "delivery_days": ("delivery weekdays, receiving days, delivery day",),
    "lat": ("latitude",),
    "lon": ("longitude, lng, long",),
    "sd": ("standard deviation, std dev, stdev",),
    "start": ("start date, from",),
    "end": ("end date, to, until",),
}
_BY_TABLE: dict[str, dict[str, tuple[str, ...]]] = {
    "suppliers": {"supplier": (*_SUPPLIER, "name")},
    "locations": {"location": (*_LOCATION, "name"), "source": ("origin, supplied from, supplied by",)},
    "items": {
        "description": ("item description, product description, short description",),
        "unit_cost": ("cost price, standard cost, purchase price",),
        "price": ("sales price, selling price, retail price",),
        "replaces": ("predecessor, supersedes",),
        "like": ("like item, like sku",),
        "sku": (*_SKU, "name"),
    },
    "stock": {
        "date": (f"{_DATE}, count date, stock date, as of, as of date, snapshot date",),
        "on_hand": (
            "quantity on hand, qty on hand, on hand quantity, on hand qty, stock on hand, units on hand, actual qty, "
            "balance qty, bal qty, qty available, closing stock, current stock, soh, bestand",
            "quantity, qty, stock, inventory, units, in stock",
        ),
        "backlog": ("backorders, backorder, backorder qty",),
    },
    "supply": {
        "id": (_ORDER, "reference", "order", "name"),
        "quantity": (
            "stock qty",
            "qty, ordered qty, quantity ordered, order quantity, order qty, product qty, order lines/quantity",
        ),
        "due": (
            "due date, receipt date, expected arrival, expected date, expected delivery date, eta, date planned",
            "delivery date, required by, required date, reqd by date, schedule date, scheduled date",
        ),
        "sent": (
            "sent date, date sent, ship date, shipped on, shipment date, dispatch date, despatch date",
            "order date, date order, ordered on, po date",
            "document date, transaction date",
        ),
        "source": ("source location, source warehouse, from location, from warehouse, transfer from, ship from",),
    },
    "customer_orders": {
        "id": (
            "sales order, sales order no, sales order number, so number, so no, customer order, order reference, "
            "order number, order no, order id",
            "reference, order",
        ),
        "quantity": ("stock qty", "qty, ordered qty, qty ordered, quantity ordered, order qty, product uom qty"),
        "due": (
            "due date, promised date, promise date, commitment date",
            "ship date, shipment date, delivery date, requested date, required date",
        ),
    },
    "receipts": {
        "id": ("receipt, receipt id, receipt no, receipt number", "reference", "name"),
        "date": (f"{_DATE}, receipt date, received on, effective date",),
        "supply": (f"{_ORDER}, source document",),
        "quantity": ("received qty, quantity received, accepted quantity", "qty"),
        "lost": ("lost qty, qty lost, quantity lost, lost quantity, lost in transit",),
    },
    "demand": {
        "date": (
            f"{_DATE}, invoice date, sale date, sales date",
            "order date, date order, week, week start, week starting, week commencing, period, timestamp",
            "due, due date, delivery date",
            "month",
        ),
        "quantity": (
            "stock qty, qty in stock uom",
            "qty, units, units sold, qty sold, quantity sold, sold qty, sales qty, sales quantity, sales units, "
            "qty ordered, product uom qty, order lines/quantity, menge, cantidad, quantite",
            "demand, sold, sales",
        ),
    },
    "forecast": {"mean": ("demand forecast, forecast demand, expected demand, sales forecast, mean demand",)},
    "promotions": {
        "id": ("promotion id, promo id, promotion code, promo code, campaign id", "promotion, promo, campaign", "name"),
        "start": ("start date, valid from, date from, starts", "from"),
        "end": ("end date, valid to, valid until, valid upto, date to, ends", "to, until"),
        "discount": ("discount rate, discount percent, discount percentage, percent off, rabatt",),
        "kind": ("promotion type, promo type, mechanic", "type"),
        "uplift": ("uplift factor, lift",),
    },
    "holidays": {
        "date": (f"{_DATE}, holiday date",),
        "name": ("holiday name, holiday", "description, event"),
        "closed": ("is closed, shut",),
    },
    "distances": {"from": ("origin",), "to": ("destination",), "distance": ("km, kilometres, miles",)},
    "bom": {
        "sku": ("parent, parent item, parent sku, finished item", "product, item"),
        "component": ("child, child item, component sku, bom lines/component, item code (items)",),
        "quantity": ("bom lines/quantity, qty (items), qty per, quantity per", "qty"),
    },
}
# Stock with open orders already counted in, or with reservations taken off: neither demand nor what is on the shelf.
PROJECTED = re.compile(r"forecast(ed)?(qty|quantity|stock)?|projected.*|virtual.*|available.*|freetouse.*")
LOT = re.compile(r"(lot|batch|bin|serial|lotserial)(no|number|id|code)?")
RECEIVED = re.compile(r"(qty|quantity)?(received|delivered|pending|open|outstanding|remaining)(qty|quantity)?")
_UNIT = re.compile(r"(?:in)?(?:calendar)?(day|week|wk)s?$")


def normalised(name: object) -> str:
    """`Lead Time`, `leadTime` and `lead_time` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", str(name)[:200].casefold()))


def unit_of(name: object) -> str | None:
    """`day` for `Lead time (days)`."""
    unit = _UNIT.search(normalised(name))
    return unit[1].replace("wk", "week") if unit and unit.start() else None


def meaning(table: Table, name: object) -> tuple[str, int] | None:
    """The column that a header stands for, and its tier. Tier 0 is the column's own name."""
    known, name = _known(table), normalised(name)
    if name in known:
        return known[name]
    found = known.get(_UNIT.sub("", name))
    return (found[0], found[1] + 1) if found and found[0].endswith("_time") else None


@cache
def _known(table: Table) -> dict[str, tuple[str, int]]:
    others = _EVERYWHERE | _BY_TABLE.get(table.name, {})
    aliases = {
        normalised(name): (column, tier)
        for column in table.columns
        for tier, names in enumerate(others.get(column, ()), 1)
        for name in names.split(",")
    }
    return aliases | {normalised(column): (column, 0) for column in table.columns}
