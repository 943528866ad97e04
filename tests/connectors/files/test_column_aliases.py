"""The names that ERPs give the columns for buying, customer orders, promotions and holidays."""

import pytest

EXPORTS = {
    "sourcing.csv": (
        [
            "Vendor,Product,Vendor Product Code,Quantity,Price,Delivery Lead Time,Start Date,Sequence",
            "Vendor No.,Item No.,Vendor Item No.,Minimum Quantity,Direct Unit Cost,Lead Time Calculation,"
            "Starting Date,Rank",
            "Supplier,Item Code,Supplier Part No,From Qty,Price List Rate,Lead Time in days,Valid From,Priority",
        ],
        "acme,A,X-1,100,2.5,7,2026-01-01,1",
        {"supplier": "acme", "sku": "A", "supplier_sku": "X-1", "min_quantity": 100, "unit_cost": 2.5, "lead_time": 7}
        | {"start": "2026-01-01", "priority": 1},
    ),
    "CustomerOrders.csv": (
        [
            "Document No.,Item No.,Location Code,Quantity,Shipment Date",
            "Sales Document,Material,Plant,Order Quantity,Requested Delivery Date",
            "Sales Order,Item Code,Warehouse,Qty,Delivery Date",
        ],
        "S1,A,hub,5,2026-03-05",
        {"id": "S1", "sku": "A", "location": "hub", "quantity": 5, "due": "2026-03-05"},
    ),
    "suppliers.csv": (
        [
            "No.,Lead Time Calculation,Ordering cost,Minimum Order Amount,Truck capacity,Business days",
            "Lieferant,Lieferzeit (Tage),Bestellkosten,Mindestbestellwert (EUR),Truckload,Arbeitstage",
        ],
        "acme,7,25,500,33,Mo-Fr",
        {"supplier": "acme", "lead_time": 7, "order_cost": 25, "min_order_value": 500, "truck_size": 33}
        | {"working_days": "mon tue wed thu fri"},
    ),
    "promotions.csv": (
        ["Campaign No.,Item No.,Starting Date,Ending Date,Line Discount %", "Offer,SKU,From Date,Valid Upto,% off"],
        "C1,A,2026-03-01,2026-03-07,20",
        {"id": "C1", "sku": "A", "start": "2026-03-01", "end": "2026-03-07", "discount": 0.2},
    ),
    "holidays.csv": (
        ["Date,Description,Nonworking", "Datum,Feiertag,Geschlossen"],
        "2026-04-03,Good Friday,X",
        {"date": "2026-04-03", "name": "Good Friday", "closed": True},
    ),
}


@pytest.mark.parametrize(("name", "header"), [(name, each) for name in EXPORTS for each in EXPORTS[name][0]])
def test_an_erps_names_are_known(read, name, header):
    _, line, row = EXPORTS[name]
    assert (list(read({name: f"{header}\n{line}\n"}).values()), read.warnings) == ([[row]], [])


def test_a_looser_name_never_displaces_or_refuses(values):
    text = "Item,No.,Vendor,Preferred Vendor,Transit time,Delivery time\nA,1,acme,bolt,2,3\n"
    assert values("items.csv", text, "sku supplier lead_time", warns=["both"]) == [("A", "acme", None)]


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Price unit", "100 100", "several units"),
        ("Discount (%)", "0 5", "without it"),
        ("Currency", "EUR USD", "EUR, USD count alike"),
        ("Preferred", "no yes", "priority"),
        ("Sequence", "1 0", "never used"),
        ("Blocked", "no yes", "no longer in use"),
    ],
)
def test_a_price_lists_other_columns_get_a_warning(values, header, cells, words):
    text = "sku,supplier,Price,{}\nA,acme,2,{}\nA,bolt,3,{}\n".format(header, *cells.split())
    assert values("sourcing.csv", text, "unit_cost", warns=[words]) == [2, 3]


@pytest.mark.parametrize(
    "header",
    [
        "Bestellnummer;Artikelnummer;Lagerort;Menge;Liefertermin",
        "N° commande;Code article;Magasin;Qté;Date de livraison",
    ],
)
def test_german_and_french_orders(values, header):
    rows = values("supply.csv", f"{header}\nP1;A;hub;5;28.12.2026\n", "id sku location quantity due")
    assert rows == [("P1", "A", "hub", 5, "2026-12-28")]
