"""The list of SKUs, and each one's page."""

from fastapi import APIRouter, HTTPException, Response

from restock.console import attention
from restock.console.pages import ListPage
from restock.console.request import CurrentPage, PageContext
from restock_connectors.schema.tables import Row
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import suggestion
from restock_connectors.server import keys
from restock_connectors.state import read, sku_summaries

router = APIRouter()


@router.get("/skus")
def listed(context: CurrentPage) -> Response:
    rows = [(name, context.summaries.get(name, {})) for name in read.sku_names(context.state)]
    for word in context.query_value("q").casefold().split()[:10]:
        rows = [(name, each) for name, each in rows if word in _searched(name, each)]
    return context.render(
        "skus.html",
        listing=ListPage.of(rows, context.query_value("page")),
        unit=read.settings_in(context.state)["period"],
    )


def _searched(name: str, summary: Row) -> str:
    return "\n".join([name, summary.get("supplier") or "", summary.get("description", "")]).casefold()


@router.get("/sku")
def one(context: CurrentPage) -> Response:
    refuse_unknown(context, name := context.query_value("code"))
    return sku_page(context, name, context.query_value("location"))


def refuse_unknown(context: PageContext, name: str) -> None:
    if all(context.state.fields(key, [name])[0] is None for key in (keys.SKUS, keys.table("items"))):
        close = suggestion(name, read.sku_names(context.state))
        raise HTTPException(404, f"There is no SKU {shown(name)}.{close or ' The SKUs page lists them all.'}")


def sku_page(context: PageContext, name: str, location: str, error: str = "") -> Response:
    context.console.warm_up_thread.join()
    from restock.console.sku_view import view_of

    view, summary = view_of(context.state, name, location, context.today), sku_summaries.of_sku(context.state, name)
    context.summaries = {name: summary} if summary else {}  # saves reading every SKU's summary
    decisions = context.console.decisions.of_sku(name)
    if location:
        decisions = [each for each in decisions if location in map(each["data"].get, ("location", "source"))]
    return context.render(
        "sku.html",
        400 if error else 200,
        error=error,
        form=context.form if error and context.form_value("action") != "withdraw" else {},
        name=name,
        view=view,
        alerts=[each for each in summary.get("alerts", {}).values() if each["kind"] != "awaiting_approval"],
        advice={each["supply"]: each for each in summary.get("alerts", {}).values() if "action" in each},
        risks=summary.get("closures", {}),
        held=attention.held_orders(context, view.sku.proposals),
        listing=ListPage.of(decisions, context.query_value("page")),
    )
