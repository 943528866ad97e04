"""A small sales table, to be saved in many formats."""

import io

import openpyxl

PLAIN = "date,sku,location,quantity\n2026-03-01,0017,Malmö,1200.5\n2026-03-13,90.750,Øst,-3\n2026-03-13,NA,Øst,4\n"


def workbook_bytes(number_formats=None, **sheets):
    """`number_formats` are by value. Without them, 17 is shown as 0017."""
    made, content = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
            for cell in sheet[sheet.max_row]:
                cell.number_format = (number_formats or {17: "0000"}).get(cell.value, cell.number_format)
    made.save(content)
    return content.getvalue()
