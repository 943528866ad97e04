"""Warnings about data that is allowed in a folder, but is more often a mistake."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from itertools import islice

from restock_connectors.files.units_of_measure import is_pack, unit_of
from restock_connectors.schema.sheet import Sheet
from restock_connectors.schema.sourcing import second_suppliers_in_items
from restock_connectors.schema.tables import TABLES
from restock_connectors.schema.validation import MOST_PROBLEMS, ignored_column
from restock_planner.common.formatting import some_of

LISTED_IN = {"sku": "items", "location": "locations"}


def across_tables(sheets: Mapping[str, Sheet], tables: set[str]) -> list[str]:
    """The warnings that hold for whichever `sheets` were read, in a folder that has these `tables`."""
    for report in (report for sheet in sheets.values() for report in sheet.reports):
        report.warnings += [warning for table, warning in report.unless if table not in tables]
    valid = {name: sheet for name, sheet in sheets.items() if sheet.is_valid}
    if {"items", "suppliers"} <= valid.keys():
        _ignore_other_suppliers(valid["items"], set(valid["suppliers"].rows.column("supplier").used()))
    lone = _suppliers_alone(valid) if not {"items", "sourcing"}.intersection(tables) else ()
    return [
        *lookalike_codes(sheets),
        *odd_packs(sheets),
        *_other_units(valid),
        *_unsized_purchase_units(valid),
        *_zero_lead_times(valid),
        *lone,
        *second_suppliers(sheets),
    ]


def _ignore_other_suppliers(items: Sheet, known: set[str]) -> None:
    """A column like `Supplier No` may hold other codes than suppliers does, which is no reason to refuse a folder."""
    cells = items.rows.column("supplier")
    unknown = next((name for name in cells.used() if name not in known), None)
    if unknown and items.reports and all("supplier" in report.loose for report in items.reports):
        why = f"unknown supplier {unknown!r}. Add it to suppliers, or correct the spelling"
        items.reports[0].warnings.append(ignored_column(items.place(cells.first(unknown)), "supplier", why))
        del items.rows.columns["supplier"]
        for report in items.reports:
            report.passed_over.append(report.columns.pop("supplier"))


def _other_units(sheets: Mapping[str, Sheet]) -> Iterator[str]:
    """A SKU whose unit of measure differs from an earlier table's, or is a pack that no other table confirms."""
    reports = [report for name in TABLES if name in sheets for report in sheets[name].reports if report.units]
    for report in (report for report in reports if report.table != "items"):
        for sku, (unit, place) in report.units.items():
            first, *others = (each for each in reports if sku in each.units)
            if (usual := first.units[sku][0]) != unit:
                why = f"the unit of {sku!r} is {unit} here and {usual} in {first.table}, but nothing is converted"
            elif is_pack(unit) and not others:
                why = f"each {unit} is read as one stock unit"
            else:
                continue
            fix = f"Export all quantities in stock units, or list the column in files.{report.table}.ignore"
            yield f"{place}: {why}. {fix}."
            break


def _unsized_purchase_units(sheets: Mapping[str, Sheet]) -> Iterator[str]:
    """A need of 14 pieces would go out as an order for 14 boxes."""
    if "sourcing" not in sheets or "purchase_unit" not in (rows := sheets["sourcing"].rows).columns:
        return
    reports = [report for name in TABLES if name in sheets for report in sheets[name].reports if report.units]
    sized = {(row["sku"], row["supplier"]) for row in rows if "purchase_size" in row}
    unsized = {}
    for at, row in enumerate(rows):
        if (unit := unit_of(row.get("purchase_unit"))) and (row["sku"], row["supplier"]) not in sized:
            stocked = next((each.units[row["sku"]][0] for each in reports if row["sku"] in each.units), None)
            if unit != stocked if stocked else is_pack(unit):
                unsized[at] = row["sku"]
    if unsized:
        unit = rows[first := min(unsized)]["purchase_unit"]
        yield (
            f"{sheets['sourcing'].place(first)}, column purchase_unit: there is no purchase_size for "
            f"{some_of(list(dict.fromkeys(unsized.values())))}, so a need of 10 stock units is ordered as 10 {unit}. "
            "Give the stock units in one as purchase_size. If stock is counted in that unit too, set "
            "files.sourcing.constants.purchase_size = 1."
        )


def _zero_lead_times(sheets: Mapping[str, Sheet]) -> Iterator[str]:
    """Many ERPs write 0 where nothing was entered."""
    usual = {row["supplier"]: row.get("lead_time") for row in sheets["suppliers"].rows} if "suppliers" in sheets else {}
    for sheet in (sheets[name] for name in ("items", "sourcing") if name in sheets):
        is_zero = sheet.rows.column("lead_time").where(lambda each: each == 0)
        if (is_zero := is_zero & sheet.rows.column("supplier").where(usual.get)).any():
            row, skus = sheet.rows[at := int(is_zero.argmax())], sheet.rows.column("sku").take(is_zero).distinct()
            yield (
                f"{sheet.place(at)}, column lead_time: 0 overrides the supplier's lead time of "
                f"{usual[row['supplier']]} for {some_of(skus)}, so orders are taken to arrive at once. To use the "
                "supplier's, leave it blank."
            )


def _suppliers_alone(sheets: Mapping[str, Sheet]) -> Iterator[str]:
    if "suppliers" in sheets and (is_blank := sheets["suppliers"].rows.column("lead_time").blanks()).any():
        names = sheets["suppliers"].rows.column("supplier").take(is_blank).distinct()
        yield (
            f"{sheets['suppliers'].place(int(is_blank.argmax()))}: there is no lead_time for {some_of(names)}. "
            "Unless each item has its own, add it, or name its column in files.suppliers.columns.lead_time."
        )


