"""restock's decisions, as Tryton's purchases and internal shipments.

Any step may be the last before a crash, and the decisions then come again. So each method first looks for what it has
already made, and goes on from there. It returns the supply rows that tell restock Tryton's numbers. restock
remembers their `decision`, so the rows of later days need none.
"""

from datetime import date
from typing import Any

from catalogue import Catalogue, purchase_size
from inbound import Inbound
from tryton import Record, Tryton, TrytonError

from restock import Received

PURCHASE, SHIPMENT = "purchase.purchase", "stock.shipment.internal"


class Outbound:
    def __init__(self, erp: Tryton, catalogue: Catalogue, today: date) -> None:
        self._erp, self._catalogue, self._today = erp, catalogue, today
        self._inbound = Inbound(erp, catalogue, today)

    def buy(self, reference: str, orders: list[Received]) -> list[Record]:
        """One confirmed purchase. Its lines' notes identify it, since buyers overwrite a purchase's reference."""
        ours = [("note", "like", f"restock {reference} %")]
        made = self._decisions_by_line(ours).values()
        if new := [each for each in orders if each.id not in made]:
            self._erp.call(PURCHASE, "create", [self._purchase(reference, new)])
        self._advance(PURCHASE, [("lines", "where", ours)], {"draft": "quote", "quotation": "confirm"})
        decision, rows = self._decisions_by_line(ours), self._inbound.purchases(ours)["supply"]
        return [row | {"decision": decision[int(row["id"].rpartition("/")[2])]} for row in rows]

    def ship(self, reference: str, moves: list[Received]) -> list[Record]:
        """One internal shipment, waiting to be picked."""
        ours = [("reference", "=", reference)]
        made = {move["product"] for each in self._erp.find(SHIPMENT, ours, "moves.product") for move in each["moves."]}
        if new := [each for each in moves if self._product(each)["id"] not in made]:
            self._erp.call(SHIPMENT, "create", [self._shipment(reference, new)])
        self._advance(SHIPMENT, ours, {"draft": "wait"})
        decision = {each.data["sku"]: each.id for each in moves}
        return [row | {"decision": decision.get(row["sku"])} for row in self._inbound.shipments(ours)["supply"]]

    def _decisions_by_line(self, domain: list[Any]) -> dict[int, str]:
        return {line["id"]: line["note"].split()[2] for line in self._erp.find("purchase.line", domain, "note")}

    def _advance(self, model: str, domain: list[Any], buttons: dict[str, str]) -> None:
        """Press each button only in the state that it is for. Tryton refuses it in any other."""
        for state, button in buttons.items():
            if found := self._erp.find(model, [*domain, ("state", "=", state)], "id"):
                self._erp.call(model, button, [each["id"] for each in found])

    def _purchase(self, reference: str, orders: list[Received]) -> Record:
        supplier = orders[0].data["supplier"]
        parties = self._erp.find("party.party", [("code", "=", supplier)], "id")
        if not parties:
            raise TrytonError(f"Tryton has no active party with the code {supplier}.")
        purchase = {"company": self._erp.company, "party": parties[0]["id"], "purchase_date": self._today}
        purchase |= {"reference": reference, "warehouse": self._warehouse(orders[0], "location")["id"]}
        purchase |= self._filled_in(PURCHASE, purchase, "party", "invoice_address invoice_method payment_term currency")
        return purchase | {"lines": [("create", [self._line(purchase, each) for each in orders])]}

    def _line(self, purchase: Record, order: Received) -> Record:
        product, quantity = self._product(order), order.data["quantity"]
        line = {"type": "line", "product": product["id"], "quantity": quantity, "unit": product["default_uom"]}
        if product["purchase_uom"] and (packs := round(quantity / purchase_size(product), 6)) % 1 == 0:
            line |= {"quantity": packs, "unit": product["purchase_uom"]}
        form = line | {"purchase": purchase, "company": self._erp.company}
        line |= self._filled_in("purchase.line", form, "product", "product_supplier unit_price taxes")
        line |= {"delivery_date_edit": True, "delivery_date_store": self._due(order)}
        return line | {"note": f"restock {purchase['reference']} {order.id}\n{order.data['reason']}"}

    def _filled_in(self, model: str, form: Record, entered: str, wanted: str) -> Record:
        """What Tryton's own form fills in once a field is entered, so that prices, taxes and terms are Tryton's."""
        values = self._erp.call(model, "on_change", form, [entered])
        if "taxes" in values:
            values["taxes"] = [("add", [tax["id"] for _, tax in values["taxes"].get("add", [])])]
        return {name: values[name] for name in wanted.split() if name in values}

    def _shipment(self, reference: str, moves: list[Received]) -> Record:
        way = {
            "company": self._erp.company,
            "from_location": self._warehouse(moves[0], "source")["storage_location"],
            "to_location": self._warehouse(moves[0], "location")["storage_location"],
        }
        lines = [
            way | {"product": product["id"], "unit": product["default_uom"], "quantity": move.data["quantity"]}
            for move, product in zip(moves, map(self._product, moves), strict=True)
        ]
        dates = {"planned_start_date": self._today, "planned_date": max(map(self._due, moves))}
        return way | dates | {"reference": reference, "moves": [("create", lines)]}

    def _due(self, decision: Received) -> date:
        """A decision that is carried out some days late also arrives that much later."""
        decided, due = (date.fromisoformat(decision.data[name]) for name in ("date", "due"))
        return self._today + (due - decided)

    def _product(self, decision: Received) -> Record:
        return _named(self._catalogue.product_named, decision.data["sku"], "product")

    def _warehouse(self, decision: Received, end: str) -> Record:
        return _named(self._catalogue.warehouse_named, decision.data[end], "warehouse")


def _named(records: dict[str, Record], code: str, kind: str) -> Record:
    if code not in records:
        raise TrytonError(f"Tryton has no {kind} with the code {code}.")
    return records[code]
