"""Tryton's products, warehouses and suppliers' terms, as restock's master data."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

from tryton import Record, Tryton


class Catalogue:
    """Products and warehouses by Tryton's id. Each has a `code`, by which restock knows it."""

    def __init__(self, erp: Tryton) -> None:
        self._erp = erp
        goods = [("type", "=", "goods"), ("consumable", "=", False)]
        fields = (
            "code name active purchasable template cost_price list_price_used "
            "default_uom default_uom.factor default_uom.rounding purchase_uom purchase_uom.factor purchase_uom.name"
        )
        self.products = _coded(erp.find("product.product", goods, fields, active_test=False))
        warehouses = [("type", "=", "warehouse")]
        self.warehouses = _coded(
            erp.find("stock.location", warehouses, "code active storage_location", active_test=False)
        )
        self.warehouse_of = {  # by the id of each location inside one
            place["id"]: warehouse
            for warehouse in self.warehouses
            for place in erp.find("stock.location", [("parent", "child_of", [warehouse])], "id", active_test=False)
        }
        self.product_named = {each["code"]: each for each in self.products.values()}
        self.warehouse_named = {each["code"]: each for each in self.warehouses.values()}

    def tables(self) -> dict[str, list[Record]]:
        sourcing = self._sourcing()
        first_choice = {row["sku"]: row["supplier"] for row in sourcing if "end" not in row and row["priority"] != 0}
        named = [("code", "in", sorted({row["supplier"] for row in sourcing}))]
        parties = self._erp.find("party.party", named, "code supplier_lead_time", active_test=False)
        suppliers = [{"supplier": each["code"], "lead_time": _days(each["supplier_lead_time"])} for each in parties]
        items = [_item(each, first_choice.get(each["code"])) for each in self.products.values()]
        return {"suppliers": suppliers, "locations": self._locations(), "items": items, "sourcing": sourcing}

    def _sourcing(self) -> list[Record]:
        """Tryton may have several lines for one product and supplier. All but the one that counts are ended."""
        fields = "active sequence code product template.products lead_time_used party.code"
        fields += " currency.rate company.currency.rate prices.quantity prices.unit_price"
        own = [("company", "=", self._erp.company)]
        lines = self._erp.find("purchase.product_supplier", own, fields, active_test=False)
        # Later rows replace earlier ones. So these come last: active lines, a variant's own, the first in the list.
        lines.sort(key=lambda each: (each["active"], bool(each["product"]), -(each["sequence"] or 0), -each["id"]))
        rows = [(line["id"], row) for line in lines for row in self._terms(line)]
        counts = {(row["sku"], row["supplier"]): line for line, row in rows}
        ended = {"end": date(1900, 1, 1), "unit_cost": None}
        return [row if line == counts[row["sku"], row["supplier"]] else row | ended for line, row in rows]

    def _terms(self, terms: Record) -> Iterator[Record]:
        """A row for each variant and price break. Tryton states both in the purchase unit."""
        own_rate, their_rate = terms["company."]["currency."]["rate"], terms["currency."]["rate"]
        exchange = float(own_rate / their_rate) if own_rate != their_rate else 1
        rank = None if terms["sequence"] is None else max(terms["sequence"], 0) + 1
        variants = [terms["product"]] if terms["product"] else terms["template."]["products"]
        for product in filter(None, map(self.products.get, variants)):
            size = purchase_size(product)
            row = {
                "sku": product["code"],
                "supplier": terms["party."]["code"],
                "supplier_sku": terms["code"],
                "lead_time": _days(terms["lead_time_used"]),
                "priority": rank if terms["active"] else 0,
            }
            if size != 1:
                row |= {"purchase_unit": product["purchase_uom."]["name"], "purchase_size": size}
            yield row
            for price in terms["prices."]:
                cost = round(float(price["unit_price"]) * exchange / size, 6)
                yield row | {"min_quantity": price["quantity"] * size or None, "unit_cost": cost}

    def _locations(self) -> list[Record]:
        """A warehouse's source is the first one from which Tryton has a lead time to it."""
        between = [("warehouse_from", "!=", None), ("warehouse_to", "!=", None)]
        lanes = self._erp.find("stock.location.lead_time", between, "sequence warehouse_from warehouse_to lead_time")
        rows = {key: {"location": each["code"], "active": each["active"]} for key, each in self.warehouses.items()}
        for lane in sorted(lanes, key=lambda each: each["sequence"] or 0):
            source, store = rows[lane["warehouse_from"]], rows[lane["warehouse_to"]]
            if "source" not in store and source.get("source") != store["location"]:  # not the way back
                store |= {"source": source["location"], "lead_time": _days(lane["lead_time"])}
        return list(rows.values())


def purchase_size(product: Record) -> float:
    """The stock units in one purchase unit."""
    unit = product["purchase_uom."] or product["default_uom."]
    return float(round(unit["factor"] / product["default_uom."]["factor"], 9))


def _item(product: Record, supplier: str | None) -> Record:
    return {
        "sku": product["code"],
        "description": product["name"],
        "supplier": supplier,
        "unit_cost": product["cost_price"] or None,
        "price": product["list_price_used"] or None,
        "pack_size": size if (size := purchase_size(product)) != 1 else None,
        "increment": product["default_uom."]["rounding"],
        "active": product["active"],
        "purchasable": product["purchasable"],
    }


def _coded(records: list[Record]) -> dict[int, Record]:
    """Tryton's codes are optional, and may be used again. A record with none of its own goes by its id, like #12."""
    taken = {None, ""}
    for each in sorted(records, key=lambda each: not each["active"]):
        if each["code"] in taken:
            each["code"] = f"#{each['id']}"
        taken.add(each["code"])
    return {each["id"]: each for each in records}


def _days(time: timedelta | None) -> int | None:
    return None if time is None else math.ceil(time / timedelta(days=1))
