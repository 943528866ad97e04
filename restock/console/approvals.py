"""The Approvals page: held orders, and the history of releases and rejections."""

from itertools import islice

from fastapi import APIRouter, Response

from restock.agent.approvals import held_purchase_orders, send_approvals, unmet_terms_since
from restock.console import attention
from restock.console.pages import PER_PAGE, ListPage, page_number
from restock.console.request import SOURCE, WAIT_SECONDS, CurrentPage, PageContext, local_path
from restock_connectors.schema import settings
from restock_connectors.schema.approvals import APPROVAL_TABLE
from restock_connectors.schema.tables import Row
from restock_connectors.schema.validation import form_row
from restock_connectors.server import streams
from restock_connectors.state import approvals, read
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted, exact

router = APIRouter()
MOST_AT_ONCE = 10_000


@router.get("/approvals")
def waiting(context: CurrentPage) -> Response:
    return _page(context)


def _page(context: PageContext, error: str = "") -> Response:
    proposals = approvals.unpublished(context.state)
    held, supplier = attention.held_orders(context, proposals), context.query_value("supplier")
    chosen = [each for each in held if each.proposal and supplier in ("", each.proposal.supplier)]
    if only := context.query_value("purchase_order"):
        chosen = [each for each in chosen if each.proposal and each.proposal.purchase_order == only] or chosen
    chosen.sort(key=lambda each: -(each.stake or 0))
    undecided = [each.proposal for each in chosen if each.proposal and not each.proposal.decided]
    queued = context.console.queued_approvals()
    total = approvals.approval_count(context.state)
    number = page_number(context.query_value("record"), total)
    return context.render(
        "approvals.html",
        400 if error else 200,
        error=error,
        listing=ListPage.of(chosen, context.query_value("page")),
        together=[each for each in undecided if each.id not in queued][:MOST_AT_ONCE],
        purchase_orders=[
            each
            for each in held_purchase_orders(context.state, [each.proposal for each in chosen if each.proposal])
            if not all(line.decided or line.id in queued for line in each.lines)
        ],
        suppliers=sorted({each.proposal.supplier for each in held if each.proposal}),
        record=ListPage(
            list(islice(approvals.history(context.state, (number - 1) * PER_PAGE), PER_PAGE)), number, total
        ),
        rules=settings.approval_of(read.settings_in(context.state)),
        today=context.today,
    )


@router.post("/approvals")
def decide(context: CurrentPage) -> Response:
    names, action = list(dict.fromkeys(context.form.getlist("proposal"))), context.form_value("action")
    approval: Row = {"action": action, "by": context.user.name, "note": context.form_value("note")}
    try:
        if not names:
            raise BadInput("No order was chosen. Use the buttons beside one.")
        lines = approvals.line_by_line(context.state, [{"proposal": name, "action": action} for name in names])
        names, before = [row["proposal"] for row in lines], streams.last_id(context.client, streams.DECISIONS)
        if context.console.queued_approvals().keys() & names:
            raise BadInput(
                "A decision on that order is already in the queue and cannot be changed, so this one was not sent."
            )
        if action == "release" and "quantity" in context.form:
            if len(names) > 1 or not context.form_value("quantity"):
                raise BadInput("The quantity is missing, or is for several orders. Give one number for one order.")
            approval["quantity"] = context.form_value("quantity")
        rows = [form_row(APPROVAL_TABLE, approval | {"proposal": name}) for name in names]
        is_done = send_approvals(context.client, rows, SOURCE, WAIT_SECONDS)
    except BadInput as error:
        return _page(context, str(error))
    if not is_done:
        entry = streams.last_id(context.client, streams.EVENTS)
        context.console.queued = context.console.queued | dict.fromkeys(names, (action, entry))
    outcome = " ".join([_outcome(context, names, action, is_done), *unmet_terms_since(context.client, before)[:2]])
    return context.redirect(local_path(context.form_value("back"), "/approvals"), outcome)


def _outcome(context: PageContext, names: list[str], action: str, is_done: bool) -> str:
    state = Stored(context.client)
    if not is_done or not (first := approvals.approval_of(state, names[0])):
        return "Your decision is in the queue. The agent will apply it as soon as it can."
    what = f"{exact(first['quantity'] or first['proposed'])} of {first['sku']} from {first['supplier']}"
    what = what if len(names) == 1 else counted(len(names), "order")
    if action == "reject":
        return f"Rejected {what}."
    reasons = {each.waits for each in approvals.unpublished(state) if each.waits and each.id in names}
    return f"Released {what}." + "".join(
        f" It stays on this page until it can be published: {why}." for why in sorted(reasons)[:3]
    )
