"""The people who work in Tryton: they sell, receive and ship, by the same steps as in its own client."""

import random
import re
from datetime import timedelta
from decimal import Decimal

USUAL_SALES = {"TEA": 10, "CUPS": 4, "SUGAR": 2.5}
SHIPMENT = "stock.shipment.internal"


class Staff:
    def __init__(self, erp):
        self.erp, self.chance = erp, random.Random(2)
        self.products = {each["code"]: each for each in erp.find("product.product", [], "code default_uom")}
        warehouses = erp.find("stock.location", [("type", "=", "warehouse")], "code input_location storage_location")
        self.warehouses = {each["code"]: each for each in warehouses}

    @property
    def today(self):
        return self.erp.call("ir.date", "today")

    def ids(self, model, *domain):
        return [each["id"] for each in self.erp.find(model, list(domain), "id")]

    def press(self, model, ids, *buttons):
        for button in buttons if ids else ():
            self.erp.call(model, button, ids)

    def stock(self, day):
        """By SKU and warehouse, at the close of that day."""
        return {
            (each["code"], code): each["quantity"]
            for code, place in self.warehouses.items()
            for each in self.erp.find(
                "product.product", [], "code quantity", locations=[place["id"]], stock_date_end=day
            )
        }

    def on_order(self):
        """By SKU and warehouse, what is to come from suppliers or from another warehouse."""
        coming = dict.fromkeys(((sku, code) for sku in self.products for code in self.warehouses), 0)
        for code, place in self.warehouses.items():
            inward = [("to_location", "child_of", [place["id"]], "parent"), ("from_location.parent", "=", None)]
            for move in self.erp.find(
                "stock.move", [*inward, ("state", "=", "draft")], "product.code internal_quantity"
            ):
                coming[move["product."]["code"], code] += move["internal_quantity"]
        return coming

    def take_order(self, warehouse, quantities, in_days=0):
        (customer,) = self.erp.find("party.party", [("code", "=", "CUSTOMER")], "addresses")
        lines = [
            {"product": self.products[sku]["id"], "unit": self.products[sku]["default_uom"]}
            | {"quantity": quantity, "unit_price": Decimal(5)}
            for sku, quantity in quantities.items()
        ]
        sale = {"party": customer["id"], "warehouse": self.warehouses[warehouse]["id"], "invoice_method": "manual"}
        sale |= dict.fromkeys(("invoice_address", "shipment_address"), customer["addresses"][0])
        sale |= {"shipping_date": self.today + timedelta(days=in_days), "lines": [("create", lines)]}
        self.press("sale.sale", self.erp.call("sale.sale", "create", [sale]), "quote", "confirm")

    def sell(self):
        """A day's sales at each location, as far as its stock goes. Then ship all that is due."""
        on_hand = self.stock(self.today)
        for place in self.warehouses:
            wanted = {sku: usual * self.chance.uniform(0.6, 1.4) for sku, usual in USUAL_SALES.items()}
            sold = {sku: round(min(each, on_hand[sku, place]), 2 * (sku == "SUGAR")) for sku, each in wanted.items()}
            self.take_order(place, {sku: quantity for sku, quantity in sold.items() if quantity})
        model = "stock.shipment.out"
        due = self.ids(model, ("state", "=", "waiting"), ("planned_date", "<=", self.today))
        self.press(model, due, "assign_try")
        assert not self.ids(model, ("id", "in", due), ("state", "=", "waiting")), "there is not enough to ship"
        self.press(model, self.ids(model, ("state", "=", "assigned"), ("warehouse.code", "=", "WH")), "pick")
        self.press(model, due, "pack", "do")

    def take_back(self, warehouse, quantities):
        self.take_order(warehouse, {sku: -quantity for sku, quantity in quantities.items()})
        model = "stock.shipment.out.return"
        self.press(model, self.ids(model, ("state", "=", "draft")), "receive", "do")

    def expected(self, *domain):
        """The moves from suppliers that have not been received."""
        open_moves = [("from_location.type", "=", "supplier"), ("state", "=", "draft"), *domain]
        return self.erp.find("stock.move", open_moves, "quantity planned_date supplier purchase origin")

    def receive(self, moves):
        model, place = "stock.shipment.in", self.warehouses["WH"]
        for supplier in {each["supplier"] for each in moves}:
            own = [each["id"] for each in moves if each["supplier"] == supplier]
            shipment = {"supplier": supplier, "warehouse": place["id"], "planned_date": self.today}
            shipment |= {"warehouse_input": place["input_location"], "warehouse_storage": place["storage_location"]}
            made = self.erp.call(model, "create", [shipment | {"incoming_moves": [("add", own)]}])
            self.press(model, made, "receive", "do")

    def change(self, moves, **values):
        self.erp.call("stock.move", "write", [each["id"] for each in moves], values)

    def send_van(self):
        waiting = self.ids(SHIPMENT, ("state", "=", "waiting"))
        self.press(SHIPMENT, waiting, "assign_try")
        assert not self.ids(SHIPMENT, ("state", "=", "waiting")), "restock sent stock that Tryton does not have"
        self.press(SHIPMENT, waiting, "pack", "ship")

    def proceed_despite(self, warning):
        self.erp.call("res.user.warning", "skip", re.search(r"\w+\.check_quantity\w+", str(warning))[0], False)

    def unload_van(self):
        self.press(SHIPMENT, self.ids(SHIPMENT, ("state", "=", "shipped")), "do")
