"""What to say of the columns that a header lacks."""

import difflib
import re
from functools import partial
from typing import Any

from restock_connectors.files import column_aliases, side_columns
from restock_connectors.files.column_aliases import meaning, normalised
from restock_connectors.files.column_types import AMOUNT, DURATIONS, WIDE_TABLES, kinds_of
from restock_connectors.files.grid import quoted
from restock_connectors.files.header import Header, unnamed
from restock_connectors.files.options import Layout
from restock_connectors.files.wide_sheets import looks_dated
from restock_connectors.schema.tables import Table
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import misplaced

_WORKING = r"(work|working|business)days?"
_OTHER_UNIT = rf"(in)?(months?|hours?|hrs?|h|seconds?|{_WORKING})"
# Headers that speak of a column without being one of its names.
_HINTS = {
    "lead_time": r"lead|(delivery|transit|shipping|supply|replenishment)(time|days)|"
    r"daystodeliver|liefer(zeit|frist)|delai",
    "holding_cost": r"(holding|carrying|storage)(cost|rate)",
    "shortage_cost": r"(shortage|stockout)(cost|penalty)",
    "service_level": r"servicelevel",
    "min_order_value": r"^min(imum)?order$",
    "min_stock": r"safetystock",
}


def report_missing_columns(table: Table, layout: Layout, header: Header) -> None:
    others = {normalised(cell): cell for cell in header.others().values()}
    unknown = {name: cell for name, cell in others.items() if name and not meaning(table, cell)}
    given = {*header.found, *layout.constants}
    given |= {header.across_column, AMOUNT[table.name]} if header.across else set()
    # A mapping that is wrong has its own problem, and one that is empty leaves an optional column out on purpose.
    given |= {column for column in layout.columns if header.problems or column not in table.required}
    mentioned = set()
    for column in (column for column in table.columns if column not in given):
        if column in table.required:
            header.problems.append(f", column {column}: it is missing. {_fix(table, header, column, others, unknown)}.")
        elif (found := _near_miss(table, header, column, unknown)) and found[0] not in mentioned:
            mentioned.add(found[0])
            # Without its lead time, a supplier would seem to deliver at once.
            is_vital = (table.name, column) == ("suppliers", "lead_time")
            (header.problems if is_vital else header.warnings).append(f": {found[1]}.")
    if not layout.files:  # a file that is named in the settings may serve several tables
        elsewhere = (misplaced(table, cell, partial(_surely, cell)) for cell in others.values())
        header.warnings += [f": {why}" for why in elsewhere if why]
    if column_aliases.PROJECTED.fullmatch(normalised(name := header.name("on_hand"))):
        header.warnings.append(f": {shown(name)} is read as on_hand. If it includes open orders, they count twice.")


def take_working_days(table: Table, layout: Layout, header: Header) -> None:
    """A supplier's lead time counts its working days, where the file lists those."""
    if "working_days" in header.found and not {"lead_time"} & {*header.found, *layout.columns}:
        for at, cell in header.others().items():
            if (meaning(table, re.sub(rf"(in)?{_WORKING}$", "", normalised(cell))) or ("",))[0] == "lead_time":
                header.found["lead_time"] = [at]


def _close(column: str, unknown: dict[str, Any]) -> Any:
    return next((unknown[name] for name in difflib.get_close_matches(normalised(column), unknown, 1, 0.85)), None)


def _with_note(table: Table, column: str, unknown: dict[str, Any]) -> Any:
    """A header like `Min (days)`, whose note in brackets is not understood."""
    stems = ((cell, meaning(table, re.split(r"[(\[]", str(cell))[0])) for cell in unknown.values())
    return next((cell for cell, found in stems if found and found[0] == column), None)