def lookalike_codes(sheets: Mapping[str, Sheet]) -> list[str]:
    """`Main` beside `main`, or `17` beside `0017`, unless both are listed."""
    return list(islice((each for column in LISTED_IN for each in _lookalikes(sheets, column)), MOST_PROBLEMS))


def _lookalikes(sheets: Mapping[str, Sheet], column: str) -> Iterator[str]:
    first: dict[str, tuple[str, str]] = {}
    seen: set[str | None] = {None}
    for table in sorted(sheets, key=lambda name: name != LISTED_IN[column]):
        codes = sheets[table].rows.column(column)
        for code in (code for code in codes.used() if code not in seen):
            seen.add(code)
            other, its_table = first.setdefault(_loosely(code), (code, table))
            if other != code and table != LISTED_IN[column]:
                show = ascii if _normal(other) == _normal(code) else repr  # or both would look the same
                yield (
                    f"{sheets[table].place(codes.first(code))}, column {column}: {show(code)} is not {show(other)} of "
                    f"{its_table}, so it is planned separately. If they are the same, spell them alike."
                )


def _normal(code: str) -> str:
    return unicodedata.normalize("NFKC", code)


def _loosely(code: str) -> str:
    return "".join(_normal(code).casefold().split()).removesuffix(".0").rstrip(".").lstrip("0")


def second_suppliers(sheets: Mapping[str, Sheet]) -> list[str]:
    if "items" not in sheets:
        return []
    return list(islice(second_suppliers_in_items(sheets["items"].rows, sheets["items"].place), MOST_PROBLEMS))


def orders_counted_twice(sheets: Mapping[str, Sheet]) -> Iterator[str]:
    """For a folder whose orders go to the ERP through an outbox, and so come back in `supply`."""
    if "supply" not in sheets or not sheets["supply"].is_valid:
        return
    # An ERP may instead keep the decision's id as the order's own.
    is_own_id = sheets["supply"].rows.column("id").where(lambda each: re.match(r"(order|production)-\d{8}-", str(each)))
    for report in sheets["supply"].reports:
        if "decision" not in report.columns and not is_own_id.any():
            yield (
                f"{report.name} has no column decision, so an order from sql.outbox counts twice once the ERP lists "
                "it under a number of its own. Keep the outbox's id with each order, and return it as decision."
            )


def never_ordered(sheets: Mapping[str, Sheet]) -> Iterator[str]:
    """Warnings for the SKUs of a whole folder that would get no orders. A plan raises alerts for them too."""
    if not all(sheet.is_valid for sheet in sheets.values()):
        return

    def skus(*tables: str) -> set[str]:
        return {sku for name in tables if name in sheets for sku in sheets[name].rows.column("sku").used()}

    if unlisted := sorted(skus("stock", "customer_orders", "demand", "forecast") - skus("items")):
        yield f"Items has no row for {some_of(unlisted)}. Add each with its supplier, or it gets no orders."
    items, made = (
        {row["sku"]: row for row in sheets["items"].rows} if "items" in sheets else {},
        skus("bom", "regimes", "sourcing"),
    )
    made |= {row["replaces"] for row in items.values() if "replaces" in row}
    if unsupplied := [
        sku
        for sku, row in items.items()
        if "supplier" not in row and row.get("active", True) and row.get("purchasable", True) and sku not in made
    ]:
        yield (
            f"In items, no supplier is given for {some_of(unsupplied)}, so nothing is ordered. If a blank or merged "
            'cell means the one above, set files.items.fill_down = ["supplier"].'
        )


def odd_packs(sheets: Mapping[str, Sheet]) -> Iterator[str]:
    """Items whose pack is not a whole number of their stated increments."""
    rows = sheets["items"].rows if "items" in sheets and sheets["items"].is_valid else []
    sizes = {row["sku"]: row["pack_size"] / row["increment"] for row in rows if {"pack_size", "increment"} <= set(row)}
    if odd := [sku for sku, size in sizes.items() if abs(size - round(size)) > 1e-6 * size]:
        yield (
            f"In items, the pack_size of {some_of(odd)} is not a multiple of the increment. Orders are whole packs, "
            "so a part of an increment may be left that cannot be sent on. Correct one of the two."
        )


def unpriced_minimums(sheets: Mapping[str, Sheet]) -> Iterator[str]:
    """Suppliers with a minimum value that their items have no prices to meet. A plan raises an alert for them too."""
    if not {"suppliers", "items"} <= sheets.keys() or not all(sheet.is_valid for sheet in sheets.values()):
        return
    minimums = {row["supplier"]: at for at, row in enumerate(sheets["suppliers"].rows) if row.get("min_order_value")}
    sources = [row for name in ("items", "sourcing") if minimums and name in sheets for row in sheets[name].rows]
    priced = {row["sku"] for row in (sheets["items"].rows if minimums else ()) if "unit_cost" in row}
    for name, at in minimums.items():
        own = [row for row in sources if row.get("supplier") == name and row.get("active", True)]
        if skus := sorted({row["sku"] for row in own} - priced - {row["sku"] for row in own if "unit_cost" in row}):
            yield (
                f"{sheets['suppliers'].place(at)}, column min_order_value: there is no unit_cost for {some_of(skus)}, "
                f"so an order from {name} may miss its minimum. Give each a unit_cost in items or sourcing."
            )
