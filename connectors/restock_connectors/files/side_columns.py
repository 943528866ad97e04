"""The names of columns that belong to no table, but change what its rows mean."""

import re
from collections.abc import Iterable
from typing import Any

from restock_connectors.files.column_aliases import normalised

_MOVES = "demand supply receipts customer_orders"
_TERMS = "items stocking sourcing suppliers locations"
_QTY = "(qty|quantity|units|stock)?"
_STATUS = r".*status(code|name|text)?|(order|line|po|so)?(state|stage)|statut|etat|estado|stato"
_NOT_DONE = "un|.*(tobe|not|by$|value|amount|status|via)"
# The role, the tables in which it matters, and its headers once normalised.
_ROLES = (
    ("status", f"{_MOVES} promotions", rf"(?!product|customer|vendor|supplier|store|sku)({_STATUS})"),
    (
        "status",
        "stock",
        rf"(?!product|item|sku)({_STATUS})|(stock|inventory)(type|state)|(detailed)?disposition|condition|quality|qc|"
        r"bestandsart",
    ),
    ("status", _TERMS, rf"{_STATUS}|(product|item)?lifecycle.*"),
    (
        "void",
        f"{_MOVES} promotions",
        r"(is|line|order)?(cancell?ed|void(ed)?|deleted|storniert|storno|reversed)(at|on|date|flag|yn)?|"
        r"cancell?ationdate|deletion(indicator|flag)|reasonforrejection",
    ),
    ("finished", "supply customer_orders", r"(is|line)?(closed|completed?)|deliverycompleted?"),
    (
        "retired",
        _TERMS,
        r"(?!not|un).*(discontinu|obsolete|delisted|endoflife|phaseout|auslauf).*|"
        r"(is|purchasing)?(disabled|blocked|inactive|archived|deleted|closed|gesperrt|eol|disc|retired)(flag|yn)?|"
        r"donot(re)?(order|buy)|deletionflag",
    ),
    (
        "unusable",
        "stock",
        r"(?!not|un(?!sellable|available)|.*(value|cost|reason|date)).*(blocked|quarantin|damaged|defective|expired|"
        rf"qualityinsp|unsellable|unavailable|sperr).*|(is)?{_QTY}(on|qc|qa|quality)?hold{_QTY}|(in)?qc(qty|quantity)",
    ),
    ("expiry", "stock", r"(?!days).*(expir(y|ation|es)|bestbefore|useby|verfall).*|(exp|bbd|sled|mhd|dlc)(date|bbd)?"),
    ("reserved", "stock", r"(?!not|un|.*(value|cost)).*(reserv|allocated|committed|onsalesorder).*"),
    ("incoming", "stock", rf"{_QTY}(incoming|inbound|onorder|intransit|onpurchorder|ordered){_QTY}(noteditable)?"),
    ("done", "supply", rf"(?!{_NOT_DONE}).*(received|rcvd|recvd|recd$|delivered|geliefert|(gr|receipt)q(uanti)?ty).*"),
    ("done", "supply", r"(quantite|qte|cantidad)(recue?|receptionnee|recibida)|(wareneingangs?|we|erhaltene)menge"),
    ("done", "supply customer_orders", r"(quantite|qte|cantidad)(livree|expediee|entregada)"),
    ("done", "customer_orders", rf"(?!{_NOT_DONE}).*(shipped|delivered|fulfilled|dispatched|geliefert).*"),
    (
        "open",
        "supply customer_orders",
        rf"{_QTY}(pending|open|outstanding|remaining|balance|offene?|(still)?tobedelivered)({_QTY}|menge)(base)?",
    ),
    ("open", "supply customer_orders", r"restmenge|reliquat|restea(livrer|recevoir)|(quantite|qte)restante"),
    ("taken off", "demand", rf"{_QTY}(returns|returned|refunded){_QTY}"),
    ("taken off", "supply customer_orders", r"(qty|quantity)cancell?ed|cancell?ed(qty|quantity)"),
    ("taken off", "receipts", rf"{_QTY}(rejected|returned|damaged){_QTY}"),
    (
        "unit",
        f"{_MOVES} stock forecast items",
        r"(default|base|stock)?(uom|unitofmeasure|unit|um|einheit)(code)?|(basis)?mengeneinheit|meins|bun|b?me|"
        r"unite(demesure)?|udm|unidad",
    ),
    ("unit", _MOVES, r"(sales|order|purchase|product|quantity|qty)(uom|unitofmeasure|unit)|bestell(mengen)?einheit"),
    ("factor", f"{_MOVES} stock", r"(uom)?conversionfactor|(qty|quantity|units)per(unitofmeasure|uom)"),
    ("time unit", "suppliers items sourcing locations", r"leadtime(unit|uom)|timeunit"),
    ("price unit", "items sourcing", r"priceunit|per|pricequantity|preiseinheit"),
    ("currency", "items sourcing suppliers", r"currency(code)?|wahrung"),
    ("discount", "sourcing", r"(line)?discount(percent|percentage|pct)?"),
    ("preferred", "sourcing", r"(is)?(preferred|default|primary|main|fixed)(supplier|vendor|source)?"),
    ("kind", "supply customer_orders", r"(document|doc|order|po|so)?type"),
    (
        "entry",
        "demand",
        r"(entry|voucher|movement|transaction|trans|txn|document|doc|event|record|line|order)?type|movement|"
        r"(beleg|bewegungs|posten)art|belegtyp|typede(document|piece|mouvement)",
    ),
    ("measure", "demand forecast stock", r"measures?(names?)?|keyfigures?|metrics?|kpi|kennzahl|variable|values|data"),
    ("version", "demand forecast", r"version|scenario"),
    ("line", "supply receipts customer_orders", r"(po|so|order)?(line|pos|position)(no|number|num|id|item)?|item"),
    ("order", _MOVES, r"(sales|purchase)?(order|invoice|document|po|so)(no|number|id|name|reference)?|name"),
    ("title", f"{_MOVES} stock", r"(line)?(item|product)?(name|title|description)?"),
    (
        "lot",
        "stock",
        r"(lot|batch|bin|serial|lotserial|pallet|lpn|sscc|licenseplate|handlingunit|package|container|charge|rack|"
        r"storagebin|storagelocation|sloc|lagerplatz|lagerort|numerodelot|chargennummer)(no|number|id|code|name)?",
    ),
)


# Values that give a status away, whatever its column is called.
_ORDERS_VOID = re.compile(r"cancell?ed|void(ed)?|storniert|annul[eé]e?|anulado", re.IGNORECASE)
TELLING = dict.fromkeys(_MOVES.split(), _ORDERS_VOID) | {
    "stock": re.compile(
        r"(in )?quarantined?|blocked|on hold|q[ac] hold|damaged|expired|gesperrt|bloqu[eé]", re.IGNORECASE
    ),
    "items": re.compile(r"discontinued|obsolete|end of life|delisted", re.IGNORECASE),
}


def roles_of(table: str, name: Any, cells: Iterable[Any] = ()) -> list[str]:
    bare = normalised(name)
    roles = [role for role, tables, names in _ROLES if bare and table in tables.split() and re.fullmatch(names, bare)]
    is_telling = table in TELLING and any(type(cell) is str and TELLING[table].fullmatch(cell) for cell in cells)
    return roles or ["telling"] * is_telling
