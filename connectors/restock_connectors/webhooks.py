"""Webhooks: their section of `restock.toml`, and one signed delivery (Standard Webhooks)."""

import base64
import hashlib
import json
import os
import random
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from restock_connectors.schema.decisions import published_types
from restock_connectors.schema.validation import refuse
from restock_planner.common.errors import BadInput

if TYPE_CHECKING:
    import httpx

SHORTEST_SECRET = 24  # bytes, as the standard asks
LONGEST_BACKOFF = 600.0  # seconds; a receiver that is back waits no longer for its orders
LONGEST_RETRY_AFTER = 7 * 86_400.0
JITTER = 0.25
ATTEMPTS_IF_REFUSED = 3
NEW_SECRET = "python3 -c \"import base64, os; print('whsec_' + base64.b64encode(os.urandom(32)).decode())\""


class Webhook(BaseModel):
    """Secrets stay in the environment, so that the folder can be shared."""

    model_config = ConfigDict(extra="forbid", strict=True)

    name: Annotated[str, Field(pattern=r"^[\w.-]{1,64}$")]
    url: str | None = None
    url_env: str | None = None
    secret_env: str | None = None
    format: Literal["cloudevents", "slack"] = "cloudevents"
    types: list[str] = []
    attempts: Annotated[int, Field(ge=1, le=1000)] | None = None
    retry_days: Annotated[float, Field(gt=0, le=365)] = 5.0
    first_retry: Annotated[float, Field(ge=0.01, le=3600)] = 1.0
    timeout: Annotated[float, Field(ge=0.01, le=60)] = 15.0

    @property
    def group(self) -> str:
        return f"webhook:{self.name}"

    def wants(self, kind: str) -> bool:
        return kind in self.types if self.types else self.format == "cloudevents" or kind == "restock.alert"

    def gives_up(self, failure: "Failure", attempts: int, seconds: float) -> bool:
        """`seconds` have passed since the first of the attempts."""
        if failure.is_gone or (failure.is_permanent and attempts >= ATTEMPTS_IF_REFUSED):
            return True
        return attempts >= self.attempts if self.attempts else seconds >= self.retry_days * 86_400

    def wait_after(self, failure: "Failure", attempts: int) -> float:
        backoff = min(self.first_retry * 2.0 ** min(attempts - 1, 30), max(LONGEST_BACKOFF, self.first_retry))
        return max(backoff * random.uniform(1 - JITTER, 1 + JITTER), failure.wait)


def webhooks_in(given: Any, place: str) -> list[Webhook]:
    if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
        raise BadInput(f"{place}, webhooks: start each one with a line that says [[webhooks]].")
    hooks: list[Webhook] = []
    problems = []
    for number, content in enumerate(given, 1):
        where = f"{place}, webhook {number}"
        try:
            hook = Webhook.model_validate(content)
        except ValidationError as refusal:
            fix = f"A webhook takes: {', '.join(Webhook.model_fields)}."
            problems += [f"{where}, {error['loc'][0]}: {error['msg']}. {fix}" for error in refusal.errors()]
            continue
        hook.types = [f"restock.{kind.removeprefix('restock.')}" for kind in hook.types]
        problems += [
            f"{where}, types: there is no decision type {kind!r}. Use: {', '.join(published_types())}."
            for kind in hook.types
            if kind not in published_types()
        ]
        if (hook.url is None) == (hook.url_env is None):
            problems.append(f"{where}: give either url, or url_env to name a variable that holds it.")
        if hook.format == "cloudevents" and not hook.secret_env:
            problems.append(f'{where}: name the variable that holds its secret, like secret_env = "ERP_SECRET".')
        if any(other.name == hook.name for other in hooks):
            problems.append(f"{where}, name: {hook.name!r} is taken. Give each webhook its own name.")
        hooks.append(hook)
    refuse(problems)
    return hooks


@dataclass(frozen=True)
class Failure:
    why: str
    is_permanent: bool = False  # the receiver refused this event, so a retry is unlikely to help
    wait: float = 0.0  # seconds, from the receiver's Retry-After header
    is_gone: bool = False  # the receiver wants no more events


