"""The console's token."""

import os
import secrets

VARIABLE = "RESTOCK_TOKEN"


def given_or_new() -> tuple[str, bool]:
    """Return the token and whether it is new. A new one is put in the environment, for child processes."""
    if token := os.environ.get(VARIABLE, "").strip():
        return token, False
    os.environ[VARIABLE] = secrets.token_urlsafe(24)
    return os.environ[VARIABLE], True


def link(url: str, token: str | None) -> str:
    url = url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:")
    return f"{url}/login?token={token}" if token else f"{url}/"
