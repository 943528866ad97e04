"""Which rows count: by the settings, and by what their status, type or measure says."""

import re
from typing import Any

import numpy as np

from restock_connectors.files import column_fit, dates, numbers
from restock_connectors.files.body import Body
from restock_connectors.files.column_aliases import normalised
from restock_connectors.files.column_types import AMOUNT
from restock_connectors.files.grid import quoted
from restock_connectors.files.wide_sheets import units_among
from restock_connectors.schema.columns import Column
from restock_connectors.schema.types import shown
from restock_planner.common.arrays import Flags
from restock_planner.common.formatting import counted, some_of

ORDERS = ("supply", "customer_orders")
_NOT = r"^(?!not |nicht |non-?|d[eé]bloqu|ent(ge)?sperrt|un(?!usable|sellable|available|fulfillable)|partial|partly)"
_VOID = re.compile(rf"{_NOT}.*(cancel|draft|quot|void|storn|rfq|proposed|reject|to approve)", re.IGNORECASE)
_ALSO_VOID = re.compile(
    rf"{_NOT}.*(annul|anulad|deleted|declined|failed|abgelehnt|entwurf|brouillon|"
    r"^(cxl|(canc?|angebot|devis)$))",
    re.IGNORECASE,
)
_FINISHED = re.compile(
    r"completed?|closed|done|(fully )?(received|delivered|billed)|to bill|erledigt|abgeschlossen|"
    r"(voll(ständig)? ?)?geliefert|geschlossen|"
    r"(re[cç]u|livr[eé]|sold[eé]|cl[oô]tur[eé]|termin[eé]|r[eé]ceptionn[eé])e?",
    re.IGNORECASE,
)
_PARTLY_VOID = re.compile(r"part(ial|ly).*(cancel|reject)", re.IGNORECASE)
_PARTLY_DONE = re.compile(r"part(ial|ly)\w*([ _](received|delivered|shipped|fulfilled))?", re.IGNORECASE)
_SHIPPED = re.compile(r"(fully )?(shipped|fulfilled|invoiced)", re.IGNORECASE)
UNUSABLE = re.compile(
    rf"{_NOT}.*(quarant|block|\bhold\b|damage|defect|expired|reject|scrap|inspect|\bq[aci]\b|restricted|gesperrt|"
    r"sperr|unusable|unsellable|unavailable|unfulfillable|recall|bloqu|p[eé]rim[eé]|endommag|"
    r"abgelaufen|besch[aä]digt|defekt|qualit[aä]tspr)",
    re.IGNORECASE,
)
_NO = {"", "0", "00", "no", "n", "false", "f", "nein", "non", "falsch", "none", "null", "na", "active", "00000000"}
_SALE = re.compile(
    r"sales?|(sales |pos )?(invoice|receipt|shipment|order)|delivery( note)?|payment|verkauf|"
    r"rechnung|lieferschein|facture|vente|ticket",
    re.I,
)
RETURN = re.compile(
    r"(sales? |customer )?(return(s|ed)?|refund(ed)?|credit( memo| note)?)|gutschrift|retoure?|avoir", re.I
)
_NO_SALE = re.compile(
    r"purchase.*|(goods|item) receipt|(stock |inventory )?(transfer|adjustment|count)( .*)?|.* adj(mt|ustment)\.?|"
    r"(assembly )?(output|consumption)|scrap|write.?off|stock (entry|reconciliation)|bill|estimate|quot(e|ation)|"
    r"pro.?forma.*|einkauf|umlagerung|inventur|angebot|wareneingang|devis|achat|transfert|inventaire",
    re.IGNORECASE,
)
_NOT_UNITS = re.compile(
    r"(sum of )?(forecast|budget|plan|target|stock|inventory|on hand|(last|prior) year|(net |gross )?sales)",
    re.IGNORECASE,
)
_NOT_STOCKED = re.compile(r"not ?(stocked|tracked|carried|listed)", re.IGNORECASE)
_SOLD_OUT = re.compile(r"out of stock|sold out", re.IGNORECASE)


def is_yes(cell: Any) -> bool:
    """Anything but a blank or a no: a flag may also be an X, a date or a reason."""
    is_no = cell is None or normalised(cell) in _NO or dates.NO_DATE.fullmatch(str(cell))
    return not is_no or cell in ("\u2713", "\u2714")


def is_ticked(cell: Any) -> bool:
    """A yes in a column that might instead hold quantities."""
    return is_yes(cell) and str(cell).isalpha()


def matching(pattern: re.Pattern[str], cells: Column, *, is_whole: bool = True) -> Flags:
    test = pattern.fullmatch if is_whole else pattern.search
    return cells.where(lambda cell: type(cell) is str and test(cell[:100]))


