"""Held orders, and the record of verdicts."""

from itertools import islice

from fastapi import APIRouter, Response

from restock.agent import approvals as approving
from restock.console import attention
from restock.console.pages import PER_PAGE, Part, page_number
from restock.console.request import SETTLE_SECONDS, SOURCE, Visit, Visiting, local_path
from restock_connectors.schema import settings
from restock_connectors.schema.tables import Row
from restock_connectors.server import streams
from restock_connectors.state import approvals, read
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import amount, counted

router = APIRouter()
MOST_AT_ONCE = 10_000


@router.get("/approvals")
def waiting(visit: Visiting) -> Response:
    return _page(visit)


def _page(visit: Visit, error: str = "") -> Response:
    proposals = approvals.unpublished(visit.state)
    held, supplier = attention.held_orders(visit, proposals), visit.asked("supplier")
    chosen = [each for each in held if each.proposal and supplier in ("", each.proposal.supplier)]
    chosen.sort(key=lambda each: -(each.stake or 0))
    undecided = [each.proposal for each in chosen if each.proposal and not each.proposal.decided]
    queued = visit.console.queued_verdicts()
    total = approvals.verdict_count(visit.state)
    number = page_number(visit.asked("record"), total)
    return visit.page(
        "approvals.html",
        400 if error else 200,
        error=error,
        part=Part.of(chosen, visit.asked("page")),
        together=[each for each in undecided if each.id not in queued][:MOST_AT_ONCE],
        suppliers=sorted({each.proposal.supplier for each in held if each.proposal}),
        record=Part(list(islice(approvals.history(visit.state, (number - 1) * PER_PAGE), PER_PAGE)), number, total),
        rules=settings.approval_of(read.settings_in(visit.state)),
        today=visit.today,
    )


@router.post("/approvals")
def judge(visit: Visiting) -> Response:
    names, action = list(dict.fromkeys(visit.form.getlist("proposal"))), visit.sent("action")
    verdict: Row = {"action": action, "by": visit.visitor.name, "note": visit.sent("note")}
    try:
        if not names:
            raise BadInput("No order was chosen. Use the buttons beside one.")
        if visit.console.queued_verdicts().keys() & names:
            raise BadInput("A verdict on that order is already in the queue, and stands. Nothing more was sent.")
        if action == "release" and "quantity" in visit.form:
            if len(names) > 1 or not visit.sent("quantity"):
                raise BadInput("The quantity is missing, or is for several orders. Give one number for one order.")
            verdict["quantity"] = visit.sent("quantity")
        is_done = approving.judge(
            visit.client, [verdict | {"proposal": name} for name in names], SOURCE, SETTLE_SECONDS
        )
    except BadInput as error:
        return _page(visit, str(error).replace("approval, row 1, column ", "The "))
    if not is_done:
        entry = streams.last_id(visit.client, streams.EVENTS)
        visit.console.queued = visit.console.queued | dict.fromkeys(names, (action, entry))
    return visit.done(local_path(visit.sent("back"), "/approvals"), _outcome(visit, names, action, is_done))


def _outcome(visit: Visit, names: list[str], action: str, is_done: bool) -> str:
    state = Stored(visit.client)
    if not is_done or not (first := approvals.verdict_on(state, names[0])):
        return "Your verdict is in the queue. The agent carries it out as soon as it can."
    what = f"{amount(first['quantity'] or first['proposed'])} of {first['sku']} from {first['supplier']}"
    what = what if len(names) == 1 else counted(len(names), "order")
    if action == "reject":
        return f"Rejected {what}."
    hindrances = {each.waits for each in approvals.unpublished(state) if each.waits and each.id in names}
    return f"Released {what}." + "".join(f" It waits here until it can leave: {why}." for why in sorted(hindrances)[:3])
