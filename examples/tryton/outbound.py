"""restock's decisions, as Tryton's purchases and internal shipments.

Any step may be the last before a crash, and the decisions then come again. So each method first looks for what it has
already made, and goes on from there. It returns the supply rows that tell restock Tryton's numbers.
"""

from datetime import date

from catalogue import Catalogue, purchase_size
from inbound import NOTE, Inbound
from tryton import Record, Tryton, TrytonError

from restock import Received

PURCHASE, SHIPMENT = "purchase.purchase", "stock.shipment.internal"


class Outbound:
    def __init__(self, erp: Tryton, catalogue: Catalogue, today: date) -> None:
        self._erp, self._catalogue, self._today = erp, catalogue, today
        self._inbound = Inbound(erp, catalogue, today)

    def buy(self, reference: str, orders: list[Received]) -> list[Record]:
        """One confirmed purchase. Its lines' notes identify it, since buyers overwrite a purchase's reference."""
        ours = ["OR", *(("note", "like", f"{NOTE}{each.id}\n%") for each in orders)]
        made = {row["note"].partition("\n")[0] for row in self._erp.find("purchase.line", ours, "note")}
        if new := [each for each in orders if NOTE + each.id not in made]:
            self._erp.call(PURCHASE, "create", [self._purchase(reference, new)])
        for state, step in (("draft", "quote"), ("quotation", "confirm")):
            if waiting := self._erp.call(
                PURCHASE, "search", [("lines", "where", ours), ("state", "=", state)], 0, None, None
            ):
                self._erp.call(PURCHASE, step, waiting)
        return self._inbound.purchases(ours)["supply"]

    def ship(self, reference: str, moves: list[Received]) -> list[Record]:
        """One internal shipment, waiting to be picked."""
        ours = [("reference", "=", reference)]
        made = {move["product"] for each in self._erp.find(SHIPMENT, ours, "moves.product") for move in each["moves."]}
        if new := [each for each in moves if self._product(each)["id"] not in made]:
            self._erp.call(SHIPMENT, "create", [self._shipment(reference, new)])
        if drafts := self._erp.call(SHIPMENT, "search", [*ours, ("state", "=", "draft")], 0, None, None):
            self._erp.call(SHIPMENT, "wait", drafts)
        decision = {each.data["sku"]: each.id for each in moves}
        return [row | {"decision": decision.get(row["sku"])} for row in self._inbound.shipments(ours)["supply"]]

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
        return line | {"note": f"{NOTE}{order.id}\n{order.data['reason']}"}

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
