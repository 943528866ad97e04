"""Statuses, types and measures decide which rows count."""

import pytest

from restock_connectors.folder.planning_folder import scan_folder
from restock_planner.common.errors import BadInput


def table(header, start, rows):
    return "\n".join([header, *(start.format(n=n) + row for n, row in enumerate(rows.split(";"), 1))])


def sales(headers, rows):
    return table(f"date,sku,location,quantity,{headers}", "2026-03-0{n},A,shop,", rows)


def orders(headers, rows):
    return table(f"id,sku,location,due,quantity,{headers}", "P{n},A,hub,2026-03-05,", rows)


def lots(headers, rows):
    return table(f"date,sku,location,on_hand,{headers}", "2026-03-01,A,hub,", rows)


@pytest.mark.parametrize(
    ("headers", "rows", "expected", "warns"),
    [
        ("Payment Status", "2,paid;50,voided", [2], ["1 row marked 'voided'"]),
        ("Status", "2,posted;50,Annulé", [2], ["'Annulé'"]),
        ("Cancelled at", "2,;50,2026-03-03 10:00", [2], ["Cancelled at"]),
        ("Is void", "2,FALSE;50,TRUE", [2], ["Is void"]),
        ("docstatus", "2,1;50,2", [2], ["docstatus"]),
        ("Measure", "2,Units;50,Revenue", [2], ["out 1 row marked 'Revenue'"]),
        ("Type", "2,Actual;50,Budget", [2], ["out 1 row marked 'Budget'"]),
        ("Key figure", "2,K1;50,K2", [2, 50], ["count alike"]),
        ("Type", "2,Invoice;1,Credit Memo", [2, -1], ["no minus sign"]),
        ("Type", "2,Invoice;-1,Credit Memo", [2, -1], []),
        ("Entry Type", "90,Purchase;-4,Sale;-6,Sale;1,Sale;-9,Transfer", [4, 6, -1], ["2 rows", "turned round"]),
        ("Voucher Type", "-4,Delivery Note", [4], ["turned round"]),
        ("Movement Type", "4,601;90,101", [4, 90], ["count alike"]),
        ("Note", "-4,;-6,;1,", [-4, -6, 1], ["most of its figures are negative"]),
        ("Returned qty", "4,2", [4], ["may include its 2 units"]),
        ("UoM", "4,EA;1,Case", [4, 1], ["each or case"]),
        ("UoM", "4,Carton", [4], ["each carton is read as one stock unit"]),
        ("UoM", "4,CS12", [4], ["each case of 12 is read as one"]),
        ("Unité", "4,Box of 6;1,6er Box;1,BOX6", [4, 1, 1], ["each box of 6 is read as one"]),
        ("ME", "4,M2", [4], []),
        ("Belegart", "2,Rechnung;50,Angebot", [2], ["'Angebot'"]),
        ("Type de document", "2,Facture;1,Avoir;50,Devis", [2, -1], ["'Devis'", "no minus sign"]),
        ("UOM,Stock UOM", "4,Kg,Gram", [4], ["not converted"]),
        ("Qty. per Unit of Measure", "4,12", [4], ["in packs"]),
        ("Status,Type,UoM,State,Cancelled,Returns", "4,Paid,Shirt,pcs,TX,No,0;2,Shipped,Mug,EA,NY,No,", [4, 2], []),
        ("Outcome", "4,ok;9,Cancelled", [4, 9], ["'Cancelled' count like any other"]),
        ("Order type", "4,Sales;9,Online sales", [4, 9], []),
        ("Product status,Delivery status", "4,draft,Not cancelled", [4], []),
    ],
)
def test_sales(values, headers, rows, expected, warns):
    assert values("demand.csv", sales(headers, rows), "quantity", warns=warns) == expected


