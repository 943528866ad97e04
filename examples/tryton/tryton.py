"""A small client for Tryton's JSON-RPC."""

import base64
import json
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

import httpx

Record = dict[str, Any]
PAGE = 1000


class TrytonError(Exception):
    """Tryton cannot be reached, or has refused a call."""


class Tryton:
    """A session with the database at `url`, in the user's own company."""

    def __init__(self, url: str, user: str, password: str) -> None:
        self._url, self._http = f"{url.rstrip('/')}/rpc/", httpx.Client(timeout=300)
        user_id, session, *_ = self._post("common.db.login", user, {"password": password})
        self._http.headers["Authorization"] = (
            "Session " + base64.b64encode(f"{user}:{user_id}:{session}".encode()).decode()
        )
        self._context = self._post("model.res.user.get_preferences", True, {})
        if not self._context.get("company"):
            raise TrytonError(f"The Tryton user {user} has no current company. Set one in that user's record.")
        self.company: int = self._context["company"]

    def close(self) -> None:
        self._post("common.db.logout")
        self._http.close()

    def call(self, model: str, method: str, *arguments: Any, **context: Any) -> Any:
        return self._post(f"model.{model}.{method}", *arguments, self._context | context)

    def find(self, model: str, domain: list[Any], fields: str, **context: Any) -> list[Record]:
        """The matching records, oldest first. A related field like `party.code` comes as `record["party."]["code"]`."""
        found: list[Record] = []
        while True:
            rest = [domain, ("id", ">", found[-1]["id"] if found else 0)]
            page = self.call(model, "search_read", rest, 0, PAGE, [("id", "ASC")], fields.split(), **context)
            found += page
            if len(page) < PAGE:
                return found

    def _post(self, method: str, *parameters: Any) -> Any:
        body = json.dumps({"id": 1, "method": method, "params": parameters}, default=_encoded)
        try:
            response = self._http.post(self._url, content=body, headers={"Content-Type": "application/json"})
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise TrytonError(f"Tryton does not answer ({error}). Check TRYTON_URL, and that it is running.") from None
        if not response.is_success:
            fix = "TRYTON_USER and TRYTON_PASSWORD" if response.status_code in (401, 429) else "TRYTON_URL and its log"
            raise TrytonError(f"Tryton answered {method} with status {response.status_code}. Check {fix}.")
        answer = json.loads(response.content, object_hook=_decoded)
        if "error" in answer:  # it comes with status 200
            kind, details = answer["error"][:2]
            raise TrytonError(f"Tryton refused {method}: {details[0] if kind == 'UserError' else answer['error']}")
        return answer["result"]


def _encoded(value: Any) -> Record:
    if isinstance(value, Decimal):
        return {"__class__": "Decimal", "decimal": str(value)}
    if isinstance(value, timedelta):
        return {"__class__": "timedelta", "seconds": value.total_seconds()}
    day = {"year": value.year, "month": value.month, "day": value.day}
    if isinstance(value, datetime):
        time = {name: getattr(value, name) for name in ("hour", "minute", "second", "microsecond")}
        return {"__class__": "datetime", **day, **time}
    return {"__class__": "date", **day}


def _decoded(value: Record) -> Any:
    match value.get("__class__"):
        case "Decimal":
            return Decimal(value["decimal"])
        case "timedelta":
            return timedelta(seconds=value["seconds"])
        case "date":
            return date(value["year"], value["month"], value["day"])
    return value
