"""The connector between a real Tryton server and a real agent. `examples/tryton/test/run` runs this."""

import json
import re
import signal
from collections import Counter
from datetime import timedelta
from decimal import Decimal

import pytest
import tryton
from staff import USUAL_SALES

from restock_connectors.state.draft import Draft, Stored
from tests.support.data import MONDAY, day
from tests.support.in_process_agent import InProcessAgent

INCREMENTS = {"SUGAR": 0.01}
CRASHES = [
    "after purchase.purchase.create",
    "before acknowledging restock.order",
    "after acknowledging restock.order",
    "after acknowledging restock.order",  # one of these two falls between the lines of one purchase order
    "after stock.shipment.internal.create",
    "after stock.shipment.internal.wait",
    "after acknowledging restock.allocation",
    "after purchase.purchase.quote",
    "after purchase.purchase.confirm",
]


def published(agent, *types):
    return [each for each in agent.decisions() if each["type"].removeprefix("restock.") in types]


def sent_rows(agent, table):
    events = (json.loads(fields[b"event"]) for _, fields in agent.redis.xrange("restock:events"))
    return [row for event in events if event["type"] == f"restock.{table}" for row in event["data"]]


def ledger_without_counts(agent, offset):
    """restock's stock and open supply from the opening count and the movements alone.

    The connector sends Tryton's count each morning, which would hide any movement that it missed or sent twice.
    """
    tables = {name: sent_rows(agent, name) for name in ("suppliers", "locations", "items")}
    tables["stock"] = [row for row in sent_rows(agent, "stock") if row["date"] == day(-1)]
    ledger = InProcessAgent(tables, shortage="backlog", guard="off", lead_times="stated")
    for _, fields in agent.redis.xrange("restock:events"):
        if (event := json.loads(fields[b"event"]))["type"] in ("restock.demand", "restock.supply", "restock.receipts"):
            ledger.send(event["type"].removeprefix("restock."), event["data"])
    return stock_and_supply(ledger, offset)


def running_agents_books(agent, offset):
    books = InProcessAgent({})
    books.state = Draft(Stored(agent.redis))
    return stock_and_supply(books, offset)


def stock_and_supply(books, offset):
    return {
        (sku, place): tuple(increments * INCREMENTS.get(sku, 1) for increments in each)
        for sku in USUAL_SALES
        for place, each in books.stock(offset, sku).items()
    }


def assert_books_agree(business, offset):
    """Once the van has left, each side has the same stock and the same open supply of every SKU at every location."""
    stock, on_order = business.staff.stock(MONDAY + timedelta(days=offset)), business.staff.on_order()
    in_tryton = {key: pytest.approx((stock[key], on_order[key])) for key in stock}
    assert running_agents_books(business.agent, offset) == in_tryton
    assert ledger_without_counts(business.agent, offset) == in_tryton


def assert_each_decision_is_carried_out_once(business):
    erp, agent = business.staff.erp, business.agent
    orders = [each["data"] for each in published(agent, "order")]
    fields = "reference state party.code lines.product.code lines.quantity lines.unit.factor"
    purchases = erp.find("purchase.purchase", [], fields)
    assert sorted(each["reference"] for each in purchases) == sorted({each["purchase_order"] for each in orders})
    assert {each["state"] for each in purchases} <= {"processing", "done"}
    assert Counter(
        (
            each["reference"],
            each["party."]["code"],
            line["product."]["code"],
            line["quantity"] * line["unit."]["factor"],
        )
        for each in purchases
        for line in each["lines."]
    ) == Counter((each["purchase_order"], each["supplier"], each["sku"], each["quantity"]) for each in orders)

    moves = [each["data"] for each in published(agent, "allocation", "transfer", "expedite")]
    fields = "to_warehouse.code outgoing_moves.product.code outgoing_moves.quantity"
    assert Counter(
        (each["to_warehouse."]["code"], move["product."]["code"], move["quantity"])
        for each in erp.find("stock.shipment.internal", [], fields)
        for move in each["outgoing_moves."]
    ) == Counter((each["location"], each["sku"], each["quantity"]) for each in moves)
    assert agent.redis.xpending("restock:decisions", "tryton")["pending"] == 0
    assert not agent.rejected()


def supply_rows_for(agent, move):
    line = move["origin"].removeprefix("purchase.line,")
    return [row for row in sent_rows(agent, "supply") if re.fullmatch(rf"purchase \d+/{line}", row["id"])]


