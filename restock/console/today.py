"""Today: what needs attention, then the plan."""

from collections import Counter

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from restock.console import attention
from restock.console.decision_index import KINDS, Entry
from restock.console.downloads import download
from restock.console.pages import ListPage
from restock.console.request import CurrentPage, PageContext
from restock_connectors.files.export import save as save_decisions
from restock_connectors.schema.decisions import DECISION_TYPES
from restock_connectors.server import keys

router = APIRouter()
FIRST_ITEMS = 5
PLURALS = {kind.name: kind.plural for kind in DECISION_TYPES if not kind.has_own_page}
SHOWN = tuple(kind for kind in KINDS if kind in PLURALS)


@router.get("/")
def today(context: CurrentPage) -> Response:
    entries = context.console.decisions.of_today()
    items, matching = attention.items_for(context, entries), _matching(context, entries)
    return context.render(
        "today.html",
        items=items[:FIRST_ITEMS],
        item_count=len(items),
        totals=Counter(each.kind for each in entries),
        spend=sum(each.value for each in entries),
        stock_value=sum(
            each.get(name) or 0 for each in context.summaries.values() for name in ("stock_value", "moves_value")
        ),
        on_order=sum(value for each in context.summaries.values() for value in each.get("on_order", {}).values()),
        kinds=SHOWN,
        plural=PLURALS,
        counts=Counter(each.kind for each in matching),
        listing=ListPage.of(_of_kind(context, matching), context.query_value("page")),
        suppliers=sorted({each["supplier"] for each in context.summaries.values() if each["supplier"]}),
        locations=sorted({each.location for each in entries} - {""}),
        has_data=bool(context.client.exists(keys.SKUS)),
    )


@router.get("/attention")
def all_items(context: CurrentPage) -> Response:
    items, kind = attention.items_for(context, context.console.decisions.of_today()), context.query_value("kind")
    listing = ListPage.of([each for each in items if kind in ("", each.kind)], context.query_value("page"))
    return context.render("attention.html", listing=listing, counts=Counter(each.kind for each in items))


@router.get("/export")
def export(context: CurrentPage) -> Response:
    published = [each.event for each in _of_kind(context, _matching(context, context.console.decisions.of_today()))]
    return download(context, "restock", lambda path: save_decisions(path, published))


@router.get("/pulse")
def version(context: CurrentPage) -> Response:
    return PlainTextResponse(context.version)


def _matching(context: PageContext, entries: list[Entry]) -> list[Entry]:
    found, supplier, location = (
        [each for each in entries if each.kind in SHOWN],
        *map(context.query_value, ("supplier", "location")),
    )
    for word in context.query_value("q").casefold().split()[:10]:
        bought = {sku for sku, summary in context.summaries.items() if word in (summary["supplier"] or "").casefold()}
        found = [each for each in found if word in each.words or each.sku in bought]
    if supplier:
        own = {sku for sku, summary in context.summaries.items() if summary["supplier"] == supplier}
        found = [each for each in found if each.supplier == supplier or (not each.supplier and each.sku in own)]
    return [each for each in found if location in (each.location, each.source)] if location else found


def _of_kind(context: PageContext, entries: list[Entry]) -> list[Entry]:
    return [each for each in entries if each.kind == kind] if (kind := context.query_value("kind")) else entries
