"""The middleware in front of every route, so that none can be left unprotected by mistake. It also logs access."""

import logging

import redis
from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from restock.console import events_endpoint, pages, sign_in
from restock.console.auth import Authenticator
from restock.console.request import error_page
from restock.console.roles import Forbidden

log = logging.getLogger(__name__)

PUBLIC_PATHS = ("/healthz", "/login")
POLLED_PATHS = ("/healthz", "/pulse", "/static/")  # logged only when refused
HEADERS = {
    "content-security-policy": (
        f"default-src 'none'; style-src 'self' '{pages.STYLE_HASH}'; script-src 'self'; connect-src 'self'; "
        "img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
}


class Gate:
    def __init__(self, app: ASGIApp, auth: Authenticator) -> None:
        self._app, self._auth = app, auth

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                is_asset = scope["path"].startswith("/static/")
                MutableHeaders(scope=message).update(
                    HEADERS | {"cache-control": "no-cache" if is_asset else "no-store"}
                )
                _log(scope, message["status"])
            await send(message)

        if scope["type"] == "http":
            refusal = await run_in_threadpool(self._refusal, Request(scope))
            await (refusal or self._app)(scope, receive, with_headers)

    def _refusal(self, request: Request) -> Response | None:
        scope, is_public = request.scope, request.scope["path"] in PUBLIC_PATHS
        scope["user"] = None
        try:
            user = scope["user"] = self._auth.user(request)
        except redis.RedisError:
            return None if is_public else _unverified(request)
        if is_public:
            return None
        if not user:
            return sign_in.refusal(request)
        try:
            user.check_request(request.method, scope["path"])
        except Forbidden as error:
            return _error(request, 403, "That is not allowed", str(error))
        return None


def _unverified(request: Request) -> Response:
    """Named tokens are in the server. Without it the answer is not 401, or a till would give up on a good token."""
    if request.scope["path"] == "/metrics":
        return PlainTextResponse("# TYPE restock_server_up gauge\nrestock_server_up 0.0\n")  # /healthz tells anyone
    why = "The token cannot be checked until the server is back, so nothing was done. Try again."
    response = _error(request, 503, "The agent's server does not answer", why)
    response.headers["Retry-After"] = "5"
    return response


def _error(request: Request, status: int, title: str, why: str) -> Response:
    is_browser = sign_in.is_from_browser(request)
    return error_page(request, status, title, why) if is_browser else events_endpoint.refusal(status, why)


def _log(scope: Scope, status: int) -> None:
    """The query is left out, since a sign-in link has the token there."""
    if status not in (401, 403) and scope["path"].startswith(POLLED_PATHS):
        return
    user, path = scope["user"], scope["path"][:200]
    facts = {"method": scope["method"], "path": path, "status": status, "client": (scope.get("client") or [""])[0]}
    facts |= {"user": user.name, "role": user.role, "named": bool(user.digest)} if user else {}
    who = "nobody known" if not user else user.name if user.digest else f"{user.name} (RESTOCK_TOKEN)"
    log.info(
        "%s %s: %s for %s at %s",
        scope["method"],
        ascii(path)[1:-1],
        status,
        who,
        facts["client"],
        extra={"access": facts},
    )