@pytest.mark.parametrize(
    ("headers", "rows", "expected", "warns"),
    [
        ("Lot,Pallet", "40,L1,P1;40,L1,P2", 80, []),
        ("Aisle", "40,1;40,2", 40, ["separate lots"]),
        ("Stock status", "40,Unrestricted;10,Quarantine;5,On Hold", 40, ["2 rows marked"]),
        ("Statut", "30,Libre;10,Débloqué;7,Bloqué;5,Périmé", 40, ["2 rows marked"]),
        ("Lot,Blocked", "40,L1,No;10,L2,Yes", 40, ["as 0"]),
        ("Blocked stock", "40,10", 40, ["may include its 10 units"]),
        ("Bin", "40,A-1;10,DAMAGED", 50, ["'DAMAGED' counts as usable"]),
        ("Best before", "40,31.12.2026;10,28.02.2026;1,00.00.0000", 41, ["10 expired units"]),
        ("Expiry date", "40,2027-01-01;10,2026-03-10", 50, ["within 30 days.*10 units"]),
        ("Expiry date", "40,01/06/2026", 40, ["may expire"]),
        ("Lot #,QC Hold", "40,1,N;10,2,Y", 40, ["as 0"]),
        ("Lot,Grade", "40,1,A;10,2,Quarantine", 50, ["count like any other"]),
        ("Lot,Shelf life expiration date", "40,1,;10,2,2026-01-31", 40, ["expired"]),
        ("Qty Reserved", "40,15", 40, ["15 units may be sold twice"]),
        ("On order", "40,15", 40, ["ordered again"]),
        ("Status,Expiry,Reserved,Damaged,Unit", "40,Available,2028-01-01,0,0,kg", 40, []),
    ],
)
def test_stock(values, headers, rows, expected, warns):
    assert values("stock.csv", lots(headers, rows), "on_hand", warns=warns) == [expected]


def test_a_column_that_changed_the_reading_is_not_listed_as_ignored(tmp_path):
    (tmp_path / "stock.csv").write_text(lots("Lot,Status,Colour", "40,L1,Free,red;10,L2,Blocked,red"))
    assert scan_folder(tmp_path, {}).reports[0].passed_over == ["Colour"]


def test_a_column_that_is_ignored_on_purpose_changes_nothing_and_gets_no_warning(values):
    text, toml = lots("Status,Reserved", "40,Blocked,3"), 'files.stock.ignore = ["status", "Reserved"]'
    assert values("stock.csv", text, "on_hand", toml) == [40]


@pytest.mark.parametrize("name", ["supply.csv", "customer orders.csv"])
@pytest.mark.parametrize(
    ("headers", "rows", "expected", "warns"),
    [
        ("Deletion indicator", "5,;500,L", [5, 0], ["as 0"]),
        ("Stage", "5,Open;500,Annulée", [5, 0], ["as 0"]),
        ("Document Type", "5,Order;500,Blanket Order", [5, 500], ["'Blanket Order' count like"]),
        ("Status", "5,Open;500,Partially delivered", [5, 500], ["perhaps"]),
        ("Date delivered", "5,;500,2026-03-01", [5, 500], ["whole quantity"]),
        ("Statut", "5,Confirmée;500,Brouillon", [5, 0], ["as 0"]),
        ("Status", "5,Offen;500,Geliefert", [5, 500], ["'Geliefert' perhaps"]),
        ("Quantité livrée", "5,0;500,500", [5, 500], ["whole quantity"]),
        ("Delivery Completed", "5,;500,X", [5, 500], [r'only."Delivery Completed" = \[""\]']),
        ("Line status", "5,Open;500,Closed", [5, 500], ["'Closed' perhaps"]),
        ("Outstanding Quantity", "5,5;500,20", [5, 500], ["row 3.*whole quantity"]),
        ("Qty. Delivered,Outstanding Quantity,Line status", "5,0,5,Open", [5], []),
    ],
)
def test_orders(values, name, headers, rows, expected, warns):
    assert values(name, orders(headers, rows), "quantity", warns=warns) == expected


