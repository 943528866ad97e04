"""The names of columns that belong to no table, but change what its rows mean."""

import re
from typing import Any

from restock_connectors.files.column_aliases import normalised

_MOVES = "demand supply receipts customer_orders"
_QTY = "(qty|quantity|units|stock)?"
# The role, the tables in which it matters, and its headers once normalised.
_ROLES = (
    ("status", f"{_MOVES} promotions", r"(?!product|customer|vendor|supplier|store|sku).*status|(order|line)?state"),
    ("status", "stock", r"(?!product|item|sku).*status|state|stocktype|(detailed)?disposition|condition|bestandsart"),
    ("status", "items stocking sourcing suppliers locations", r".*status|state|lifecycle.*"),
    (
        "void",
        f"{_MOVES} promotions",
        r"(is)?(cancell?ed|void(ed)?|deleted|storniert|reversed)(at|on|date|flag)?|cancell?ationdate|"
        r"deletion(indicator|flag)|reasonforrejection",
    ),
    ("finished", "supply customer_orders", r"(is|line)?closed|deliverycompleted?|(completely|fully)(received|shipped)"),
    (
        "retired",
        "items stocking sourcing suppliers locations",
        r"(is|purchasing)?(discontinued|obsolete|disabled|blocked|inactive|archived|delisted|deleted|closed|gesperrt)"
        r"(flag)?|(endoflife|eol|phaseout|donotre?order|donotorder|deletionflag|auslaufartikel)",
    ),
    (
        "unusable",
        "stock",
        rf"(is)?{_QTY}(in|on)?(blocked|quarantined?|damaged|defective|expired|hold|qualityinspection|qc|unsellable|"
        rf"unavailable|gesperrt){_QTY}(noteditable)?",
    ),
    ("expiry", "stock", r"(lot|batch)?(expiry|expiration|expires|exp|bestbefore|useby|bbd|sled|mhd)(date|on|bbd)?"),
    ("reserved", "stock", rf"{_QTY}(reserved|allocated|committed|reserviert|onsalesorder){_QTY}(noteditable)?"),
    ("incoming", "stock", rf"{_QTY}(incoming|inbound|onorder|intransit|onpurchorder|ordered){_QTY}(noteditable)?"),
    ("done", "supply", rf"{_QTY}(received|delivered|geliefert){_QTY}(todate|base)?"),
    ("done", "customer_orders", rf"{_QTY}(shipped|delivered|fulfilled|geliefert){_QTY}(todate|base)?"),
    (
        "open",
        "supply customer_orders",
        rf"{_QTY}(pending|open|outstanding|remaining|balance|offene?|(still)?tobedelivered)({_QTY}|menge)(base)?",
    ),
    ("taken off", "demand", rf"{_QTY}(returns|returned|refunded){_QTY}"),
    ("taken off", "supply customer_orders", r"(qty|quantity)cancell?ed|cancell?ed(qty|quantity)"),
    ("taken off", "receipts", rf"{_QTY}(rejected|returned|damaged){_QTY}"),
    (
        "unit",
        f"{_MOVES} stock forecast items",
        r"(default|base|stock)?(uom|unitofmeasure|unit|um|einheit)(code)?|mengeneinheit|meins|bun",
    ),
    ("unit", _MOVES, r"(sales|order|purchase|product|quantity|qty)(uom|unitofmeasure|unit)"),
    ("factor", f"{_MOVES} stock", r"(uom)?conversionfactor|(qty|quantity|units)per(unitofmeasure|uom)"),
    ("time unit", "suppliers items sourcing locations", r"leadtime(unit|uom)|timeunit"),
    ("price unit", "items sourcing", r"priceunit|per|pricequantity|preiseinheit"),
    ("currency", "items sourcing suppliers", r"currency(code)?|wahrung"),
    ("discount", "sourcing", r"(line)?discount(percent|percentage|pct)?"),
    ("preferred", "sourcing", r"(is)?(preferred|default|primary|main|fixed)(supplier|vendor|source)?"),
    (
        "entry",
        "demand",
        r"(entry|voucher|movement|transaction|trans|txn|document|doc|event|record|line|order)?type|movement|belegart",
    ),
    ("measure", "demand forecast stock", r"measures?(names?)?|keyfigures?|metrics?|kpi|kennzahl|variable|values|data"),
    ("version", "demand forecast", r"version|scenario|series"),
    ("line", "supply receipts customer_orders", r"(po|so|order)?(line|pos|position)(no|number|num|id|item)?"),
    ("order", _MOVES, r"(sales|purchase)?(order|invoice|document|po|so)(no|number|id|name|reference)?|name"),
    ("title", f"{_MOVES} stock", r"(line)?(item|product)?(name|title|description)?"),
    (
        "lot",
        "stock",
        r"(lot|batch|bin|serial|lotserial|pallet|lpn|sscc|licenseplate|handlingunit|package|container|charge|rack|"
        r"storagebin|storagelocation|sloc|lagerplatz|lagerort)(no|number|id|code|name)?",
    ),
)


def roles_of(table: str, name: Any) -> list[str]:
    bare = normalised(name)
    return [role for role, tables, names in _ROLES if bare and table in tables.split() and re.fullmatch(names, bare)]
