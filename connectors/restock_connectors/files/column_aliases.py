"""The names that ERPs and spreadsheets give each column.

Each column has tiers of names, the most certain first. A file with two names of one tier is refused.
"""

import re
import unicodedata
from functools import cache

from restock_connectors.files.column_types import DURATIONS, kinds_of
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
            "sales document, document no, document number, so, auftrag, auftragsnummer",
            "reference, order",
            "name",
        ),
        "quantity": (
            "stock qty, quantity (base)",
            "qty, ordered qty, qty ordered, quantity ordered, order qty, order quantity, ordered quantity, "
            "product uom qty, order lines/quantity",
        ),
        "due": (
            "due date, promised date, promise date, commitment date",
            "ship date, shipment date, ship by, ship by date, expected ship date, planned shipment date, "
            "requested ship date, goods issue date",
            "delivery date, requested date, required date, promised delivery date, liefertermin",
            "requested delivery date, planned delivery date, expected date, required by, need by date",
        ),
    },
    "sourcing": {
        "min_quantity": (
            "break quantity, break qty, price break, price break qty, quantity break, from quantity, from qty, "
            "scale quantity, staffelmenge, ab menge",
            "min qty, minimum quantity, minimum qty, minimal quantity",
            "quantity, qty",
        ),
        "unit_cost": (
            "direct unit cost, purchase price, vendor price, supplier price, cost price, buying price, einkaufspreis",
            "net price, unit price, price list rate",
            "price, cost, rate, preis",
        ),
        "priority": ("supplier priority, vendor priority, rank, ranking, preference", "sequence"),
        "purchase_unit": (
            "purchase uom, purchase unit of measure, purch unit of measure, purchasing unit, order unit, buying unit, "
            "bestelleinheit",
            "uom, unit of measure, unit of measure code, unit",
        ),
        "purchase_size": (
            "conversion factor, uom conversion factor, qty per unit of measure, qty per uom, units per purchase unit, "
            "umrechnungsfaktor",
        ),
        "supplier_sku": (
            "vendor sku, vendor item no, vendor item number, vendor product code, vendor part number, vendor part no, "
            "vendor material number, supplier part no, supplier part number, supplier item code, supplier item no, "
            "supplier product code, supplier material number, external item number, lieferantenartikelnummer",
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
# Looser names, which an export may use for something else. They rank after all of the above, and an optional column
# that is found by one of them is ignored, not refused, if its values do not fit.
_LOOSE_EVERYWHERE = {
    "sku": (
        "variant sku, lineitem sku, seller sku, merchant sku, product sku, item sku, sku no, sku number, "
        "product no, product number, material code, material no, matnr, article no, article code, artikelnr, "
        "part code, inventory id, stock item, items/item code, item code (items)",
        "code article, reference article, code produit, materialnummer",
    ),
    "location": (
        "location no, warehouse no, branch code, plant code, site id, inventory location, werk, werks",
        "lagerort, magasin, entrepot",
    ),
    "supplier": (
        "supplier no, supplier number, vendor number, vendor account, lieferantennummer, lifnr",
        "preferred vendor, preferred supplier, primary vendor, primary supplier, main supplier, default vendor",
        "fournisseur",
    ),
    "quantity": ("quantity (base), base quantity, base qty", "lineitem quantity, pcs, pieces, anzahl, aantal, qte"),
    "lead_time": (
        "lead time calculation, planned delivery time, planned deliv time, plifz, purchase lead time, "
        "purchasing lead time, procurement lead time, replenishment lead time, average lead time, avg lead time, "
        "lead times",
        "delivery time, transit time, lieferzeit, planlieferzeit, wiederbeschaffungszeit, delai de livraison, "
        "plazo de entrega, levertijd, lt",
    ),
    "lead_time_sd": ("lead time std dev, lead time stdev, lead time std, lead time standard deviation",),
    "order_cost": ("ordering cost, cost per order, fixed order cost, order fee, setup cost, bestellkosten",),
    "pack_size": ("rounding value, order quantity multiple, purchase multiple, units per pack, units per carton",),
    "moq": ("minimum lot size, min lot size, minimum purchase quantity, mindestbestellmenge",),
    "active": ("is active, enabled",),
    "start": ("valid from, starting date, date start, effective start, effective from, from date, gultig ab",),
    "end": (
        "valid to, valid until, valid upto, ending date, date end, effective end, effective to, to date, gultig bis",
    ),
}
_LOOSE_BY_TABLE: dict[str, dict[str, tuple[str, ...]]] = {
    "suppliers": {
        "supplier": (*_LOOSE_EVERYWHERE["supplier"], "no, code", "company, company name, display name"),
        "order_days": ("ordering days, order weekdays, bestelltage",),
        "working_days": ("work days, business days, working week, opening days, arbeitstage",),
        "order_cost": (
            *_LOOSE_EVERYWHERE["order_cost"],
            "cost per truck, truck cost, freight per order, delivery charge, delivery fee",
        ),
        "min_order_value": (
            "minimum order value, minimum order amount, min order amount, minimum purchase amount, minimum spend, "
            "mov, mindestbestellwert",
        ),
        "truck_size": ("truck capacity, truckload, full truckload, container size, container capacity",),
    },
    "locations": {"location": (*_LOOSE_EVERYWHERE["location"], "code")},
    "items": {
        "sku": (*_LOOSE_EVERYWHERE["sku"], "no"),
        "description": ("material description, bezeichnung, beschreibung",),
        "unit_cost": (
            "cost per item, cost per unit, standard price, valuation rate, einkaufspreis",
            "average cost, avg cost, last direct cost, last purchase rate",
            "cost",
        ),
        "price": ("unit price, list price, variant price, regular price, standard selling rate, verkaufspreis",),
        "purchasable": ("can be purchased, purchase ok, is purchase item, allow purchase",),
        "service_level": ("target service level, service level target",),
    },
    "stock": {
        "date": ("inventory date, as at, stichtag",),
        "on_hand": (
            "stock quantity, stock qty, stock level, inventory quantity, inventory qty, variant inventory qty, "
            "physical stock, physical inventory, counted quantity, current quantity, qoh, unrestricted, "
            "unrestricted stock, lagerbestand",
        ),
    },
    "supply": {
        "id": (
            "purchasing document, document no, document number, purchase order no, purchase order number",
            "bestellnummer, einkaufsbeleg, n° commande, n° de commande, numero de commande",
        ),
        "quantity": (
            "quantity (base)",
            "qty ordered, ordered quantity, po quantity, po qty, bestellmenge",
            "quantite commandee, qte commandee",
            "menge, quantite, qte",
        ),
        "due": (
            "expected receipt date, expected delivery, arrival date",
            "promised date, liefertermin, lieferdatum",
            "date de livraison",
        ),
    },
    "demand": {
        "date": (
            "created at, purchase date, billing date, document date, business date, calendar day, week ending",
            "buchungsdatum, rechnungsdatum, belegdatum, date de vente, date de facture",
        ),
        "quantity": (
            _LOOSE_EVERYWHERE["quantity"][0],
            "items sold, net items sold, net quantity, net units, units ordered, quantity ordered, ordered quantity, "
            "quantity shipped, qty shipped, shipped quantity, shipped qty, invoiced quantity, qty invoiced, "
            f"billed quantity, pieces sold, unit sales, sales volume, absatz, {_LOOSE_EVERYWHERE['quantity'][1]}",
            "demand, sold, sales",
        ),
    },
    "forecast": {"mean": ("forecast units",)},
    "promotions": {
        "id": ("promotion name, promo name, promotion no, campaign no, campaign name, offer id, offer, aktion",),
        "discount": ("line discount, discount pct, markdown, % off",),
        "kind": ("campaign type, offer type, promo mechanic",),
    },
    "holidays": {
        "date": ("closure date, closing date",),
        "name": ("feiertag, public holiday, occasion, reason",),
        "closed": ("nonworking, non working day, store closed, geschlossen",),
    },
}
LOOSE = 10  # the first tier of the looser names
# Stock with open orders already counted in, or with reservations taken off: neither demand nor what is on the shelf.
PROJECTED = re.compile(r"forecast(ed)?(qty|quantity|stock)?|projected.*|virtual.*|available.*|freetouse.*")
IN_STOCK_UNITS = re.compile(r"stockqty|qtyinstockuom|quantitybase|baseq(uanti)?ty")
# The ERPs that use these names count in days, whatever the plan's period is.
_IN_DAYS = re.compile(r"(vendors)?deliveryleadtime|delay|leadtimecalculation|planneddeliv.*|plifz|planlieferzeit")
_TIME_UNIT = re.compile(r"(?:in)?(?:calendar)?(?:(day|tage?n?|jour|dia)|(week|wk|wochen?|semaine))s?$")
_NOTE = re.compile(
    r"(in)?(units|pcs|pieces|each|ea|stk|kg|current|noteditable|perunit|percent|pct|eur|usd|gbp|chf|cad|aud|lcy"
    r"|cases|cartons|boxes|packs|pallets|dozens?)$"
)


def normalised(name: object) -> str:
    """`Lead Time`, `leadTime` and `lead_time` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", str(name)[:200].casefold()))


def _spelt_out(name: object) -> str:
    return re.sub(r"(?i)[(\[]([dw])[)\]]$", lambda unit: "days" if unit[1] in "dD" else "weeks", str(name)[:200])


def days_in_unit(name: object) -> int | None:
    """7 for `Lead time (weeks)`."""
    if (unit := _TIME_UNIT.search(bare := normalised(_spelt_out(name)))) and unit.start():
        return 1 if unit[1] else 7
    return 1 if _IN_DAYS.fullmatch(bare) else None


def meaning(table: Table, name: object) -> tuple[str, int] | None:
    """The column that a header stands for, and its tier. Tier 0 is the column's own name."""
    known, name = _known(table), normalised(_spelt_out(name))
    if name in known:
        return known[name]
    if (found := known.get(_TIME_UNIT.sub("", name))) and found[0] in DURATIONS:
        return found[0], found[1] + (1 if found[0].endswith("_time") else LOOSE)
    if (found := known.get(_NOTE.sub("", name))) and kinds_of(table)[found[0]] == "number":
        return found[0], LOOSE + min(found[1], 1)
    return None


@cache
def _known(table: Table) -> dict[str, tuple[str, int]]:
    known: dict[str, tuple[str, int]] = {}
    for first, everywhere, by_table in ((LOOSE, _LOOSE_EVERYWHERE, _LOOSE_BY_TABLE), (1, _EVERYWHERE, _BY_TABLE)):
        others = everywhere | by_table.get(table.name, {})
        known |= {
            normalised(name): (column, tier)
            for column in table.columns
            for tier, names in enumerate(others.get(column, ()), first)
            for name in names.split(",")
        }
    return known | {normalised(column): (column, 0) for column in table.columns}
