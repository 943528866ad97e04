"""Reporting, revising and ending closures."""

from datetime import timedelta

from fastapi import APIRouter, HTTPException, Response

from restock.agent import approvals
from restock.console.closures import closures_in
from restock.console.pages import ListPage
from restock.console.request import SOURCE, WAIT_SECONDS, CurrentPage, PageContext
from restock_connectors.schema import events
from restock_connectors.schema.tables import TABLES, Row
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import form_row, suggestion
from restock_connectors.server import keys
from restock_planner.common.errors import BadInput
from restock_planner.model.transactions import WITHDRAWN

router = APIRouter()
FIRST_SKUS = ENDED_SHOWN = 8


@router.get("/disruptions")
def listed(context: CurrentPage) -> Response:
    if not (name := context.query_value("id")):
        return _page(context)
    if (closure := next((each for each in closures_in(context) if each.id == name), None)) is None:
        raise HTTPException(404, f"There is no disruption {shown(name)}. The Disruptions page lists them all.")
    return context.render(
        "disruption.html", closure=closure, listing=ListPage.of(closure.skus, context.query_value("page"))
    )


def _page(context: PageContext, error: str = "") -> Response:
    closures = closures_in(context)
    current = sorted((each for each in closures if not each.is_over), key=lambda each: -(each.stake or 0))
    return context.render(
        "disruptions.html",
        400 if error else 200,
        error=error,
        listing=ListPage.of(current, context.query_value("page")),
        ended=[each for each in closures if each.is_over][::-1][:ENDED_SHOWN],
        suppliers=sorted(context.state.all_fields(keys.table("suppliers"))),
        form=context.form if context.form_value("action") == "report" else {"start": context.today},
        first_skus=FIRST_SKUS,
    )


@router.post("/disruptions")
def change(context: CurrentPage) -> Response:
    try:
        row, notice = _changed(context)
        event = events.new_event("restock.disruptions", row, source=SOURCE, by=context.user.name)
        is_done = approvals.send_and_wait(context.client, event, WAIT_SECONDS)
    except BadInput as error:
        return _page(context, str(error))
    return context.redirect(
        "/disruptions", notice + " The agent is replanning, and this page will update." * (not is_done)
    )


def _changed(context: PageContext) -> tuple[Row, str]:
    action, known = context.form_value("action"), {each.id: each for each in closures_in(context)}
    row: Row = {name: context.form_value(name) for name in ("id", "supplier", "start", "end")}
    if action == "report":
        if row["supplier"] not in (suppliers := context.state.all_fields(keys.table("suppliers"))):
            raise BadInput(f"There is no supplier {shown(row['supplier'])}.{suggestion(row['supplier'], suppliers)}")
        # The default id makes a repeated report update the same closure.
        row["id"] = row["id"] or f"{row['supplier'][:900]} {row['start']}"
        if (same := known.get(row["id"])) and (same.supplier, str(same.start)) != (row["supplier"], row["start"]):
            raise BadInput(f"The name {shown(row['id'])} is taken by another closure. Choose a new one.")
        if (row := _checked(row)).get("end", "~") < str(context.today):
            raise BadInput(f"That closure ended on {row['end']}, so it would change nothing. Check the dates.")
        return row, f"The closure of {row['supplier']} is reported."
    if action not in ("revise", "end") or (closure := known.get(row["id"])) is None:
        raise BadInput(f"There is no disruption {shown(row['id'])} to change. Open the page again.")
    row["supplier"] = closure.supplier
    if action == "revise":
        return _checked(row), f"The closure of {closure.supplier} is revised."
    end = min(context.today - timedelta(1), closure.end or context.today)
    start, end = (closure.start, end) if closure.start <= end else (WITHDRAWN, WITHDRAWN)
    row |= {"start": str(start), "end": str(end)}
    return _checked(row), f"The closure of {closure.supplier} is {'withdrawn' if end == WITHDRAWN else 'ended'}."


def _checked(row: Row) -> Row:
    if (
        row["end"]
        and row["start"]
        and events.plan_date(row["end"], "The end") < events.plan_date(row["start"], "The start")
    ):
        raise BadInput(f"The last day, {row['end']}, is before the first, {row['start']}. Correct one of them.")
    return form_row(TABLES["disruptions"], row)
