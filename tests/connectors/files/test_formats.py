"""Files as people save them give the rows of a clean file, or a refusal that names the setting."""

import gzip
import io
import json
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from restock_connectors.files import dates, numbers, unpacking, workbook
from restock_connectors.folder.planning_folder import read_folder, read_path, scan_folder
from restock_connectors.folder.warnings import never_ordered
from restock_planner.common.errors import BadInput

HEADER = ["date", "sku", "location", "quantity"]
ROWS = [["2026-03-01", "0017", "Malmö", 1200.5], ["2026-03-13", "90.750", "Øst", -3], ["2026-03-13", "NA", "Øst", 4]]
CLEAN = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
PLAIN = "date,sku,location,quantity\n2026-03-01,0017,Malmö,1200.5\n2026-03-13,90.750,Øst,-3\n2026-03-13,NA,Øst,4\n"


def book(**sheets):
    made, content = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
            for cell in sheet[sheet.max_row]:
                cell.number_format = "0000" if cell.value == 17 else cell.number_format
    made.save(content)
    return content.getvalue()


def columns(rows):
    content = io.BytesIO()
    parquet.write_table(pa.Table.from_pylist(rows), content)
    return content.getvalue()


@pytest.fixture
def read(tmp_path):
    def run(files, toml=""):
        for name, content in (files | {"restock.toml": toml}).items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        run.warnings = []
        return dict(read_folder(tmp_path, run.warnings.append).tables())

    return run


def column(read, name, cells, toml="", separator=";"):
    usual = {"date": "2026-03-01", "location": "shop", "quantity": 1}
    rows = [(usual | {name: cell}).values() for cell in cells]
    lines = [separator.join(f'"{each}"' for each in (at or "sku", *row)) for at, row in enumerate([usual, *rows])]
    return [row[name] for row in read({"demand.csv": "\n".join(lines)}, toml)["demand"]]


