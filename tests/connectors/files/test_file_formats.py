"""Files as people save them give the rows of a clean file, or a refusal that names the setting."""

import gzip
import io
import json
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from restock_connectors.files import decode, delimited, workbook
from restock_connectors.folder.planning_folder import scan_folder
from restock_planner.common.errors import BadInput
from tests.support.agent import ROOT
from tests.support.table_files import PLAIN, workbook_bytes

HEADER = ["date", "sku", "location", "quantity"]
ROWS = [["2026-03-01", "0017", "Malmö", 1200.5], ["2026-03-13", "90.750", "Øst", -3], ["2026-03-13", "NA", "Øst", 4]]
CLEAN = [dict(zip(HEADER, row, strict=True)) for row in ROWS]


def parquet_bytes(rows):
    content = io.BytesIO()
    parquet.write_table(pa.Table.from_pylist(rows), content)
    return content.getvalue()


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
    "parquet": (
        "demand.parquet",
        parquet_bytes([row | {"date": datetime.fromisoformat(row["date"])} for row in CLEAN]),
    ),
    "xlsx": (
        "demand.xlsx",
        workbook_bytes(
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
    "xls": ("demand.xls", (ROOT / "tests/samples/sales.xls").read_bytes()),
    "ods": ("demand.ods", (ROOT / "tests/samples/sales.ods").read_bytes()),
    "text called xls": ("demand.xls", PLAIN.replace(",", "\t")),
    "web page called xls": (
        "demand.xls",
        "<html><body><table><tr><td colspan=4>Sales &amp; returns</td></tr>"
        + "".join(f"<tr><td>{line.replace(',', '</td><td>')}</td></tr>" for line in PLAIN.splitlines())
        + "</table></body></html>",
    ),
    "xml called xls": (
        "demand.xls",
        '<?xml version="1.0"?><Workbook><Worksheet ss:Name="x"><Table>'
        + "".join(
            "<Row>"
            + "".join(f'<Cell ss:Index="{2 * at + 1}"><Data>{cell}</Data></Cell>' for at, cell in enumerate(row))
            + "</Row>"
            for row in (HEADER, *ROWS)
        )
        + "</Table></Worksheet></Workbook>",
    ),
    "ruled": (
        "demand.csv",
        "+----+---+\n" + "".join(f"| {line.replace(',', ' | ')} |\n|:---|---:|\n" for line in PLAIN.splitlines()),
    ),
    "workbook": ("all.xlsx", workbook_bytes(Notes=[["x"]], Demand=[HEADER, *ROWS])),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_way_of_saving_gives_the_clean_rows(read, form):
    assert read(dict([FORMS[form]])) == {"demand": CLEAN}


def test_codes_keep_their_spelling_in_every_format(read, tmp_path):
    codes = ["0017", "17", "90.750", "90.75", "NA", "1E5", "null", "TRUE", "Total"]
    rows = [{"sku": code} for code in codes]
    for name, content in {
        "items.csv": "\n".join(["sku", *codes]),
        "items.xlsx": workbook_bytes(items=[["sku"], *([code] for code in codes)]),
        "items.parquet": parquet_bytes(rows),
        "items.jsonl": "\n".join(map(json.dumps, rows)),
    }.items():
        assert read({name: content}) == {"items": rows}
        (tmp_path / name).unlink()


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
        ("items.xlsx", workbook_bytes(items=[["sku", "moq"], ["A", "#N/A"]]), "sheet items, row 2, column moq"),
        ("items.xlsx", workbook_bytes(items=[["sku", "moq"], ["A", "=1+1"]]), "row 2, column moq.*NOT CALCULATED"),
        ("items.xlsx", workbook_bytes(items=[["sku"], [date(2026, 3, 1)]]), "row 2, column sku.*as text"),
        ("items.xlsx", workbook_bytes(one=[["sku"]], two=[["sku"]]), "files.items.sheet"),
        ("items.jsonl", '{"sku": "A"}\n[1]\n', "row 2.*one JSON object"),
        ("items.parquet", parquet_bytes([{"sku": "A"}])[:-9], "cut short"),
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
    for module in (decode, workbook):
        monkeypatch.setattr(module, "MOST_BYTES", 50_000)
    with pytest.raises(BadInput, match=r"items.xlsx has more than 50,000 bytes once.*\n.*gz has more than 50,000"):
        read({"items.xlsx": workbook_bytes(items=[["sku"]] * 2000), "stock.csv.gz": gzip.compress(b"\n" * 60_000)})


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


def test_a_stray_cell_far_away_is_named_and_its_rectangle_is_never_built(values, monkeypatch):
    book, sizes, rows_of = openpyxl.Workbook(), [], workbook._rows_of
    for place, value in {"B2": "sku", "D2": "moq", "B3": "A", "D3": 4, "B700": "B", "AX999999": "note"}.items():
        book.active[place] = value
    book.active["D700"], book.active["ZZ5"].number_format = 6, "0.0"
    book.save(content := io.BytesIO())
    monkeypatch.setattr(workbook, "_rows_of", lambda sheet: sizes.append(sheet.end) or rows_of(sheet))
    assert values("items.xlsx", content.getvalue(), "sku moq", warns=["row 999999: 'note'"]) == [("A", 4), ("B", 6)]
    assert sizes == [(3, 2)]


def test_a_stray_cell_in_an_open_document_is_refused_unread(read):
    with (
        zipfile.ZipFile(ROOT / "tests/samples/sales.ods") as parts,
        zipfile.ZipFile(content := io.BytesIO(), "w") as copy,
    ):
        empty = b'<table:table-cell table:number-columns-repeated="1024"/>'
        for part in parts.namelist():
            copy.writestr(
                part, parts.read(part).replace(empty, empty + b'<table:table-cell office:value-type="string"/>')
            )
    with pytest.raises(BadInput, match="as far as row 1,048,574 and column AMK"):
        read({"demand.ods": content.getvalue()})


def test_a_cell_may_be_as_long_as_a_line(values):
    assert values("items.csv", f'sku,notes,moq\nA,"{"x" * 900_000}",4\n', "moq") == [4]


@pytest.mark.parametrize("separator", ["\t", ","])
@pytest.mark.parametrize(
    "names", [['"Best" mug', "jug", "cup"], ['"Big mug', "jug", 'plate 10"'], ['"a\nb"', '"c ""d"""', "e"]]
)
def test_a_quote_in_a_name_loses_no_row(values, separator, names, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 20)
    lines = [
        separator.join(map(str, row)) for row in [("sku", "title", "moq"), *zip("ABC", names, (1, 2, 3), strict=True)]
    ]
    assert values("items.csv", "\n".join(lines), "sku moq") == [("A", 1), ("B", 2), ("C", 3)]


def test_the_sheet_with_the_table_is_found_among_others(values):
    book = workbook_bytes(Start=[["How to use this"], ["Item", "the code"]], Export=[HEADER, *ROWS], Pivot=[["x", 1]])
    assert values("demand.xlsx", book, "quantity") == [1200.5, -3, 4]


def test_merged_cells_hold_their_value_in_each_row(values):
    book = openpyxl.Workbook()
    for row in (["supplier", "sku"], ["acme", "A"], [None, "B"], [None, "C"]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(content := io.BytesIO())
    assert values("items.xlsx", content.getvalue(), "supplier") == ["acme", "acme", None]


def test_a_file_that_does_not_fit_in_memory_is_refused_by_name(read, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(delimited, "read", exhausted)
    with pytest.raises(BadInput, match=r"demand\.csv does not fit in the memory"):
        read({"demand.csv": PLAIN})
