"""What has happened in Tryton, as restock's rows. Each row has a lasting key, so sending it again changes nothing."""

from collections import defaultdict
from datetime import date, datetime, time, timedelta
from typing import Any

from catalogue import Catalogue
from tryton import Record, Tryton

Tables = dict[str, list[Record]]
NOTE = "restock: "  # a purchase line's note starts with this, and the id of its decision
UNDER_WAY = ["staging", "draft", "assigned"]


class Inbound:
    def __init__(self, erp: Tryton, catalogue: Catalogue, today: date) -> None:
        self._erp, self._catalogue, self._today = erp, catalogue, today
        self._warehouse_of = catalogue.warehouse_of.get

    def since(self, first: date) -> Tables:
        """Yesterday's closing stock, all that is open, and all that has been sold or changed since `first`."""
        start = datetime.combine(first, time.min)
        recent = ["OR", ("moves.state", "in", UNDER_WAY), ("create_date", ">=", start)]
        recent += [("moves.write_date", ">=", start)]
        fields = "product state effective_date internal_quantity origin"
        fields += " from_location from_location.type to_location to_location.type"
        booked = [("effective_date", ">=", first), ("state", "in", ["done", "cancelled"])]
        moves = self._find("stock.move", booked, fields)
        bought, moved = self.purchases([*recent, ("purchase.write_date", ">=", start)]), self.shipments(recent)
        return {
            "stock": self._stock(moves),
            "demand": self._demand(moves),
            "customer_orders": self._customer_orders([*recent, ("sale.write_date", ">=", start)]),
            "supply": bought["supply"] + moved["supply"],
            "receipts": bought["receipts"] + moved["receipts"],
        }

    def purchases(self, domain: list[Any]) -> Tables:
        """A supply row for each purchase line, and a receipt for each of its moves that has arrived."""
        supply, receipts = [], []
        for line, row in self._order_lines("purchase", domain, "note delivery_date delivery_date_store purchase_date"):
            # A buyer enters a supplier's new date on the move. Tryton leaves the rest of a late delivery undated.
            promised = line["delivery_date_store"] or line["delivery_date"] or line["purchase_date"] or self._today
            due = max(filter(None, (each["planned_date"] for each in _live(line["moves."]))), default=promised)
            source = line["purchase."]["party."]["code"]
            supply.append(
                row | {"due": due, "sent": line["purchase_date"], "source": source, "decision": _decision(line)}
            )
            receipts += _receipts(row["id"], line["moves."])
        return {"supply": supply, "receipts": receipts}

    def shipments(self, domain: list[Any]) -> Tables:
        """A supply row for each product in a shipment between two warehouses, and its receipts."""
        fields = (
            "number state warehouse to_warehouse planned_date planned_start_date effective_date effective_start_date "
        )
        fields += "moves.product moves.state moves.internal_quantity moves.effective_date "
        fields += "moves.from_location moves.to_location"
        numbered = [domain, ("company", "=", self._erp.company), ("number", "!=", None), ("state", "!=", "request")]
        supply, receipts, warehouses = [], [], self._catalogue.warehouses
        for shipment in self._erp.find("stock.shipment.internal", numbered, fields):
            source, store = shipment["warehouse"], shipment["to_warehouse"]
            if not source or not store or source == store:
                continue
            # Goods that have not left are in the source's count, however long ago they were to go.
            sent = shipment["effective_start_date"] or max(shipment["planned_start_date"] or date.min, self._today)
            way = (
                (shipment["planned_date"] - shipment["planned_start_date"]) if shipment["planned_date"] else timedelta()
            )
            by_product = defaultdict(list)
            for move in shipment["moves."]:
                by_product[move["product"]].append(move)
            for product in sorted(by_product.keys() & self._catalogue.products.keys()):
                # Goods go through a transit location, so each has one move out and another in.
                out = [each for each in by_product[product] if self._warehouse_of(each["from_location"]) == source]
                into = [each for each in by_product[product] if self._warehouse_of(each["to_location"]) == store]
                row = self._goods(product, store) | {"quantity": _units(_live(out)), "sent": sent, "due": sent + way}
                row |= {"id": f"shipment {shipment['number']}/{product}", "source": warehouses[source]["code"]}
                arrived = _receipts(row["id"], into)
                if shipment["state"] == "done" and (lost := round(row["quantity"] - _units(_live(into)), 6)) > 0:
                    loss = {"id": f"{row['id']} lost", "date": shipment["effective_date"], "quantity": 0, "lost": lost}
                    arrived.append(loss | {"supply": row["id"]})
                supply.append(row)
                receipts += arrived
        return {"supply": supply, "receipts": receipts}

    def _customer_orders(self, domain: list[Any]) -> list[Record]:
        rows = []
        for line, row in self._order_lines("sale", domain, "shipping_date"):
            dates = [each["planned_date"] for each in line["moves."] if each["state"] in UNDER_WAY]
            due = min(filter(None, dates), default=line["shipping_date"] or self._today)
            rows.append(row | {"id": f"sale.line,{line['id']}", "due": due})  # as its moves name it
        return rows

    def _order_lines(self, kind: str, domain: list[Any], fields: str) -> list[tuple[Record, Record]]:
        """The lines of purchases or sales, each with the start of its row. Other people's quotations count as 0."""
        fields += f" product warehouse quantity unit.factor {kind}.number {kind}.state {kind}.party.code"
        fields += " moves.state moves.internal_quantity moves.planned_date moves.effective_date"
        placed = [domain, ("quantity", ">", 0), (f"{kind}.number", "!=", None)]
        lines = []
        for line in self._find(f"{kind}.line", placed, fields, company=f"{kind}.company"):
            order, stock_unit = line[f"{kind}."], self._catalogue.products[line["product"]]["default_uom."]
            quantity = _units(_live(line["moves."]))
            is_placed = order["state"] == "confirmed" or (_decision(line) and order["state"] in ("draft", "quotation"))
            if is_placed:  # but has no moves yet
                quantity = round(line["quantity"] * line["unit."]["factor"] / stock_unit["factor"], 6)
            if line["warehouse"]:
                row = {"id": f"{kind} {order['number']}/{line['id']}", "quantity": quantity}
                lines.append((line, row | self._goods(line["product"], line["warehouse"])))
        return lines

    def _demand(self, moves: list[Record]) -> list[Record]:
        rows = []
        for move in moves:
            line = move["origin"] if (move["origin"] or "").startswith("sale.line,") else None
            for here, there, sign in (("from_location", "to_location.", 1), ("to_location", "from_location.", -1)):
                if move[there]["type"] == "customer" and (warehouse := self._warehouse_of(move[here])):
                    row = {"date": move["effective_date"], "id": line, "quantity": sign * _units(_live([move]))}
                    rows.append(row | self._goods(move["product"], warehouse))
        return rows

    def _stock(self, moves: list[Record]) -> list[Record]:
        """A count of 0 is sent only where the product has moved, or every warehouse would seem to carry everything."""
        ends = ("from_location", "to_location")
        has_moved = {(move["product"], self._warehouse_of(move[end])) for move in moves for end in ends}
        rows, yesterday = [], self._today - timedelta(days=1)
        for warehouse in self._catalogue.warehouses:
            at_close = {"locations": [warehouse], "stock_date_end": yesterday}
            for each in self._erp.find("product.product", [("type", "=", "goods")], "quantity", **at_close):
                if each["id"] in self._catalogue.products and (
                    each["quantity"] or (each["id"], warehouse) in has_moved
                ):
                    rows.append(self._goods(each["id"], warehouse) | {"date": yesterday, "on_hand": each["quantity"]})
        return rows

    def _find(self, model: str, domain: list[Any], fields: str, company: str = "company") -> list[Record]:
        """The company's records that are about a product in the catalogue."""
        found = self._erp.find(model, [domain, (company, "=", self._erp.company)], fields)
        return [each for each in found if each["product"] in self._catalogue.products]

    def _goods(self, product: int, warehouse: int) -> Record:
        return {
            "sku": self._catalogue.products[product]["code"],
            "location": self._catalogue.warehouses[warehouse]["code"],
        }


def _decision(line: Record) -> str | None:
    note = line.get("note") or ""
    return note.removeprefix(NOTE).partition("\n")[0] if note.startswith(NOTE) else None


def _receipts(supply: str, moves: list[Record]) -> list[Record]:
    """A move that is cancelled after its receipt is sent again, with quantity 0."""
    return [
        {
            "id": f"move {each['id']}",
            "supply": supply,
            "date": each["effective_date"],
            "quantity": _units(_live([each])),
        }
        for each in moves
        if each["effective_date"] and each["state"] not in UNDER_WAY
    ]


def _live(moves: list[Record]) -> list[Record]:
    return [each for each in moves if each["state"] != "cancelled"]


def _units(moves: list[Record]) -> float:
    return float(round(sum(each["internal_quantity"] for each in moves), 6))
