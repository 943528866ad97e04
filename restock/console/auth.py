"""Authentication: a request needs the token, or a session cookie that was signed with it."""

import hashlib
import hmac
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from fastapi import Request, Response
from itsdangerous import BadData, URLSafeTimedSerializer
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from restock.console.pages import STYLE_HASH

PUBLIC_PATHS = ("/healthz", "/login")
SESSION, SESSION_SECONDS = "session", 14 * 86_400
HEADERS = {
    "content-security-policy": (
        f"default-src 'none'; style-src 'self' '{STYLE_HASH}'; script-src 'self'; connect-src 'self'; img-src data:; "
        "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
}


@dataclass(frozen=True)
class User:
    name: str  # everyone shares the token, so this is who they say they are
    form_key: str | None  # the CSRF token; None for a bearer token, which a browser never sends by itself


class Authenticator:
    """Checks the token, and reads and writes signed cookies."""

    def __init__(self, token: str) -> None:
        self._token = token.encode(errors="surrogateescape")
        self._signer = URLSafeTimedSerializer(self._token, signer_kwargs={"digest_method": hashlib.sha256})

    def is_token(self, given: bytes) -> bool:
        return hmac.compare_digest(given.strip(), self._token)

    def user(self, request: Request) -> User | None:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return User("token", None) if self.is_token(given.encode("latin-1")) else None
        session = None if request.scope["path"] == "/events" else self.read_cookie(request, SESSION, SESSION_SECONDS)
        return User(*session) if session else None

    def sign_in(self, request: Request, response: Response, name: str) -> None:
        earlier = self.user(request)  # keep the CSRF token, so that forms in open tabs stay valid
        form_key = (earlier and earlier.form_key) or secrets.token_urlsafe(16)
        self.write_cookie(request, response, SESSION, [name, form_key], SESSION_SECONDS)

    def read_cookie(self, request: Request, kind: str, seconds: int) -> Any:
        try:
            return self._signer.loads(request.cookies.get(_cookie(request, kind), ""), max_age=seconds, salt=kind)
        except BadData:
            return None

    def write_cookie(self, request: Request, response: Response, kind: str, value: object, seconds: int) -> None:
        """With no seconds, the cookie is removed."""
        is_secure = request.url.scheme == "https" or request.headers.get("x-forwarded-proto") == "https"
        signed = self._signer.dumps(value, salt=kind) if seconds else ""
        response.set_cookie(_cookie(request, kind), signed, seconds, secure=is_secure, httponly=True, samesite="lax")


def _cookie(request: Request, kind: str) -> str:
    """The name includes the port: browsers share cookies between ports, and one machine may run two agents."""
    return f"restock-{kind}-{(request.scope.get('server') or ('', 0))[1]}"


def is_cross_site(request: Request) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin, hosts = request.headers.get("origin"), (request.headers.get(name) for name in ("host", "x-forwarded-host"))
    try:
        return origin is not None and urlsplit(origin).netloc not in filter(None, hosts)
    except ValueError:
        return True


class AuthMiddleware:
    """Wraps all routes, so that none can be left unprotected by mistake. It also adds the security headers."""

    def __init__(self, app: ASGIApp, auth: Authenticator, refusal: Callable[[Request], Response]) -> None:
        self._app, self._auth, self._refusal = app, auth, refusal

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                is_asset = scope["path"].startswith("/static/")
                MutableHeaders(scope=message).update(
                    HEADERS | {"cache-control": "no-cache" if is_asset else "no-store"}
                )
            await send(message)

        if scope["type"] == "http":
            scope["user"] = self._auth.user(request := Request(scope))
            is_let_in = scope["user"] or scope["path"] in PUBLIC_PATHS
            await (self._app if is_let_in else self._refusal(request))(scope, receive, with_headers)
