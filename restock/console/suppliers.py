"""Each supplier's terms, beside its record, and the forecast of its orders as a file."""

from collections import defaultdict

from fastapi import APIRouter, HTTPException, Response

from restock.console.downloads import download
from restock.console.pages import ListPage
from restock.console.request import CurrentPage
from restock_connectors.files.export import save_table
from restock_connectors.schema.types import shown
from restock_connectors.state import read, supplier_records
from restock_planner.model.supplier_record import NO_RECORD

router = APIRouter()


@router.get("/suppliers")
def listed(context: CurrentPage) -> Response:
    records, settings = supplier_records.stored(context.state), read.settings_in(context.state)
    rows = [(terms, records.get(terms["supplier"], NO_RECORD)) for terms in read.table_rows(context.state, "suppliers")]
    rows.sort(key=lambda pair: not pair[1].departs_from_terms)
    spend, on_order = defaultdict[str, float](float), defaultdict[str, float](float)
    for entry in context.console.decisions.of_today():
        spend[entry.supplier] += entry.value
    for name, value in (pair for each in context.summaries.values() for pair in each.get("on_order", {}).items()):
        on_order[name] += value
    return context.render(
        "suppliers.html",
        money={"Spend today": spend, "On order": on_order} if any((*spend.values(), *on_order.values())) else {},
        listing=ListPage.of(rows, context.query_value("page")),
        unit=settings["period"],
        is_used=settings["lead_times"] == "learned",
    )


@router.get("/suppliers/forecast")
def forecast(context: CurrentPage) -> Response:
    if (name := context.query_value("supplier")) not in read.suppliers_in(context.state):
        raise HTTPException(404, f"There is no supplier {shown(name)}. The Suppliers page lists them all.")
    context.console.warm_up_thread.join()
    from restock.console.projection import forecast_for

    columns, rows = forecast_for(context.state, name, context.today)
    return download(context, f"forecast-{name}", lambda path: save_table(path, "Forecast", columns, rows))
