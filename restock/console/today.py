"""Today: what needs attention, then the plan."""

import tempfile
from collections import Counter
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from restock.console import attention
from restock.console.decision_index import KINDS, Entry
from restock.console.pages import Part
from restock.console.request import Visit, Visiting
from restock_connectors.files import export as exporting
from restock_connectors.schema.decisions import DECISION_TYPES
from restock_connectors.server import keys

router = APIRouter()
FIRST_ITEMS = 5
PLURALS = {kind.name: kind.plural for kind in DECISION_TYPES if not kind.has_own_page}
SHOWN = tuple(kind for kind in KINDS if kind in PLURALS)
FORMATS = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


@router.get("/")
def today(visit: Visiting) -> Response:
    entries = visit.console.feed.of_today()
    items, matching = attention.items_for(visit, entries), _matching(visit, entries)
    return visit.page(
        "today.html",
        items=items[:FIRST_ITEMS],
        item_count=len(items),
        totals=Counter(each.kind for each in entries),
        kinds=SHOWN,
        plural=PLURALS,
        counts=Counter(each.kind for each in matching),
        part=Part.of(_of_kind(visit, matching), visit.asked("page")),
        suppliers=sorted({each["supplier"] for each in visit.standings.values() if each["supplier"]}),
        locations=sorted({each.location for each in entries} - {""}),
        has_data=bool(visit.client.exists(keys.SKUS)),
    )


@router.get("/attention")
def all_items(visit: Visiting) -> Response:
    items, kind = attention.items_for(visit, visit.console.feed.of_today()), visit.asked("kind")
    part = Part.of([each for each in items if kind in ("", each.kind)], visit.asked("page"))
    return visit.page("attention.html", part=part, counts=Counter(each.kind for each in items))


@router.get("/export")
def export(visit: Visiting) -> Response:
    ending = visit.asked("format") if visit.asked("format") in FORMATS else "csv"
    published = [each.event for each in _of_kind(visit, _matching(visit, visit.console.feed.of_today()))]
    with tempfile.TemporaryDirectory() as folder:
        exporting.save(path := Path(folder, f"restock-{visit.today}.{ending}"), published)
        headers = {"content-disposition": f'attachment; filename="{path.name}"'}
        return Response(path.read_bytes(), headers=headers, media_type=FORMATS[ending])


@router.get("/pulse")
def pulse(visit: Visiting) -> Response:
    return PlainTextResponse(visit.pulse)


def _matching(visit: Visit, entries: list[Entry]) -> list[Entry]:
    found, supplier, location = (
        [each for each in entries if each.kind in SHOWN],
        *map(visit.asked, ("supplier", "location")),
    )
    for word in visit.asked("q").casefold().split()[:10]:
        bought = {sku for sku, standing in visit.standings.items() if word in (standing["supplier"] or "").casefold()}
        found = [each for each in found if word in each.words or each.sku in bought]
    if supplier:
        own = {sku for sku, standing in visit.standings.items() if standing["supplier"] == supplier}
        found = [each for each in found if each.supplier == supplier or (not each.supplier and each.sku in own)]
    return [each for each in found if location in (each.location, each.source)] if location else found


def _of_kind(visit: Visit, entries: list[Entry]) -> list[Entry]:
    return [each for each in entries if each.kind == kind] if (kind := visit.asked("kind")) else entries
