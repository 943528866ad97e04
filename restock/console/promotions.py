"""Adding and withdrawing a SKU's promotions and uplifts."""

from fastapi import APIRouter, Response

from restock.agent import approvals
from restock.console.pages import url
from restock.console.request import SOURCE, WAIT_SECONDS, CurrentPage, PageContext
from restock.console.skus import refuse_unknown, sku_page
from restock_connectors.schema import events, types
from restock_connectors.schema.tables import TABLES, Row
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import form_row, suggestion
from restock_connectors.state import calendar, history, read
from restock_planner.common.errors import BadInput
from restock_planner.model.transactions import WITHDRAWN

router = APIRouter()


@router.post("/promotions")
def change(context: CurrentPage) -> Response:
    refuse_unknown(context, sku := context.form_value("sku"))
    try:
        row, notice = _withdrawn(context, sku) if context.form_value("action") == "withdraw" else _added(context, sku)
        event = events.new_event("restock.promotions", row, source=SOURCE, by=context.user.name)
        is_done = approvals.send_and_wait(context.client, event, WAIT_SECONDS)
    except BadInput as error:
        return sku_page(context, sku, "", str(error))
    notice += " The agent is replanning, and this page will update." * (not is_done)
    return context.redirect(url("/sku", code=sku), notice)


def _added(context: PageContext, sku: str) -> tuple[Row, str]:
    fields: Row = {name: context.form_value(name) for name in ("id", "location", "start", "end", "kind", "uplift")}
    if percent := context.form_value("discount").rstrip("% "):
        try:
            fields["discount"] = types.number(0, 100, "Give a percentage from 0 to 100")(percent) / 100
        except ValueError as error:
            raise BadInput(f"The discount: {error}.") from None
    what = "uplift" if fields["uplift"] and not (percent or fields["kind"]) else "promotion"
    # The default id makes a repeated form update the same row.
    row = form_row(TABLES["promotions"], fields | {"sku": sku, "id": fields["id"] or f"{what} {fields['start']}"[:100]})
    known = {*read.locations_in(context.state), *history.location_names(context.state)}
    if "location" in row and row["location"] not in known:
        raise BadInput(f"There is no location {shown(row['location'])}.{suggestion(row['location'], known)}")
    return row, f"The {what} is saved."


def _withdrawn(context: PageContext, sku: str) -> tuple[Row, str]:
    name, location = context.form_value("id"), context.form_value("location") or None
    if not any((each.id, each.location) == (name, location) for each in calendar.promotions_of(context.state, sku)):
        raise BadInput(f"There is no promotion {shown(name)} to withdraw. Open the page again.")
    row = {"id": name, "sku": sku, "location": location, "start": str(WITHDRAWN), "end": str(WITHDRAWN)}
    return form_row(TABLES["promotions"], row), "It is withdrawn."
