"""Signing in and out."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from restock.console import events_endpoint, pages
from restock.console.auth import SESSION, Authenticator
from restock.console.request import CurrentPage, form_in, local_path

router = APIRouter()
UNNAMED, LONGEST_NAME = "planner", 60
WRONG = "That token is not correct. If RESTOCK_TOKEN is not set, the agent makes a new token each time it starts."


def refusal(request: Request) -> Response:
    if "text/html" not in request.headers.get("accept", "") or request.scope["path"] == "/events":
        why = "Send the header Authorization: Bearer, with the value of RESTOCK_TOKEN."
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
    return _sign_in(request, form.get("token"), form.get("name", ""), form.get("then", ""), form.get("form_key"))


def _sign_in(request: Request, token: str | None, name: str, then: str, form_key: str | None = None) -> Response:
    """Whoever is signed in may change their name without the token."""
    auth: Authenticator = request.app.state.console.auth
    user, name = request.scope["user"], " ".join(name.split())[:LONGEST_NAME]
    is_renaming = token is None and user and form_key and user.form_key == form_key
    if not is_renaming and not auth.is_token((token or "").encode(errors="replace")):
        return _form(request, 401, then, WRONG, name)
    response = RedirectResponse(local_path(then), 303)
    auth.sign_in(request, response, name or (user.name if user and user.form_key else UNNAMED))
    return response


@router.post("/logout")
def sign_out(context: CurrentPage) -> Response:
    response = context.redirect("/login")
    context.console.auth.write_cookie(context.request, response, SESSION, None, 0)
    return response