@pytest.mark.parametrize("header", ["PO Status", "Line status", "Approval Status"])
def test_a_cancelled_order_is_refused_under_any_status(read, header):
    with pytest.raises(BadInput, match=f'only."{header}" = \\["Open"\\]'):
        read({"supply.csv": orders(header, "5,Open;500,Canceled")})


@pytest.mark.parametrize(("header", "cells"), [("Discontinued", "0 1"), ("Item status", "Active Obsolete")])
def test_no_more_is_bought_of_a_discontinued_item(values, header, cells):
    text = "sku,{}\nA,{}\nB,{}\n".format(header, *cells.split())
    assert values("items.csv", text, "purchasable", warns=["no more is bought of B,"]) == [None, False]


ORDER_LINES = "Name,State,date,sku,location,qty\n#1,{}\n#1,,2026-03-02,B,web,4\n#2,{}\n#2,,2026-03-02,D,web,9\n"


@pytest.mark.parametrize(
    ("header", "toml", "warns"), [("State", 'files.demand.only.State = ["paid"]', []), ("Pay status", "", ["2 rows"])]
)
def test_an_orders_status_on_its_first_line_holds_for_all_its_lines(values, header, toml, warns):
    text = ORDER_LINES.format("paid,2026-03-02,A,web,1", "voided,2026-03-02,C,web,5").replace("State", header)
    assert values("demand.csv", text, "sku", toml, warns) == ["A", "B"]


def test_rows_that_a_filter_drops_for_a_blank_get_a_warning_and_can_be_filled_down(values):
    text, toml = sales("Region", "1,north;2,;3,south;4,"), '[files.demand]\nonly.Region = ["north"]\n'
    assert values("demand.csv", text, "quantity", toml, ["fill_down"]) == [1]
    assert values("demand.csv", text, "quantity", toml + 'fill_down = ["Region"]') == [1, 2]


def test_a_line_with_no_sku_is_left_out_but_a_grouped_list_is_not_thinned(values, read):
    lines = "date,Item,SKU,location,qty\n2026-03-02,Tip,,a,1\n2026-03-02,Tea,A,a,2\n2026-03-02,Delivery,,a,1\n"
    assert values("demand.csv", lines, "sku", warns=["row 2: it has no SKU.* 2 such lines"]) == ["A"]
    grouped = "sku,date,location,qty\nA,2026-03-01,a,1\n,2026-03-02,a,2\nB,2026-03-01,a,3\n,2026-03-02,a,4\n"
    with pytest.raises(BadInput, match=r'fill_down = \["sku"\]'):
        read({"demand.csv": grouped})
    with pytest.raises(BadInput, match="row 5, column sku"):
        read({"demand.csv": lines + "2026-03-03,Te"})


def test_a_grouped_report_whose_skus_are_headings_with_no_header(values):
    text = ",Date,Qty\nTea,,\n,2026-03-01,2\n,2026-03-02,3\nTotal for Tea,,5\nMug,,\n,2026-03-01,1\n"
    toml = '[files.demand]\ncolumns.sku = "column 1"\nfill_down = ["sku"]\nconstants.location = "shop"'
    assert values("demand.csv", text, "sku quantity", toml, ["total"]) == [("Tea", 2), ("Tea", 3), ("Mug", 1)]


def test_overlapping_exports_get_a_warning_and_invoice_lines_do_not(values):
    text = sales("Note", "3,;4,;5,;6,")
    twice = text + "\n" + text
    assert values("demand.csv", twice, "quantity", warns=["row 7: it is the same as row 2"]) == [6, 8, 10, 12]
    assert values("demand.csv", twice.removesuffix("6,") + "1,", "quantity") == [6, 8, 10, 7]


def test_words_and_dashes_for_stock(values):
    text = "date,sku,location,on_hand\n" + "\n".join(
        f"2026-03-01,A,{n},{cell}" for n, cell in enumerate(["7", "not stocked", "Out of stock", "-"])
    )
    assert values("stock.csv", text, "location on_hand") == [("0", 7), ("2", 0), ("3", 0)]
