"""Authentication: a request needs a token, or the session cookie that signing in with one gave."""

import hashlib
import hmac
import secrets
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

from fastapi import Request, Response
from itsdangerous import BadData, URLSafeTimedSerializer

from restock.console.roles import User
from restock_connectors.server.connection import Client
from restock_connectors.state import named_tokens

SESSION, SESSION_SECONDS = "session", 14 * 86_400


class Authenticator:
    """Checks tokens, and reads and writes signed cookies.

    A named token is looked up for every request, so that its removal takes effect at once.
    """

    def __init__(self, token: str, client: Client) -> None:
        self._token, self._client = token.encode(errors="surrogateescape"), client
        self._signer = URLSafeTimedSerializer(self._token, signer_kwargs={"digest_method": hashlib.sha256})

    def holder_of(self, token: bytes) -> User | None:
        if hmac.compare_digest(token.strip(), self._token):
            return User("token", None)
        return self._named(named_tokens.digest_of(token), None)

    def user(self, request: Request) -> User | None:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.holder_of(given.encode("latin-1"))
        session = None if request.scope["path"] == "/events" else self.read_cookie(request, SESSION, SESSION_SECONDS)
        if not session:
            return None
        name, form_key, *digest = session
        return self._named(digest[0], form_key) if digest else User(name, form_key)

    def _named(self, digest: str, form_key: str | None) -> User | None:
        named = named_tokens.find(self._client, digest)
        return User(named.name, form_key, named.role, digest) if named else None

    def sign_in(self, request: Request, response: Response, user: User) -> None:
        earlier = request.scope["user"]  # keep the CSRF token, so that forms in open tabs stay valid
        form_key = (earlier and earlier.form_key) or secrets.token_urlsafe(16)
        session = [user.name, form_key, *filter(None, [user.digest])]
        self.write_cookie(request, response, SESSION, session, SESSION_SECONDS)
        request.scope["user"] = replace(user, form_key=form_key)  # for the access log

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
