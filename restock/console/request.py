"""What every page handler gets: the user, their query or form, and a snapshot of the agent's state."""

import hmac
import json
import math
import time
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cached_property
from importlib import import_module
from threading import Thread
from typing import Annotated, Any
from urllib.parse import parse_qsl

from fastapi import Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import ImmutableMultiDict

from restock.agent.control import PLANNING_SERVICES
from restock.console import pages
from restock.console.auth import Authenticator, is_cross_site
from restock.console.decision_index import DecisionIndex
from restock.console.roles import User
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys, liveness, streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state import pause, read, sku_summaries
from restock_connectors.state.draft import Snapshot, Stored
from restock_planner.common.errors import RestockError
from restock_worker.runtime.clock import business_date
from restock_worker.services.overdue_plan import overdue_plan

LARGEST_FORM = 2**20  # bytes
LIVENESS_SECONDS = 3.0
NOTICE, NOTICE_SECONDS = "notice", 60
SOURCE, WAIT_SECONDS = "restock/console", 3.0  # a slower result appears when the page refreshes


@dataclass
class WhatIfRun:
    """A what-if that was asked in the console, with its progress and its result."""

    id: str
    words: str
    form: dict[str, str]
    total: int
    done: int = 0
    report: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    is_stopped: bool = False

    @property
    def is_running(self) -> bool:
        return not (self.report or self.error)

    def record_progress(self, done: int) -> None:
        self.done = done
        if self.is_stopped:
            raise RestockError("The what-if was stopped before it finished.")


@dataclass
class Console:
    """The state that all requests share."""

    address: Address
    client: Client
    auth: Authenticator
    decisions: DecisionIndex
    what_ifs: dict[str, WhatIfRun] = field(default_factory=dict)
    queued: dict[str, tuple[str, str]] = field(default_factory=dict)  # unapplied approvals: action and entry id
    _last_check: tuple[float, str] = (-math.inf, "")

    def trouble(self) -> str:
        """Why plans are not being made, if so. It is cached briefly, because a frozen service is slow to detect."""
        if time.monotonic() - self._last_check[0] > LIVENESS_SECONDS:
            services = liveness.roll_call(self.client, 1.0)
            missing, why = liveness.missing(services, PLANNING_SERVICES), "".join({each.trouble for each in services})
            text = f"No {' and no '.join(missing)} is ready, so plans and approvals are queued. Nothing is lost."
            if missing:
                text = f"{text} {why or 'Start the agent with: restock up'}"
            else:
                overdue = overdue_plan(self.client, datetime.now(UTC))
                text = overdue.reason if overdue else pause.in_words(Stored(self.client))
            self._last_check = time.monotonic(), text
        return self._last_check[1]

    def queued_approvals(self) -> dict[str, str]:
        applied = streams.parse_id(streams.applied(self.client)) if self.queued else (0, 0)
        self.queued = {name: each for name, each in self.queued.items() if streams.parse_id(each[1]) > applied}
        return {name: action for name, (action, _) in self.queued.items()}

    @cached_property
    def warm_up_thread(self) -> Thread:
        """Loads the compiled planner for SKU pages. It starts at the first page view, to save memory until then."""
        (thread := Thread(target=lambda: import_module("restock.console.sku_view").warm_up(), daemon=True)).start()
        return thread