def fill_down(body: Body) -> None:
    """Fill in what the settings name, and what an order states on its first line only."""
    header, layout = body.header, body.layout
    places = [at for column in layout.fill_down for at in header.found.get(column, [])]
    places += [at for at in header.filters if normalised(header.cells[at]) in map(normalised, layout.fill_down)]
    if places and len(body):
        rest = [column.blanks() for at, column in body.cells.items() if at not in places]
        for at in places:
            body.cells[at] = _from_above(body.cells[at], ~body.cells[at].blanks())
        if rest and body.table.name in AMOUNT:
            body.keep(~np.logical_and.reduce(rest))  # the heading of a group
    orders = [body.cells[at] for at, roles in body.roles.items() if "order" in roles]
    stated = [at for at, roles in body.roles.items() if {"status", "void"}.intersection(roles)] + list(header.filters)
    for order in orders if stated and len(body) else ():
        is_first = (np.diff(order.ids(), prepend=-1) != 0) & ~order.blanks()
        filled = {at: ~body.cells[at].blanks() for at in stated}
        if not is_first.all() and any((each == is_first).all() for each in filled.values()):
            for at in (at for at, each in filled.items() if not each[~is_first].any()):
                body.cells[at] = _from_above(body.cells[at], is_first)
            body.report.facts.append("each order's status from its first line")
            return


def _from_above(cells: Column, is_given: Flags) -> Column:
    return cells.take(np.maximum.accumulate(np.where(is_given, np.arange(len(cells)), 0)))


def apply_only(body: Body) -> None:
    for at, allowed in body.header.filters.items():
        name, cells = body.header.cells[at], body.cells[at]
        spelt = cells.mapped(lambda cell: "" if cell is None else str(cell).casefold().removesuffix(".0"))
        wanted = spelt.where(allowed.__contains__)
        if "0" not in allowed and "" in allowed:
            wanted |= cells.where(lambda cell: not cell)
        body.report.facts.append(f"{counted(body.count(~wanted), 'row')} left out by {name}")
        if len(body) and not wanted.any():
            body.report.warnings.append(
                f"{body.report.name}: {body.section}.only keeps none of its rows. List values that it has."
            )
        elif (blank := cells.blanks() & ~wanted).any():
            body.report.warnings.append(
                f"{body.at(blank, name)}: rows in which it is blank are left out. If a blank means the value above, "
                f'add {quoted(name)} to {body.section}.fill_down. To keep them, add "" to {body.section}.only.'
            )
        body.keep(wanted)


def leave_out_what_does_not_count(body: Body) -> None:
    """Each step takes one column at a time, since it may drop rows from the others."""
    steps = {"measure": _measures, "version": _measures, "label": _measures, "entry": _entries, "void": _void_flags}
    steps |= {"status": _stock_statuses if body.table.name == "stock" else _statuses, "unusable": _unusable_flags}
    for at, roles in body.roles.items():
        for role in roles if at not in body.header.filters and body.table.name in (*AMOUNT, "promotions") else ():
            if role in steps:
                steps[role](body, body.header.cells[at] or at + 1, body.cells[at], role)
    if body.table.name == "stock":
        _words_for_stock(body)
    _lines_without_sku(body)


def _only(body: Body, name: Any, cells: Column, rows: Flags) -> str:
    kept = ["" if cell is None else str(cell) for cell in cells.take(rows).distinct()[:20]]
    kept += [""] * bool(cells.take(rows).blanks().any())
    return f"{body.section}.only.{quoted(name)} = [{', '.join(map(quoted, kept))}]"


def _marked(body: Body, cells: Column, rows: Flags) -> str:
    values = [shown(str(cell)) for cell in cells.take(rows).distinct()[:50]] or ["with a blank"]
    return f"{counted(body.count(rows), 'row')} marked {some_of(values, 3)}"


def _take_out(body: Body, name: Any, cells: Column, rows: Flags, *, may_zero: bool = True) -> None:
    """Stock and orders stay, with a quantity of 0, so that they replace what was sent before."""
    if not rows.any():
        return
    marked, count_all = _marked(body, cells, rows), f"To count every row, list the column in {body.section}.ignore"
    if may_zero and body.table.name in (*ORDERS, "stock") and (places := body.places().get(AMOUNT[body.table.name])):
        body.warn(rows, name, f"restock counts {marked} as 0. {count_all}")
        body.cells[places[0]] = body.cells[places[0]].replaced(rows, 0.0)
    else:
        confirm = f"To confirm that, set {_only(body, name, cells, ~rows)}. " * (type(name) is str)
        body.warn(rows, name, f"restock leaves out {marked}. {confirm}{count_all}")
        body.keep(~rows)


