"""What has happened in Tryton, as restock's rows. Each row has a lasting key, so sending it again changes nothing."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from catalogue import Catalogue
from tryton import Record, Tryton

Tables = dict[str, list[Record]]
OPEN = ["staging", "draft", "assigned"]  # the states of a move that is still to happen
MOVES = "moves.state moves.product moves.internal_quantity moves.planned_date moves.effective_date"


class Inbound:
    def __init__(self, erp: Tryton, catalogue: Catalogue, today: date) -> None:
        self._erp, self._catalogue, self._today = erp, catalogue, today
        self._warehouse_of = catalogue.warehouse_of.get

    def since(self, first: date) -> Tables:
        """Yesterday's closing stock, all that is open, and all that has been sold or changed since `first`."""
        booked = [("effective_date", ">=", first), ("state", "in", ["done", "cancelled"])]
        fields = "product state effective_date internal_quantity origin sale.number"
        fields += " from_location from_location.type to_location to_location.type"
        moves = self._find("stock.move", [*booked, ("company", "=", self._erp.company)], fields)

        start = datetime.combine(first, time.min)
        recent = ["OR", ("moves.state", "in", OPEN), ("create_date", ">=", start), ("moves.write_date", ">=", start)]
        bought, moved = self.purchases([*recent, ("purchase.write_date", ">=", start)]), self.shipments(recent)
        return {
            "stock": list(self._stock(moves)),
            "demand": list(self._demand(moves)),
            "customer_orders": list(self._customer_orders([*recent, ("sale.write_date", ">=", start)])),
            "supply": bought["supply"] + moved["supply"],
            "receipts": bought["receipts"] + moved["receipts"],
        }

    def purchases(self, domain: list[Any]) -> Tables:
        """A supply row for each purchase line, and a receipt for each of its moves that has arrived."""
        supply, receipts = [], []
        fields = "delivery_date delivery_date_store purchase_date supplier.code"
        for line, row in self._order_lines("purchase", domain, fields):
            # A buyer enters a supplier's new date on the move. Tryton leaves the rest of a late delivery undated.
            promised = line["delivery_date_store"] or line["delivery_date"] or line["purchase_date"] or self._today
            due = max(filter(None, (each["planned_date"] for each in _live(line["moves."]))), default=promised)
            supply.append(row | {"due": due, "sent": line["purchase_date"], "source": line["supplier."]["code"]})
            receipts += _receipts(row["id"], line["moves."])
        return {"supply": supply, "receipts": receipts}

    def shipments(self, domain: list[Any]) -> Tables:
        """A supply row for each product in a shipment between two warehouses, and its receipts."""
        fields = f"number state warehouse to_warehouse {MOVES} moves.from_location moves.to_location"
        fields += " planned_start_date planned_date effective_start_date effective_date"
        numbered = [domain, ("company", "=", self._erp.company), ("number", "!=", None), ("state", "!=", "request")]
        supply, receipts = [], []
        for shipment in self._erp.find("stock.shipment.internal", numbered, fields):
            source, store = shipment["warehouse"], shipment["to_warehouse"]
            if not source or not store or source == store:
                continue
            journey = {"source": self._catalogue.warehouses[source]["code"], **self._dates_of(shipment)}
            # Goods go through a transit location, so each product has moves out of one warehouse and into the other.
            out, into = defaultdict(list), defaultdict(list)
            for move in shipment["moves."]:
                (out if self._warehouse_of(move["from_location"]) == source else into)[move["product"]].append(move)
            for product in filter(self._catalogue.products.get, sorted({*out, *into})):
                name, sent = f"shipment {shipment['number']}/{product}", _units(out[product])
                supply.append({"id": name, "quantity": sent, **self._goods(product, store), **journey})
                receipts += _receipts(name, into[product])
                if shipment["state"] == "done" and (lost := round(sent - _units(into[product]), 6)) > 0:
                    loss = {"date": shipment["effective_date"], "quantity": 0, "lost": lost}
                    receipts.append({"id": f"{name} lost", "supply": name, **loss})
        return {"supply": supply, "receipts": receipts}

    def _dates_of(self, shipment: Record) -> Record:
        """Goods that have not left are in the source's count, so they leave today at the earliest."""
        start, end = shipment["planned_start_date"], shipment["planned_date"]
        sent = shipment["effective_start_date"] or max(start or self._today, self._today)
        return {"sent": sent, "due": sent + (end - start) if end else sent}

    def _customer_orders(self, domain: list[Any]) -> Iterator[Record]:
        for line, row in self._order_lines("sale", domain, "shipping_date"):
            dates = (each["planned_date"] for each in line["moves."] if each["state"] in OPEN)
            yield row | {"due": min(filter(None, dates), default=line["shipping_date"] or self._today)}

    def _order_lines(self, kind: str, domain: list[Any], fields: str) -> Iterator[tuple[Record, Record]]:
        """The lines of purchases or of sales, each with the start of its row. A quotation's quantity is 0."""
        fields += f" product warehouse quantity unit.factor {kind}.number {kind}.state {MOVES}"
        own = [(f"{kind}.company", "=", self._erp.company), (f"{kind}.number", "!=", None), ("quantity", ">", 0)]
        for line in self._find(f"{kind}.line", [domain, *own], fields):
            order, quantity = line[f"{kind}."], _units(line["moves."])
            if order["state"] == "confirmed":  # Tryton has yet to make its moves
                stock_unit = self._catalogue.products[line["product"]]["default_uom."]
                quantity = round(line["quantity"] * line["unit."]["factor"] / stock_unit["factor"], 6)
            if line["warehouse"]:
                row = {"id": f"{kind} {order['number']}/{line['id']}", "quantity": quantity}
                yield line, row | self._goods(line["product"], line["warehouse"])

    def _demand(self, moves: list[Record]) -> Iterator[Record]:
        """A sale has the id of the customer order that it ships."""
        for move in moves:
            order = move["sale."] and f"sale {move['sale.']['number']}/{move['origin'].partition(',')[2]}"
            for here, there, sign in (("from_location", "to_location.", 1), ("to_location", "from_location.", -1)):
                if move[there]["type"] == "customer" and (warehouse := self._warehouse_of(move[here])):
                    row = {"date": move["effective_date"], "id": order, "quantity": sign * _units([move])}
                    yield row | self._goods(move["product"], warehouse)

    def _stock(self, moves: list[Record]) -> Iterator[Record]:
        """A count of 0 is sent only where the product has moved, or every warehouse would seem to carry everything."""
        ends, yesterday = ("from_location", "to_location"), self._today - timedelta(days=1)
        moved = {(move["product"], self._warehouse_of(move[end])) for move in moves for end in ends}
        for warehouse in self._catalogue.warehouses:
            at_close = {"locations": [warehouse], "stock_date_end": yesterday}
            for each in self._erp.find("product.product", [("type", "=", "goods")], "quantity", **at_close):
                product, on_hand = each["id"], each["quantity"]
                if product in self._catalogue.products and (on_hand or (product, warehouse) in moved):
                    yield {"date": yesterday, "on_hand": on_hand, **self._goods(product, warehouse)}

    def _find(self, model: str, domain: list[Any], fields: str) -> list[Record]:
        return [each for each in self._erp.find(model, domain, fields) if each["product"] in self._catalogue.products]

    def _goods(self, product: int, warehouse: int) -> Record:
        products, warehouses = self._catalogue.products, self._catalogue.warehouses
        return {"sku": products[product]["code"], "location": warehouses[warehouse]["code"]}


def _receipts(supply: str, moves: list[Record]) -> list[Record]:
    """A move that is cancelled after its receipt is sent again, with quantity 0."""
    return [
        {"id": f"move {each['id']}", "supply": supply, "date": each["effective_date"], "quantity": _units([each])}
        for each in moves
        if each["effective_date"] and each["state"] not in OPEN
    ]


def _live(moves: list[Record]) -> list[Record]:
    return [each for each in moves if each["state"] != "cancelled"]


def _units(moves: list[Record]) -> float:
    return float(round(sum(each["internal_quantity"] for each in _live(moves)), 6))