class Endpoint:
    def __init__(self, hook: Webhook) -> None:
        self.hook, self._url = hook, hook.url or self._variable(hook, hook.url_env or "")
        try:
            parts = urlsplit(self._url)
            is_valid = (
                parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and self._url.isprintable()
            )
        except ValueError:
            is_valid = False
        if not is_valid:
            raise BadInput(
                f"The address of the webhook {hook.name} is not a valid URL. Write it like https://erp.example/orders."
            )
        self.address_digest = hashlib.sha256(self._url.encode()).hexdigest()
        secrets = self._variable(hook, hook.secret_env) if hook.secret_env else ""
        # A line break alone does not start another secret: `base64` wraps a long one.
        self._keys = [_key_of(each) for each in re.split(r"[ ,]+|\s+(?=whsec_)", secrets) if each]
        if any(len(key) < SHORTEST_SECRET for key in self._keys):
            raise BadInput(
                f"{hook.secret_env} is not base64 of {SHORTEST_SECRET} bytes or more. Make one: {NEW_SECRET}"
            )

    @staticmethod
    def _variable(hook: Webhook, name: str) -> str:
        if not (value := os.environ.get(name, "").strip()):
            raise BadInput(f"The webhook {hook.name} needs the variable {name}, which is not set. Export it first.")
        return value

    async def deliver(self, http: "httpx.AsyncClient", text: bytes) -> Failure | None:
        """Send one event, and read only the reply's status.

        No message names the URL, since a chat's URL is a secret.
        """
        import asyncio

        import httpx
        from standardwebhooks import Webhook as Signer

        event, now = json.loads(text), datetime.now(UTC)
        is_chat = self.hook.format == "slack"
        body = json.dumps({"text": chat_text(event), "mrkdwn": False}) if is_chat else text.decode()
        headers = {"content-type": "application/json" if is_chat else "application/cloudevents+json"}
        headers |= {"webhook-id": event["id"], "webhook-timestamp": str(int(now.timestamp()))}
        if self._keys:
            headers["webhook-signature"] = " ".join(Signer(key).sign(event["id"], now, body) for key in self._keys)
        try:
            async with (
                asyncio.timeout(self.hook.timeout),
                http.stream("POST", self._url, content=body, headers=headers) as reply,
            ):
                if reply.is_success:
                    return None
                status, wait = reply.status_code, retry_after(reply.headers.get("retry-after", ""), datetime.now(UTC))
                return Failure(f"it answered {status}", status in (400, 409, 413, 415, 422), wait, status == 410)
        except TimeoutError:
            return Failure(f"it did not answer in {self.hook.timeout:g} s")
        except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
            return Failure(f"it could not be reached ({type(error).__name__})")


def retry_after(header: str, now: datetime) -> float:
    """The seconds to wait. The header gives either those or an HTTP date."""
    try:
        if re.fullmatch(r"[0-9]+", header := header.strip()):
            seconds = float(header)
        else:
            until = parsedate_to_datetime(header)
            seconds = (until.replace(tzinfo=until.tzinfo or UTC) - now).total_seconds()
    except (ValueError, OverflowError):
        return 0.0
    return min(max(seconds, 0.0), LONGEST_RETRY_AFTER)


def _key_of(secret: str) -> bytes:
    try:
        return base64.b64decode(secret.removeprefix("whsec_").rstrip("=") + "==")
    except ValueError:
        return b""


def chat_text(event: dict[str, Any]) -> str:
    """The event as a chat message. It is escaped, so that no name can become a link or notify a channel."""
    data, kind = event["data"], event["type"].removeprefix("restock.")
    title = (
        f"{data['severity'].capitalize()}, {data['kind'].replace('_', ' ')}" if kind == "alert" else kind.capitalize()
    )
    about = " at ".join(data[name] for name in ("sku", "location") if name in data)
    message = data.get("reason") or ", ".join(
        f"{count} {name.removeprefix('restock.')}" for name, count in data["counts"].items()
    )
    text = f"{title} ({', '.join(filter(None, [about, data['date']]))}): {message or 'nothing new'}"
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