def test_two_weeks(business):
    staff, agent, crashes = business.staff, business.agent, list(CRASHES)

    def morning(offset):
        """Each crash waits for the first run that reaches its step. Two days of history leave no room for a gap."""
        business.set_day(offset)
        arguments = ["plan", "--days", "2" if offset else "60"]
        while (status := business.connect(*arguments, crash=crashes and crashes[0]).returncode) == -signal.SIGKILL:
            print("Killed", crashes.pop(0))
        assert status == 0
        staff.send_van()
        assert_books_agree(business, offset)

    for offset in range(14):
        morning(offset)
        today = MONDAY + timedelta(days=offset)
        if offset == 2:  # on the eve of its first delivery, LEAF confirms it for two days later
            late = staff.expected(("supplier.code", "=", "LEAF"), ("planned_date", "=", today + timedelta(days=1)))
            staff.change(late, planned_date=today + timedelta(days=3))
            staff.take_order("WH", {"TEA": 120}, in_days=8)
        arriving = staff.expected(("planned_date", "<=", today))
        if offset == 6:  # half of one line comes, and the rest three days later
            partial = max(arriving, key=lambda each: each["quantity"])
            staff.change([partial], quantity=partial["quantity"] // 2)
        staff.receive(arriving)
        if offset == 6:
            staff.change(staff.expected(("origin", "=", partial["origin"])), planned_date=today + timedelta(days=3))
        staff.sell()
        staff.unload_van()
    morning(14)

    assert_each_decision_is_carried_out_once(business)
    assert not crashes
    assert {row["due"] for row in supply_rows_for(agent, late[0])} == {day(3), day(5)}
    in_parts = supply_rows_for(agent, partial)[0]["id"]
    assert {row["date"] for row in sent_rows(agent, "receipts") if row["supply"] == in_parts} == {day(6), day(9)}
    assert any((row["quantity"], row["due"]) == (120, day(10)) for row in sent_rows(agent, "customer_orders"))
    assert not staff.ids("stock.shipment.out", ("state", "!=", "done"))
    kinds = {each["data"]["kind"] for each in published(agent, "alert")}
    assert kinds.isdisjoint({"suspect_data", "stale_data", "unmatched_receipt", "unmatched_decision", "repeated_line"})


def test_terms_go_in_and_tryton_prices_the_purchase(business):
    staff = business.staff
    staff.take_order("WH", {"TEA": 300}, in_days=3)
    assert business.connect("plan", "--days", "60").returncode == 0
    rows = [row for row in sent_rows(business.agent, "sourcing") if "end" not in row]
    assert {
        (row["sku"], row["supplier"], row.get("min_quantity")): (
            row.get("unit_cost"),
            row["lead_time"],
            row.get("priority"),
        )
        for row in rows
    } == {
        ("TEA", "LEAF", None): (2, 3, None),
        ("TEA", "LEAF", 240): (1.8, 3, None),  # from 20 boxes of 12, at 21.60 a box
        ("TEA", "FORMER", None): (1, 1, 0),
        ("CUPS", "LEAF", None): (3, 4, None),
        ("SUGAR", "MILL", None): (1, 2, None),  # two euros
    }
    assert sent_rows(business.agent, "locations") == [
        {"location": "WH", "active": True},
        {"location": "SHOP", "active": True, "source": "WH", "lead_time": 1},
    ]
    fields = "product.code quantity amount unit.name unit_price currency.code taxes.rate"
    fields += " delivery_date product_supplier.code note"
    lines = {each["product."]["code"]: each for each in staff.erp.find("purchase.line", [], fields)}
    tea, sugar = lines["TEA"], lines["SUGAR"]
    assert (tea["unit."]["name"], tea["unit_price"], tea["product_supplier."]["code"]) == (
        "Box",
        Decimal("21.6"),
        "L-100",
    )
    assert ([tax["rate"] for tax in tea["taxes."]], str(tea["delivery_date"])) == ([Decimal("0.1")], day(3))
    assert (sugar["unit."]["name"], sugar["unit_price"], sugar["currency."]["code"]) == ("Kilogram", 2, "EUR")
    assert str(lines["CUPS"]["delivery_date"]) == day(4)
    (order,) = (each["data"] for each in published(business.agent, "order") if each["data"]["sku"] == "TEA")
    assert (order["purchase_quantity"], order["value"]) == pytest.approx((tea["quantity"], float(tea["amount"])))
    assert order["reason"] in tea["note"]


def test_cancellations_losses_and_a_van_that_stays(business):
    staff, erp = business.staff, business.staff.erp
    staff.take_order("WH", {"CUPS": 9}, in_days=20)
    assert business.connect("plan", "--days", "60").returncode == 0
    cancelled = staff.expected(("product.code", "=", "TEA"))
    staff.press("stock.move", [each["id"] for each in cancelled], "cancel")
    staff.press("stock.shipment.out", staff.ids("stock.shipment.out"), "cancel")
    erp.call("purchase.purchase", "write", staff.ids("purchase.purchase"), {"reference": "the supplier's number"})
    staff.sell()

    business.set_day(1)  # yesterday's shipment is still in the warehouse
    assert business.connect("plan").returncode == 0
    staff.send_van()
    assert_books_agree(business, 1)
    assert staff.expected(("product.code", "=", "TEA")), "the cancelled tea is not ordered again"
    assert [row["quantity"] for row in sent_rows(business.agent, "customer_orders") if row["id"] == "sale 1/1"] == [
        9,
        0,
    ]
    staff.sell()

    business.set_day(2)
    on_the_van = [
        ("product.code", "=", "TEA"),
        ("state", "=", "draft"),
        ("shipment", "like", "stock.shipment.internal,%"),
    ]
    tea, *_ = erp.find("stock.move", on_the_van, "quantity")
    staff.change([tea], quantity=tea["quantity"] - 2)
    with pytest.raises(tryton.TrytonError, match="quantities") as warning:
        staff.unload_van()
    staff.proceed_despite(warning.value)
    staff.unload_van()
    staff.sell()

    business.set_day(3)
    assert business.connect("plan").returncode == 0
    staff.send_van()
    assert_books_agree(business, 3)
    assert [row["lost"] for row in sent_rows(business.agent, "receipts") if "lost" in row] == [2]


def test_a_purchase_that_tryton_refuses_holds_up_no_other(business):
    staff, erp = business.staff, business.staff.erp
    wrong = business.connect("plan", TRYTON_PASSWORD="wrong")
    assert (wrong.returncode, "TRYTON_PASSWORD" in wrong.stderr) == (1, True)

    address = staff.ids("party.address", ("party.code", "=", "LEAF"))
    erp.call("party.address", "write", address, {"active": False})
    refused = business.connect("plan", "--days", "60")
    assert (refused.returncode, "Invoice Address" in refused.stderr) == (1, True)
    placed = erp.find("purchase.purchase", [("state", "=", "processing")], "party.code")
    assert [each["party."]["code"] for each in placed] == ["MILL"]

    # It still counts as supply, so another plan does not order the same goods again.
    orders = published(business.agent, "order")
    assert business.connect("plan").returncode == 1
    assert published(business.agent, "order") == orders

    erp.call("party.address", "write", address, {"active": True})
    stuck = staff.ids("purchase.purchase", ("state", "=", "quotation"))
    staff.press("purchase.purchase", stuck, "draft")
    erp.call("purchase.purchase", "write", stuck, {"invoice_address": address[0]})
    assert business.connect("orders").returncode == 0
    assert_each_decision_is_carried_out_once(business)


def test_released_orders_a_buyers_own_purchase_and_a_return(business):
    staff, erp, agent = business.staff, business.staff.erp, business.agent
    agent.send("settings", {"approval": {"all": True}})
    assert business.connect("plan", "--days", "60").returncode == 0
    assert not staff.ids("purchase.purchase")
    agent.json_lines("release", "--supplier", "MILL")
    assert business.connect("orders").returncode == 0
    assert len(staff.ids("purchase.purchase")) == 1
    assert_each_decision_is_carried_out_once(business)

    # The buyer's copy keeps the line's note, but is for another product.
    (copy,) = erp.call("purchase.purchase", "copy", staff.ids("purchase.purchase"), {})
    cups = {"product": staff.products["CUPS"]["id"], "unit": staff.products["CUPS"]["default_uom"], "quantity": 50}
    erp.call(
        "purchase.line", "write", staff.ids("purchase.line", ("purchase", "=", copy)), cups | {"product_supplier": None}
    )
    staff.press("purchase.purchase", [copy], "quote", "confirm")
    staff.take_back("WH", {"TEA": 3})
    staff.send_van()
    staff.sell()

    agent.json_lines("release", "--supplier", "LEAF")  # and carried out only the next day
    agent.send("settings", {"approval": {"all": False}})
    business.set_day(1)
    assert business.connect("plan").returncode == 0
    staff.send_van()
    assert [row["sku"] for row in sent_rows(agent, "supply") if row["quantity"] == 50] == ["CUPS"]
    assert {str(each["planned_date"]) for each in staff.expected(("product.code", "=", "TEA"))} == {day(4)}
    assert_books_agree(business, 1)


def test_a_long_list_is_read_in_pages(business, monkeypatch):
    monkeypatch.setattr(tryton, "PAGE", 43)  # which divides the number of moves, so the last page is empty
    assert business.staff.ids("stock.move") == list(range(1, 6 * 43 + 1))