def _statuses(body: Body, name: Any, cells: Column, _: str) -> None:
    table, bare = body.table.name, normalised(name)
    void, finished = matching(_VOID, cells, is_whole=False), matching(_FINISHED, cells) & (table in ORDERS)
    finished |= matching(_SHIPPED, cells) & (table == "customer_orders")
    finished |= matching(_PARTLY_DONE, cells) & (table in ORDERS) & (not any(body.side("done", "open")))
    finished |= matching(_PARTLY_VOID, cells, is_whole=False)
    other = matching(_ALSO_VOID, cells, is_whole=False)
    if bare == "docstatus":  # ERPNext's: 0 is a draft, and 2 is cancelled
        other |= cells.where(lambda cell: numbers.loosely(cell) in (0, 2))
    # The user must say which of these count, since a draft may be as good as sent.
    is_asked = table != "promotions" and bare in ("status", "state", "orderstatus")
    is_asked |= table in ORDERS and bare.endswith("status")
    is_asked &= bool(void.any()) and not body.header.filters
    if (doubtful := void if is_asked else finished).any():
        # A finished order is fine where what was delivered is given too.
        (body.report.problems if is_asked else body.report.warnings).append(
            f"{body.at(doubtful, name)}: rows marked {shown(cells[doubtful.argmax()])} perhaps should not count. "
            f"List the values that do, like {_only(body, name, cells, ~(void | finished | other))}."
        )
    if not is_asked:
        _take_out(body, name, cells, void | other)


def _void_flags(body: Body, name: Any, cells: Column, _: str) -> None:
    is_marked = cells.where(is_yes)
    if "reason" not in normalised(name) and any(1 < (numbers.loosely(cell) or 0) < 10_000 for cell in cells.used()):
        body.warn_of_ignored(is_marked, name, "the units that it lists count", "Export the net quantity")
    else:
        _take_out(body, name, cells, is_marked)


def _stock_statuses(body: Body, name: Any, cells: Column, _: str) -> None:
    _take_out(body, name, cells, matching(UNUSABLE, cells, is_whole=False))


def _unusable_flags(body: Body, name: Any, cells: Column, _: str) -> None:
    _take_out(body, name, cells, cells.where(is_ticked))


def _entries(body: Body, name: Any, cells: Column, role: str) -> None:
    others, is_sale = matching(_NO_SALE, cells), matching(_SALE, cells)
    is_ledger = normalised(name).startswith(("entry", "voucher", "movement"))
    if others.any() and (is_sale | matching(RETURN, cells)).any():
        _take_out(body, name, cells, others)
    elif others.any() or (is_ledger and not is_sale.any() and cells.distinct()[1:]):
        _ask_which(body, name, cells, "are sales")
    else:
        _measures(body, name, cells, role)
    body.is_ledger |= bool(is_sale.any() and (is_ledger or others.any()))


def _measures(body: Body, name: Any, cells: Column, role: str) -> None:
    measures = [cell for cell in cells.distinct() if type(cell) is str]
    if len(measures) > 50:
        return
    units = units_among(body.table, measures)
    others = [each for each in measures if each not in units]
    money = [each for each in others if column_fit.MONEY.search(each)]
    if role != "measure":  # it may as well hold kinds of sales or of products
        others = [each for each in others if each in money or _NOT_UNITS.fullmatch(each)]
    if len(units) == 1 and others:
        _take_out(body, name, cells, cells.where(others.__contains__), may_zero=False)
    elif (role == "measure" and (money or measures[1:])) or (role == "version" and measures[1:]):
        _ask_which(body, name, cells, "are the units to plan with")


def _ask_which(body: Body, name: Any, cells: Column, what: str) -> None:
    everything = np.ones(len(body), bool)
    body.report.warnings.append(
        f"{body.at(everything, name)}: it is ignored, so all {_marked(body, cells, everything)} count alike. List the "
        f"values that {what} in {body.section}.only.{quoted(name)}."
    )


def _words_for_stock(body: Body) -> None:
    for at in body.places().get("on_hand", [])[:1]:
        if (sold_out := matching(_SOLD_OUT, body.cells[at])).any():
            body.cells[at] = body.cells[at].replaced(sold_out, 0.0)
        if (unstocked := matching(_NOT_STOCKED, body.cells[at])).any():
            body.report.facts.append(f"{_marked(body, body.cells[at], unstocked)} left out")
            body.keep(~unstocked)


def _lines_without_sku(body: Body) -> None:
    """Such as a fee or a gift card. Where many have no SKU and no name, a blank more likely means the one above."""
    places = body.places().get("sku", [])
    if "sku" not in body.table.required or "sku" in body.layout.constants or not places:
        return
    if not (blank := np.logical_and.reduce([body.cells[at].blanks() for at in places])).any() or blank.all():
        return
    if blank[-1] and any(body.cells[at][-1] is None for at in body.places().get(AMOUNT.get(body.table.name, ""), ())):
        return  # the file may have been cut off
    is_named = any(not (cells.blanks() & blank).any() for _, cells in body.side("title"))
    skus = body.cells[places[0]].take(~blank)
    is_grouped = not blank[0] and body.count(blank) > 1 and len(skus.distinct()) == body.count(~blank)
    if is_named or not (blank.mean() > 0.5 or (is_grouped and body.table.name in ("demand", "forecast"))):
        body.report.warnings.append(
            f"{body.at(blank)}: it has no SKU, so restock leaves out {counted(body.count(blank), 'such line')}. If a "
            f'blank means the SKU above, set {body.section}.fill_down = ["sku"].'
        )
        body.keep(~blank)
