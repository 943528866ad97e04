"""Each supplier's terms, beside its record."""

from fastapi import APIRouter, Response

from restock.console.pages import ListPage
from restock.console.request import CurrentPage
from restock_connectors.state import read, supplier_records
from restock_planner.model.supplier_record import NO_RECORD

router = APIRouter()


@router.get("/suppliers")
def listed(context: CurrentPage) -> Response:
    records, settings = supplier_records.stored(context.state), read.settings_in(context.state)
    rows = [(terms, records.get(terms["supplier"], NO_RECORD)) for terms in read.table_rows(context.state, "suppliers")]
    rows.sort(key=lambda pair: not pair[1].departs_from_terms)
    return context.render(
        "suppliers.html",
        listing=ListPage.of(rows, context.query_value("page")),
        unit=settings["period"],
        is_used=settings["lead_times"] == "learned",
    )