class PageContext:
    """One request for a page."""

    def __init__(self, request: Request, form: ImmutableMultiDict[str, str]) -> None:
        self.request, self.form = request, form
        self.console: Console = request.app.state.console
        self.user: User = request.scope["user"]
        self.client, self.state = self.console.client, Snapshot(self.console.client)

    def query_value(self, name: str) -> str:
        return self.request.query_params.get(name, "").strip()

    def form_value(self, name: str) -> str:
        return self.form.get(name, "").strip()

    @cached_property
    def plan_date(self) -> date | None:
        return read.latest_plan(self.state)

    @cached_property
    def today(self) -> date:
        """The latest plan's date, or the business date if there is no plan yet."""
        return self.plan_date or business_date(datetime.now(UTC), read.settings_in(self.state))

    @cached_property
    def summaries(self) -> dict[str, Row]:
        return sku_summaries.of_all(self.state)

    @cached_property
    def version(self) -> str:
        """A value that changes whenever a page may have. It is read before the page's data, so no change is missed."""
        with self.client.pipeline(transaction=False) as pipeline:
            facts = pipeline.hmget(keys.META, ["verdicts", "plans"]).exists(keys.PLAN).hlen(keys.SKUS).execute()
        return f"{self.console.decisions.catch_up()} {facts[0]} {facts[1:]} {bool(self.console.trouble())}"

    def description_of(self, sku: str) -> str:
        (row,) = self.state.fields(keys.table("items"), [sku])
        return str(json.loads(row or "{}").get("description", ""))

    def render(self, template: str, status: int = 200, /, *, error: str = "", **values: object) -> Response:
        self.console.warm_up_thread  # noqa: B018
        is_refresh = "x-refresh" in self.request.headers
        notice = None if is_refresh else self.console.auth.read_cookie(self.request, NOTICE, NOTICE_SECONDS)
        with self.client.pipeline(transaction=False) as pipeline:
            held, is_planning = pipeline.hlen(keys.PROPOSALS).exists(keys.PLAN).execute()
        frame = {"plan_date": self.plan_date, "held_count": held, "is_planning": is_planning, "version": self.version}
        frame |= {"trouble": self.console.trouble(), "queued": self.console.queued_approvals()}
        frame |= {"description_of": self.description_of}
        response = pages.render(
            template, status, **_layout_values(self.request) | frame, notice=notice, error=error, **values
        )
        if notice:
            self.console.auth.write_cookie(self.request, response, NOTICE, None, 0)
        return response

    def redirect(self, path: str, notice: str = "") -> Response:
        response = RedirectResponse(path, 303)
        if notice:
            self.console.auth.write_cookie(self.request, response, NOTICE, notice[:500], NOTICE_SECONDS)
        return response


def _layout_values(request: Request) -> dict[str, object]:
    query = dict(request.query_params)
    here = pages.url(request.scope["path"], **query)
    return {"user": request.scope["user"], "path": request.scope["path"], "query": query, "here": here}


def error_page(request: Request, status: int, title: str, why: str) -> Response:
    """This page reads nothing from the server, since the server may be what failed."""
    frame = _layout_values(request) | {
        "plan_date": None,
        "held_count": 0,
        "is_planning": False,
        "version": "",
        "trouble": "",
    }
    retries = status == 503 and request.method == "GET"
    return pages.render("error.html", status, **frame, notice=None, error="", title=title, why=why, retries=retries)


def local_path(given: str, otherwise: str = "/") -> str:
    """Return `given` if it is a path within the console, so that a redirect cannot lead to another site."""
    is_local = given.startswith("/") and given[1:2] not in ("/", "\\") and given.isascii() and given.isprintable()
    return given if is_local else otherwise


async def form_in(request: Request) -> ImmutableMultiDict[str, str]:
    user, body = request.scope["user"], b""
    if is_cross_site(request) and not (user and user.form_key is None):
        raise HTTPException(403, "That form came from another site, so nothing was done.")
    async for chunk in request.stream():
        if len(body := body + chunk) > LARGEST_FORM:
            raise HTTPException(413, "That form is too large, so nothing was done.")
    return ImmutableMultiDict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))


async def _sent_form(request: Request) -> ImmutableMultiDict[str, str]:
    if request.method != "POST":
        return ImmutableMultiDict()
    form, wanted = await form_in(request), request.scope["user"].form_key
    if wanted and not hmac.compare_digest(form.get("form_key", "").encode(), wanted.encode()):
        raise HTTPException(403, "That form is out of date, so nothing was done. Reload the page and try again.")
    return form


def _page_context(request: Request, form: Annotated[ImmutableMultiDict[str, str], Depends(_sent_form)]) -> PageContext:
    context = PageContext(request, form)
    if request.method == "GET":
        context.version  # noqa: B018
    return context


CurrentPage = Annotated[PageContext, Depends(_page_context)]
