"""Signing in and out."""

from dataclasses import replace

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from restock.console import events_endpoint, pages
from restock.console.auth import SESSION, Authenticator
from restock.console.request import CurrentPage, form_in, local_path
from restock.console.roles import Forbidden
from restock_connectors.state.named_tokens import LONGEST_NAME

router = APIRouter()
UNNAMED = "planner"
WRONG = (
    "That token is not correct, or has been removed. "
    "If RESTOCK_TOKEN is not set, the agent makes a new link each time it starts."
)


def is_from_browser(request: Request) -> bool:
    return "text/html" in request.headers.get("accept", "") and request.scope["path"] != "/events"


def refusal(request: Request) -> Response:
    if not is_from_browser(request):
        why = "Send the header Authorization: Bearer, with a named token or the value of RESTOCK_TOKEN."
        return events_endpoint.refusal(401, why, **{"WWW-Authenticate": "Bearer"})
    if request.method != "GET":
        return _form(request, 401, "/", "You were signed out, so nothing was done. Sign in and try again.")
    return _form(request, 401, pages.url(request.scope["path"], **request.query_params))


def _form(request: Request, status: int, then: str, error: str = "", name: str = "") -> Response:
    response = pages.render("login.html", status, user=request.scope["user"], then=then, error=error, name=name)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


@router.get("/login")
def by_link(request: Request) -> Response:
    if (token := request.query_params.get("token")) is None:
        return _form(request, 200, "/")
    return _sign_in(request, token, "", "/")


@router.post("/login")
async def by_form(request: Request) -> Response:
    form = await form_in(request)
    fields = form.get("token"), form.get("name", ""), form.get("then", ""), form.get("form_key")
    return await run_in_threadpool(_sign_in, request, *fields)


def _sign_in(request: Request, token: str | None, name: str, then: str, form_key: str | None = None) -> Response:
    """Whoever is signed in with RESTOCK_TOKEN may change their name without it. A named token gives the name."""
    auth: Authenticator = request.app.state.console.auth
    earlier, name = request.scope["user"], " ".join(name.split())[:LONGEST_NAME]
    is_renaming = token is None and earlier and form_key and earlier.form_key == form_key
    user = earlier if is_renaming else auth.holder_of((token or "").encode(errors="replace"))
    if not user:
        return _form(request, 401, then, WRONG, name)
    try:
        user.check_request("GET", "/")
    except Forbidden as error:
        return _form(request, 403, then, str(error), name)
    if not user.digest:
        has_chosen_name = earlier and earlier.form_key and not earlier.digest
        user = replace(user, name=name or (earlier.name if has_chosen_name else UNNAMED))
    response = RedirectResponse(local_path(then), 303)
    auth.sign_in(request, response, user)
    return response


@router.post("/logout")
def sign_out(context: CurrentPage) -> Response:
    response = context.redirect("/login")
    context.console.auth.write_cookie(context.request, response, SESSION, None, 0)
    return response
