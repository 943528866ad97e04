"""What-if in the console. The answer takes a while, so each question gets a page that fills in."""

import logging
import secrets
from threading import Thread

import redis
from fastapi import APIRouter, HTTPException, Response

from restock.agent.what_if import answers, dispatch, validation
from restock.console.pages import ListPage, url
from restock.console.request import Console, CurrentPage, PageContext, WhatIfRun
from restock_connectors.schema import settings
from restock_connectors.server import connection, keys
from restock_connectors.server.what_if_jobs import WhatIfJob
from restock_connectors.state import read
from restock_planner.common.errors import BadInput, RestockError

log = logging.getLogger(__name__)
router = APIRouter()
MOST_RUNNING, MOST_KEPT = 3, 20
POLICIES = ("levels", "disruption", "expediting", "rebalancing", "ordering", "rationing", "shortage")
LABELS = {"close": "a closure", "capacity": "capacity", "demand": "demand", "periods": "Periods ahead"}
LABELS |= {"start": "From", "end": "To", "promotion": "Discount"}


@router.get("/what-if")
def shown(context: CurrentPage) -> Response:
    run = context.console.what_ifs.get(context.query_value("id"))
    if context.query_value("id") and not run:
        raise HTTPException(404, "That answer is no longer kept. Ask the question again on the What-if page.")
    return _page(context, run, run.form if run else {name: context.query_value(name) for name in ("supplier", "sku")})


def _page(context: PageContext, run: WhatIfRun | None, form: dict[str, str], error: str = "") -> Response:
    chosen = read.settings_in(context.state)
    return context.render(
        "what_if.html",
        400 if error else 200,
        error=error,
        run=run,
        form=form,
        listing=ListPage.of(run.report.get("skus", []) if run else [], context.query_value("page")),
        earlier=[each for each in reversed([*context.console.what_ifs.values()]) if each is not run],
        suppliers=sorted(context.state.all_fields(keys.table("suppliers"))),
        policies={name: (chosen[name], vars(settings.SETTINGS[name].check)["schema"]["enum"]) for name in POLICIES},
        answers=answers,
    )


@router.post("/what-if")
def ask(context: CurrentPage) -> Response:
    what_ifs = context.console.what_ifs
    if stopped := what_ifs.get(context.form_value("stop")):
        stopped.is_stopped = True
        return context.redirect(url("/what-if", id=stopped.id))
    try:
        question, skus = validation.checked(context.state, _what_if_input(context))
        if sum(each.is_running for each in [*what_ifs.values()]) >= MOST_RUNNING:
            raise BadInput(f"{MOST_RUNNING} what-ifs are already running. Wait for one to finish, or stop one.")
    except BadInput as error:
        return _page(context, None, dict(context.form), str(error))
    only = f" Only {supplier}'s SKUs are compared." if (supplier := context.form_value("supplier")) else ""
    only = f" Only {sku} is compared." if (sku := context.form_value("sku")) else only
    run = WhatIfRun(secrets.token_hex(8), answers.in_words(question), dict(context.form) | {"only": only}, len(skus))
    what_ifs[run.id] = run
    for old in [each for each in [*what_ifs.values()] if not each.is_running][:-MOST_KEPT]:
        what_ifs.pop(old.id, None)
    Thread(target=_answer, args=(context.console, run, question, skus), daemon=True).start()
    return context.redirect(url("/what-if", id=run.id))


def _what_if_input(context: PageContext) -> validation.WhatIfInput:
    supplier, closes, capacity, demand = map(context.form_value, ("supplier", "close", "capacity", "demand"))
    if (closes or capacity) and not supplier:
        raise BadInput("Choose the supplier that closes, or whose capacity changes.")
    return validation.WhatIfInput(
        close=[supplier] * bool(closes),
        capacity={supplier: f"{capacity.rstrip('%')}%"} if capacity else {},
        demand=demand and f"{demand.rstrip('%')}%",
        settings=settings.checked(
            {name: context.form_value(name) for name in POLICIES if context.form_value(name)}, "The policy"
        ),
        start=context.form_value("start"),
        end=context.form_value("end"),
        periods=context.form_value("periods"),
        suppliers=[supplier] * bool(supplier),
        skus=[sku] if (sku := context.form_value("sku")) else [],
        labels=LABELS,
        promotion=(discount := context.form_value("promotion")) and f"{discount.rstrip('%')}%",
        kind=context.form_value("kind"),
    )


def _answer(console: Console, run: WhatIfRun, question: WhatIfJob, skus: list[str]) -> None:
    try:
        run.report = dispatch.ask(console.address, console.client, question, skus, run.record_progress)
    except RestockError as error:
        run.error = str(error)
    except redis.RedisError as error:
        run.error = f"{connection.describe_error(error)} Ask again once the server is back."
    except Exception:
        log.exception("The what-if failed.")
        run.error = "The what-if failed because of a fault in restock. The console's log has the details."