FORMS = {
    "utf-16": ("demand.tsv", PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16")),
    "utf-16 unmarked": ("demand.csv", PLAIN.encode("utf-16-be")),
    "windows": ("demand.csv", PLAIN.replace(",", ";").replace("1200.5", "1.200,5").encode("cp1252")),
    "bars, gzipped": ("demand.csv.gz", gzip.compress(PLAIN.replace(",", "|").encode())),
    "stated separator": ("demand.csv", "sep=:\n" + PLAIN.replace(",", ":")),
    "report": ("demand.csv", "Sales, by item\nPrinted:,2026-03-14\n\n" + PLAIN + ",,,\nTotal,,,1201.5\n"),
    "bare total": ("demand.csv", PLAIN + ",,,1201.5\n"),
    "joined files": ("demand.csv", PLAIN.replace("2026-03-13,NA", "date,sku,location,quantity\n2026-03-13,NA")),
    "padded": (
        "demand.csv",
        PLAIN.replace("0017", ' "0017" ').replace("90.750", '="90.750"').replace("Øst", "Øst\xa0"),
    ),
    "erpnext": ("demand.csv", PLAIN.replace(",".join(HEADER), "Posting Date,Item Code,Warehouse,Qty")),
    "odoo": ("demand.csv", PLAIN.replace(",".join(HEADER), "Order Date,Internal Reference,Location,Quantity")),
    "invoice lines": (
        "demand.csv",
        PLAIN.replace("01,0017,Malmö,1200.5", "01 09:30,0017,Malmö,1202.5\n2026-03-01 17:00,0017,Malmö,-2"),
    ),
    "wide": (
        "demand.csv",
        "Item,Store,01/03/2026,13/03/2026,Total\n0017,Malmö,1200.5,,1200.5\n90.750,Øst,,-3,-3\nNA,Øst,,4,4\nTotal,,1200.5,1,1201.5\n",
    ),
    "json lines": (
        "demand.jsonl",
        "\n".join(json.dumps(dict(reversed(row.items())) if at else row) for at, row in enumerate(CLEAN)).replace(
            '"90.750"', "90.750"
        ),
    ),
    "parquet": ("demand.parquet", columns([row | {"date": datetime.fromisoformat(row["date"])} for row in CLEAN])),
    "xlsx": (
        "demand.xlsx",
        book(
            Sheet1=[
                [None, "Sales"],
                [],
                [None, *HEADER],
                [None, date(2026, 3, 1), 17, "Malmö", 1200.5],
                [None, 46094, *ROWS[1][1:]],
                [None, *ROWS[2]],
            ],
            Sheet2=[],
        ),
    ),
    "workbook": ("all.xlsx", book(Notes=[["x"]], Demand=[HEADER, *ROWS])),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_way_of_saving_gives_the_clean_rows(read, form):
    assert read(dict([FORMS[form]])) == {"demand": CLEAN}


@pytest.mark.parametrize(
    "cell",
    [
        *("2026/3/13", "13.03.2026", "13.3.26", "13/03/2026", "3/13/2026 4:05 PM", "13-03-2026 23:59:59", "20260313"),
        *("13-Mar-26", "March 13th, 2026", "Fri, 13 Mar 2026 08:00:00", "13. März 2026", "13 de marzo de 2026"),
        *("2026年3月13日", "2026. 03. 13.", "46094", "46094,75", "2026-W11-5", "Fr 13.03.2026"),
    ],
)
def test_dates_as_each_country_writes_them(read, cell):
    assert column(read, "date", [cell]) == ["2026-03-13"]


@pytest.mark.parametrize(
    ("cells", "toml", "expected"),
    [
        (["01/02/2026", "13/02/2026"], "", ["2026-02-01", "2026-02-13"]),
        (["01/02/2026", "01/13/2026"], "", ["2026-01-02", "2026-01-13"]),
        (["01/02/2026"], 'files.dates = "mdy"', ["2026-01-02"]),
        (["01/02/2026"], 'files.dates = "mdy"\nfiles.demand.dates = "dmy"', ["2026-02-01"]),
        (["2026-12-02T21:00:00Z"], 'timezone = "Australia/Sydney"', ["2026-12-03"]),
        (["2026-12-02T00:00:00Z"], 'timezone = "America/Denver"', ["2026-12-02"]),
    ],
)
def test_the_column_or_a_setting_decides_a_date(read, cells, toml, expected):
    assert column(read, "date", cells, toml) == expected


@pytest.mark.parametrize(
    ("cells", "toml", "expected"),
    [
        (["1,200", "2,5"], "", [1.2, 2.5]),
        (["1,200", "2.5"], "", [1200, 2.5]),
        (["1.200", "1.000.000"], "", [1200, 1e6]),
        (["1\xa0200,5", "(3)", "4-", "\u22125", "1,5E+3"], "", [1200.5, -3, -4, -5, 1500]),
        (["1'200.50", "1,20,000", "0.125"], "", [1200.5, 120_000, 0.125]),
        (["1,200"], 'files.decimal = "."', [1200]),
    ],
)
def test_the_column_or_a_setting_decides_a_number(read, cells, toml, expected):
    assert column(read, "quantity", cells, toml) == expected


@pytest.mark.parametrize(
    ("name", "cells", "separator", "words"),
    [
        ("date", ["01/02/2026", "03/03/2026"], ",", "row 2, column date.*2026-02-01 or 2026-01-02.*files.dates"),
        ("date", ["26/03/01", "26/03/14"], ",", "files.dates"),
        ("date", ["13/02/2026", "14/02/2026", "02/15/2026"], ",", "row 4, column date.*day first"),
        ("date", ["30/02/2026"], ",", "row 2, column date.*not a date"),
        ("quantity", ["7", "1,200"], ",", "row 3, column quantity.*1.2.*files.decimal"),
        ("quantity", ["1.234"], ";", "files.decimal"),
        ("quantity", ["950", "1.200"], ",", "files.decimal"),
        ("quantity", ["1,5", "2,5", "2.5"], ";", "row 4, column quantity.*decimal comma"),
        ("quantity", ["12,34,5"], ";", "not a number"),
    ],
)
def test_what_stays_ambiguous_is_refused(read, name, cells, separator, words):
    with pytest.raises(BadInput, match=words):
        column(read, name, cells, separator=separator)


def test_a_clean_files_three_decimals_are_decimals(read):
    items = read({"items.csv": "sku,holding_cost,service_level,Lead time (weeks)\nA,1.125,95%,2\nB,2,N/A,\n"})["items"]
    assert items == [
        {"sku": "A", "holding_cost": 1.125, "service_level": 0.95, "lead_time": 14},
        {"sku": "B", "holding_cost": 2},
    ]


@pytest.mark.parametrize(("name", "page"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("Přerov-Předmostí", "cp1250")])
def test_another_code_page_gets_a_warning_until_it_is_named(read, name, page):
    files = {"locations.csv": f"location\n{name}\n".encode(page)}
    read(files)
    assert "files.encoding" in read.warnings[0]
    assert (read(files, f'files.encoding = "{page}"'), read.warnings) == ({"locations": [{"location": name}]}, [])


def test_western_text_gets_no_warning(read):
    names = ["Århus", "Tromsø", "São João", "Große Straße", "Crème brûlée", "2 m³ £5", "Cañón"]
    rows = read({"locations.csv": "\n".join(["location", *names]).encode("cp1252")})["locations"]
    assert ([row["location"] for row in rows], read.warnings) == (names, [])


def test_codes_keep_their_spelling_in_every_format(read, tmp_path):
    codes = ["0017", "17", "90.750", "90.75", "NA", "1E5", "null", "TRUE", "Total"]
    rows = [{"sku": code} for code in codes]
    for name, content in {
        "items.csv": "\n".join(["sku", *codes]),
        "items.xlsx": book(items=[["sku"], *([code] for code in codes)]),
        "items.parquet": columns(rows),
        "items.jsonl": "\n".join(map(json.dumps, rows)),
    }.items():
        assert read({name: content}) == {"items": rows}
        (tmp_path / name).unlink()


@pytest.mark.parametrize(
    ("table", "wrong"),
    [("stock", "Projected Qty"), ("stock", "Forecast"), ("forecast", "Forecast"), ("forecast", "Forecasted Quantity")],
)
def test_the_wrong_column_is_never_taken(read, table, wrong):
    with pytest.raises(BadInput, match=f"'{wrong}' is not used.*open orders"):
        read({f"{table}.csv": f"Date,Item Code,Warehouse,{wrong}\n2026-03-01,A,shop,120\n"})


def test_what_is_on_the_shelf_is_taken_beside_it(read):
    export = "Item Code,Item Name,Warehouse,Actual Qty,Ordered Qty,Projected Qty,Forecast\nA,Tea,shop,20,100,120,120\n"
    tables = read({"stock.csv": export}, "files.stock.constants.date = 2026-03-01")
    assert tables == {"stock": [{"sku": "A", "location": "shop", "on_hand": 20, "date": "2026-03-01"}]}


def test_a_mapping_joins_fills_filters_and_divides(read):
    orders = (
        "No,Pos,What,Grams,When,Status\nP1,1,A,2000,2026-03-05,open\n,2,B,500,,open\nP2,1,A,9,2026-03-06,cancelled\n"
    )
    toml = """[files.supply]
        file = "po-*.csv"
        columns = { id = ["No", "Pos"], sku = "What", quantity = "Grams", due = "When" }
        constants = { location = "hub" }
        divide = { quantity = 1000 }
        fill_down = ["id", "due"]
    """
    with pytest.raises(BadInput, match=r"row 4, column Status.*files\.supply\.only"):
        read({"po-1.csv": orders}, toml)
    rows = read({}, toml + 'only = { Status = ["Open"] }')["supply"]
    assert [(row["id"], row["quantity"], row["due"]) for row in rows] == [
        ("P1/1", 2, "2026-03-05"),
        ("P1/2", 0.5, "2026-03-05"),
    ]


def test_lots_add_up_and_a_lot_that_is_listed_twice_counts_once(read):
    lots = ["A,hub,1,100,", "B,hub,1,7,", "A,hub,2,9,", "A,hub,2,4,1"]
    rows = read({"stock.csv": "date,sku,location,Lot,on_hand,backlog\n" + "".join(f"2026-03-01,{n}\n" for n in lots)})
    assert [(row["on_hand"], row.get("backlog")) for row in rows["stock"]] == [(104, 1), (7, None)]


def test_the_mend_for_void_orders_keeps_the_open_ones(read):
    states = ["Cancelled", "RFQ", "proposed", "Completed", "To Receive"]
    orders = "id,sku,location,quantity,due,Status\n" + "".join(f"{n},A,hub,5,2026-03-05,{n}\n" for n in states)
    with pytest.raises(BadInput) as refusal:
        read({"supply.csv": orders})
    fix = str(refusal.value).partition("like ")[2].removesuffix(".")
    assert [row["id"] for row in read({}, fix)["supply"]] == ["To Receive"]


SUPPLY = "id,sku,location,quantity,due,{}\nP1,A,hub,5,2026-03-05,{}\n"


@pytest.mark.parametrize(
    ("files", "toml", "words"),
    [
        ({"stock (1).csv": "sku"}, "", 'files.stock.file = "stock (1).csv"'),
        ({"supply.csv": SUPPLY.format("Status", "Completed")}, "", "'Completed' perhaps should not count"),
        ({"supply.csv": SUPPLY.format("Received Qty", 4)}, "", "'Received Qty' is ignored"),
        ({"supply.csv": SUPPLY.format("Status", "open")}, 'files.supply.only.Status = ["x"]', "keeps none"),
        ({"items.csv": "sku,Lead time (months)\nA,2\n"}, "", "is not read as lead_time"),
        ({"items.csv": "sku\n4.00638E+12\n"}, "", "a spreadsheet changed"),
        ({"items.csv": "sku,moq\nA,1\n\nPrinted by admin\n"}, "", "row 4 is ignored as a footer"),
        ({"items.csv": "sku\n17\n", "demand.csv": PLAIN}, "", "row 2, column sku: '0017' is not '17' of items"),
        ({"demand.csv": PLAIN + "2026-03-14,NA,øst,1\n"}, "", "row 5, column location: 'øst' is not 'Øst'"),
    ],
)
def test_what_is_probably_a_slip_gets_one_warning(read, files, toml, words):
    read(files, toml)
    assert len(read.warnings) == 1 and words in read.warnings[0]


def test_codes_that_are_both_listed_may_look_alike(read):
    read({"items.csv": "sku\n17\n0017\n", "demand.csv": PLAIN})
    assert not read.warnings


def test_skus_that_would_get_no_orders_are_named(read, tmp_path):
    read({"items.csv": "sku,supplier,active\n0017,acme,\nNA,,\nold,,no\n", "demand.csv": PLAIN})
    unlisted, unsupplied = never_ordered(scan_folder(tmp_path, {}).folder.sheets)
    assert "for 90.750." in unlisted and "for NA," in unsupplied


def test_a_file_named_after_two_tables_is_taken_for_neither(tmp_path):
    (path := tmp_path / "demand_forecast.csv").write_text(PLAIN, "utf-8")
    with pytest.raises(BadInput, match="say which table"):
        read_path(path, None, print)


def test_a_supplier_called_total_is_no_total(read):
    assert len(read({"suppliers.csv": "supplier,lead_time\nacme,3\nbolt,4\nTotal,5\n"})["suppliers"]) == 3


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("supply.csv", "PO,Item,Site,Qty,ETA\nP1,A,hub,5,2026-03-05\nP1,B,hub,5,2026-03-05\n", "row 3.*its own id"),
        (
            "stock.csv",
            "Date,Product,Location,Shelf,Quantity\n2026-03-01,A,hub,1,5\n2026-03-01,A,hub,2,5\n",
            "Add up lots",
        ),
        (
            "demand.csv",
            "Date,Item,Store,Warehouse,Qty\n",
            "both 'Store' and 'Warehouse'.*files.demand.columns.location",
        ),
        ("demand.csv", "sku,location,2026-03-01\nA,shop,ten\n", "row 2, under 2026-03-01, column quantity"),
        ("items.xlsx", book(items=[["sku", "moq"], ["A", "#N/A"]]), "sheet items, row 2, column moq"),
        ("items.xlsx", book(items=[["sku", "moq"], ["A", "=1+1"]]), "row 2, column moq.*NOT CALCULATED"),
        ("items.xlsx", book(items=[["sku"], [date(2026, 3, 1)]]), "row 2, column sku.*as text"),
        ("items.xlsx", book(one=[["sku"]], two=[["sku"]]), "files.items.sheet"),
        ("items.jsonl", '{"sku": "A"}\n[1]\n', "row 2.*one JSON object"),
        ("items.parquet", columns([{"sku": "A"}])[:-9], "cut short"),
        ("items.csv", "sku\nMalmö\nTromsø\n".encode() + b"\xff\n", "row 4.*not UTF-8"),
        ("items.csv", "sku\n" + "," * 2**22, "bytes in one line"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_would_lose_or_change_a_row_is_refused(read, name, content, words):
    with pytest.raises(BadInput, match=words):
        read({name: content})


def test_files_past_the_limits_are_refused_unread(read, tmp_path, monkeypatch):
    far, content = openpyxl.Workbook(), io.BytesIO()
    far.active["A1"], far.active["XFD1048576"] = "sku", 1
    far.save(content)
    with pytest.raises(BadInput, match="50,000,000 cells"):
        read({"items.xlsx": content.getvalue()})
    for module in (unpacking, workbook):
        monkeypatch.setattr(module, "MOST_BYTES", 50_000)
    with pytest.raises(BadInput, match=r"items.xlsx has more than 50,000 bytes once.*\n.*gz has more than 50,000"):
        read({"items.xlsx": book(items=[["sku"]] * 2000), "stock.csv.gz": gzip.compress(b"\n" * 60_000)})


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path, form):
    (name, content), random = FORMS[form], np.random.default_rng(len(form))
    content, outcomes = content if isinstance(content, bytes) else content.encode(), set()

    def damaged(whole):
        at, cut = random.integers(len(whole)), random.integers(4)
        return (
            whole[:at]
            + bytes(random.choice(list(b'\0\n",;-/.09e<>\xff'), random.integers(3)).tolist())
            + whole[at + cut :]
        )

    for _ in range(40):
        (tmp_path / name).write_bytes(damaged(content))
        if name.endswith(".xlsx") and random.random() < 0.7:
            with zipfile.ZipFile(io.BytesIO(content)) as parts, zipfile.ZipFile(tmp_path / name, "w") as copy:
                for part in parts.namelist():
                    copy.writestr(part, damaged(parts.read(part)) if "sheets/" in part else parts.read(part))
        problems = scan_folder(tmp_path, {}).problems
        assert all(str(tmp_path) in problem for problem in problems)
        outcomes.add(bool(problems))
    assert True in outcomes


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(-(10**11), 10**11), st.integers(0, 40_000), st.text("0123456789.,-/ :()%eETZ+²٣", max_size=14))
def test_any_number_or_date_comes_back_as_it_was_written(cents, days, noise):
    english, day = f"{cents / 100:,.2f}", date(1970, 1, 1) + timedelta(days)
    assert numbers.interpretations(english)["."] == cents / 100
    assert numbers.interpretations(english.translate(str.maketrans(",.", ".,")))[","] == cents / 100
    for order, pattern in (("dmy", "%d/%m/%Y"), ("mdy", "%m-%d-%Y %H:%M"), ("ymd", "%Y%m%d"), ("dmy", "%A %d %B %Y")):
        assert dates.interpretations(day.strftime(pattern))[order] == day
    assert set(numbers.interpretations(noise)) <= {".", ","} and set(dates.interpretations(noise)) <= set(dates.ORDERS)