def _fix(table: Table, header: Header, column: str, others: dict[str, Any], unknown: dict[str, Any]) -> str:
    mapping = f"files.{table.name}.columns.{column}"
    if column in header.misfits:
        at, holds = header.misfits[column]
        why = f"{shown(header.cells[at])} is not used for it, because it holds {holds}"
        return f"{why}. Export the units, and name them {column} or set {mapping}"
    if close := _close(column, unknown):
        return f"Rename {shown(close)} to {column}"
    if noted := _with_note(table, column, unknown):
        return f"If {shown(noted)} holds it, set {mapping}, with files.{table.name}.divide if its unit differs"
    if column == "date" and table.name in WIDE_TABLES and (dated := list(filter(looks_dated, unknown.values())))[1:]:
        return f"A header like {shown(dated[0])} is no day, week or month. Write each with its year, like Mar 2026"
    projected = [cell for name, cell in others.items() if column_aliases.PROJECTED.fullmatch(name)]
    if projected and column in ("mean", "on_hand"):
        what = "what is on the shelf" if column == "on_hand" else "demand in a period"
        is_net = normalised(projected[0]).startswith(("available", "free"))
        return (
            f"{shown(projected[0])} is not used for it, because in an ERP that means stock "
            f"{'less reservations, and at times plus' if is_net else 'plus'} open orders. Export {what}, and name it "
            f"{column} or set {mapping}"
        )
    fix = f'Add it, or name it in restock.toml, like {mapping} = "Its header"'
    if blank := [at for at, cell in enumerate(header.cells) if cell is None and header.sample(at).cells]:
        fix += f', or "{unnamed(blank[0])}" for the one that has none'
    if column in ("location", "date", "supplier"):
        fix += f", or give all rows one value with files.{table.name}.constants.{column}"
    if column in ("sku", "location") and table.name in ("demand", "stock") and not header.across:
        is_spread = AMOUNT[table.name] not in {*header.found, *header.misfits} and len(unknown) > 1
        fix += f'. If each has a column of its own, set files.{table.name}.across = "{column}"' * is_spread
    return fix


def _near_miss(table: Table, header: Header, column: str, unknown: dict[str, Any]) -> tuple[Any, str] | None:
    """A header that may be meant for an optional column, and what to say of it."""
    section = f"files.{table.name}"
    if column in header.misfits:
        cell, holds = header.cells[header.misfits[column][0]], header.misfits[column][1]
        fix = "For a yearly share of unit_cost, set holding_rate" if column == "holding_cost" else "Convert it"
        return (
            cell,
            f"{shown(cell)} is not read as {column}, because it holds {holds}. {fix}, or list it in {section}.ignore",
        )
    for name, cell in unknown.items() if column in DURATIONS else ():
        if (meaning(table, re.sub(f"{_OTHER_UNIT}$", "", name)) or ("",))[0] == column:
            return cell, (
                f"{shown(cell)} is not read as {column}, which is in days or weeks. Convert it, or set "
                f"{section}.columns.{column} and {section}.divide.{column}"
            )
    close, noted = _close(column, unknown), _with_note(table, column, unknown)
    if close and not noted and (column != "lead_time_sd" or re.search("sd|st", normalised(close).replace("days", ""))):
        return close, f"the column {shown(close)} is ignored. If it means {column}, rename it"
    for at, cell in header.others().items() if kinds_of(table)[column] == "number" else ():
        is_hinted = column in _HINTS and normalised(cell) in unknown and re.search(_HINTS[column], normalised(cell))
        if (is_hinted or cell is noted) and not side_columns.roles_of(table.name, cell) and _has_figures(header, at):
            return cell, (
                f"the column {shown(cell)} is ignored. If it means {column}, set {section}.columns.{column} = "
                f"{quoted(cell)}, with {section}.divide if its unit differs. If not, list it in {section}.ignore"
            )
    return None


def _has_figures(header: Header, at: int) -> bool:
    return any(re.match(r"\W?[0.,]*[1-9]", str(cell)) for cell in header.sample(at).cells)


def _surely(cell: Any, table: Table) -> str | None:
    column, tier = meaning(table, cell) or (None, 0)
    return column if tier <= 1 else None
