"""The list of SKUs, and each one's page."""

from fastapi import APIRouter, HTTPException, Response

from restock.console import attention
from restock.console.pages import Part
from restock.console.request import Visiting
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import suggestion
from restock_connectors.server import keys
from restock_connectors.state import read, sku_summaries

router = APIRouter()


@router.get("/skus")
def listed(visit: Visiting) -> Response:
    rows = [(name, visit.standings.get(name, {})) for name in read.sku_names(visit.state)]
    for word in visit.asked("q").casefold().split()[:10]:
        rows = [(name, each) for name, each in rows if word in f"{name}\n{each.get('supplier') or ''}".casefold()]
    return visit.page(
        "skus.html", part=Part.of(rows, visit.asked("page")), unit=read.settings_in(visit.state)["period"]
    )


@router.get("/sku")
def one(visit: Visiting) -> Response:
    name, location = visit.asked("code"), visit.asked("location")
    if all(visit.state.fields(key, [name])[0] is None for key in (keys.SKUS, keys.table("items"))):
        close = suggestion(name, read.sku_names(visit.state))
        raise HTTPException(404, f"There is no SKU {shown(name)}.{close or ' SKUs lists them all.'}")
    visit.console.warming.join()
    from restock.console.sku_view import view_of

    view, standing = view_of(visit.state, name, location, visit.today), sku_summaries.of_sku(visit.state, name)
    visit.standings = {name: standing} if standing else {}  # the others' are not needed
    decisions = visit.console.feed.of_sku(name)
    if location:
        decisions = [each for each in decisions if location in map(each["data"].get, ("location", "source"))]
    return visit.page(
        "sku.html",
        name=name,
        view=view,
        alerts=[each for each in standing.get("alerts", {}).values() if each["kind"] != "awaiting_approval"],
        risks=standing.get("closures", {}),
        held=attention.held_orders(visit, view.sku.proposals),
        part=Part.of(decisions, visit.asked("page")),
    )
