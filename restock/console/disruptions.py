"""Reporting, revising and ending closures."""

from datetime import timedelta

from fastapi import APIRouter, HTTPException, Response

from restock.agent import approvals
from restock.console.closures import closures_in
from restock.console.pages import Part
from restock.console.request import SETTLE_SECONDS, SOURCE, Visit, Visiting
from restock_connectors.schema import events
from restock_connectors.schema.tables import TABLES, Row
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import suggestion
from restock_connectors.server import keys
from restock_planner.common.errors import BadInput
from restock_planner.model.transactions import WITHDRAWN

router = APIRouter()
FIRST_SKUS = ENDED_SHOWN = 8


@router.get("/disruptions")
def listed(visit: Visiting) -> Response:
    if not (name := visit.asked("id")):
        return _page(visit)
    if (closure := next((each for each in closures_in(visit) if each.id == name), None)) is None:
        raise HTTPException(404, f"There is no disruption {shown(name)}. Disruptions lists them all.")
    return visit.page("disruption.html", closure=closure, part=Part.of(closure.skus, visit.asked("page")))


def _page(visit: Visit, error: str = "") -> Response:
    closures = closures_in(visit)
    current = sorted((each for each in closures if not each.is_over), key=lambda each: -(each.stake or 0))
    return visit.page(
        "disruptions.html",
        400 if error else 200,
        error=error,
        part=Part.of(current, visit.asked("page")),
        ended=[each for each in closures if each.is_over][::-1][:ENDED_SHOWN],
        suppliers=sorted(visit.state.all_fields(keys.table("suppliers"))),
        form=visit.form if visit.sent("action") == "report" else {"start": visit.today},
        first_skus=FIRST_SKUS,
    )


@router.post("/disruptions")
def change(visit: Visiting) -> Response:
    try:
        row, notice = _changed(visit)
        event = events.new_event("restock.disruptions", row, source=SOURCE, by=visit.visitor.name)
        is_done = approvals.send_and_settle(visit.client, event, SETTLE_SECONDS)
    except BadInput as error:
        return _page(visit, str(error).replace("disruptions, row 1, column ", "The "))
    return visit.done("/disruptions", notice + " The agent's answer shows here as it arrives." * (not is_done))


def _changed(visit: Visit) -> tuple[Row, str]:
    action, known = visit.sent("action"), {each.id: each for each in closures_in(visit)}
    row: Row = {name: visit.sent(name) for name in ("id", "supplier", "start", "end")}
    if action == "report":
        if row["supplier"] not in (suppliers := visit.state.all_fields(keys.table("suppliers"))):
            raise BadInput(f"There is no supplier {shown(row['supplier'])}.{suggestion(row['supplier'], suppliers)}")
        # The same report twice is one closure.
        row["id"] = row["id"] or f"{row['supplier'][:900]} {row['start']}"
        if (same := known.get(row["id"])) and (same.supplier, str(same.start)) != (row["supplier"], row["start"]):
            raise BadInput(f"The name {shown(row['id'])} is taken by another closure. Choose a new one.")
        if (row := _checked(row)).get("end", "~") < str(visit.today):
            raise BadInput(f"That closure ended on {row['end']}, so it would change nothing. Check the dates.")
        return row, f"The closure of {row['supplier']} is reported."
    if action not in ("revise", "end") or (closure := known.get(row["id"])) is None:
        raise BadInput(f"There is no disruption {shown(row['id'])} to change. Open the page again.")
    row["supplier"] = closure.supplier
    if action == "revise":
        return _checked(row), f"The closure of {closure.supplier} is revised."
    end = min(visit.today - timedelta(1), closure.end or visit.today)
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
    return events.checked_rows([row], TABLES["disruptions"])[0]
