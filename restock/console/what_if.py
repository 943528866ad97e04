"""What-if in the console. The answer takes a while, so each question gets a page that fills in."""

import logging
import secrets
from threading import Thread

import redis
from fastapi import APIRouter, HTTPException, Response

from restock.agent.what_if import answers, dispatch, validation
from restock.console.pages import Part, url
from restock.console.request import Console, Inquiry, Visit, Visiting
from restock_connectors.schema import settings
from restock_connectors.server import connection, keys
from restock_connectors.server.what_if_jobs import Question
from restock_connectors.state import read
from restock_planner.common.errors import BadInput, RestockError

log = logging.getLogger(__name__)
router = APIRouter()
MOST_RUNNING, MOST_KEPT = 3, 20
POLICIES = ("levels", "disruption", "ordering", "rationing", "shortage")
LABELS = {"close": "a closure", "capacity": "capacity", "demand": "demand", "periods": "Periods ahead"}
LABELS |= {"start": "From", "end": "To"}


@router.get("/what-if")
def shown(visit: Visiting) -> Response:
    inquiry = visit.console.inquiries.get(visit.asked("id"))
    if visit.asked("id") and not inquiry:
        raise HTTPException(404, "That answer is no longer kept. Ask the question again under What-if.")
    return _page(visit, inquiry, inquiry.form if inquiry else {"supplier": visit.asked("supplier")})


def _page(visit: Visit, inquiry: Inquiry | None, form: dict[str, str], error: str = "") -> Response:
    chosen = read.settings_in(visit.state)
    return visit.page(
        "what_if.html",
        400 if error else 200,
        error=error,
        inquiry=inquiry,
        form=form,
        part=Part.of(inquiry.report.get("skus", []) if inquiry else [], visit.asked("page")),
        earlier=[each for each in reversed([*visit.console.inquiries.values()]) if each is not inquiry],
        suppliers=sorted(visit.state.all_fields(keys.table("suppliers"))),
        policies={name: (chosen[name], vars(settings.SETTINGS[name].check)["schema"]["enum"]) for name in POLICIES},
        words=answers,
    )


@router.post("/what-if")
def ask(visit: Visiting) -> Response:
    inquiries = visit.console.inquiries
    if stopped := inquiries.get(visit.sent("stop")):
        stopped.is_stopped = True
        return visit.done(url("/what-if", id=stopped.id))
    try:
        question, skus = validation.checked(visit.state, _asking(visit))
        if sum(each.is_running for each in [*inquiries.values()]) >= MOST_RUNNING:
            raise BadInput(f"{MOST_RUNNING} questions are being worked on. Wait for one, or stop it.")
    except BadInput as error:
        return _page(visit, None, dict(visit.form), str(error))
    only = f" Only {supplier}'s SKUs are compared." if (supplier := visit.sent("supplier")) else ""
    inquiry = Inquiry(secrets.token_hex(8), answers.in_words(question), dict(visit.form) | {"only": only}, len(skus))
    inquiries[inquiry.id] = inquiry
    for old in [each for each in [*inquiries.values()] if not each.is_running][:-MOST_KEPT]:
        inquiries.pop(old.id, None)
    Thread(target=_answer, args=(visit.console, inquiry, question, skus), daemon=True).start()
    return visit.done(url("/what-if", id=inquiry.id))


def _asking(visit: Visit) -> validation.Asking:
    supplier, closes, capacity, demand = map(visit.sent, ("supplier", "close", "capacity", "demand"))
    if (closes or capacity) and not supplier:
        raise BadInput("Choose the supplier that closes, or whose capacity changes.")
    return validation.Asking(
        close=[supplier] * bool(closes),
        capacity={supplier: f"{capacity.rstrip('%')}%"} if capacity else {},
        demand=demand and f"{demand.rstrip('%')}%",
        settings=settings.checked({name: visit.sent(name) for name in POLICIES if visit.sent(name)}, "The policy"),
        start=visit.sent("start"),
        end=visit.sent("end"),
        periods=visit.sent("periods"),
        suppliers=[supplier] * bool(supplier),
        labels=LABELS,
    )


def _answer(console: Console, inquiry: Inquiry, question: Question, skus: list[str]) -> None:
    try:
        inquiry.report = dispatch.ask(console.address, console.client, question, skus, inquiry.hear)
    except RestockError as error:
        inquiry.error = str(error)
    except redis.RedisError as error:
        inquiry.error = f"{connection.trouble(error)} Ask again once it answers."
    except Exception:
        log.exception("The what-if failed.")
        inquiry.error = "restock failed on it. The console's log has the details."
