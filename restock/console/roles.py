"""What each role may do. Whatever is not listed here is for `admin` alone."""

from dataclasses import dataclass

from restock_connectors.schema import events
from restock_connectors.schema.events import Event
from restock_planner.common.errors import RestockError

READERS = ("read", "approve")
POSTED_BY = {
    "/events": ("send", "approve"),
    "/approvals": ("approve",),
    "/disruptions": ("approve",),
    "/promotions": ("approve",),
    "/what-if": READERS,  # it changes nothing
    "/logout": READERS,
}


class Forbidden(RestockError):
    """The token is valid, but its role does not allow the request."""


@dataclass(frozen=True)
class User:
    name: str  # with RESTOCK_TOKEN, this is who they say they are
    form_key: str | None  # the CSRF token; None for a bearer token, which a browser never sends by itself
    role: str = "admin"
    digest: str | None = None  # of a named token

    def may_post(self, path: str) -> bool:
        return self.role in ("admin", *POSTED_BY.get(path, ()))

    def check_request(self, method: str, path: str) -> None:
        if method == "POST":
            self._need(POSTED_BY.get(path, ()), f"post to {path}")
        else:
            self._need(READERS, "read the console or its metrics")

    def check_event(self, event: Event) -> None:
        kind, data = event["type"], event.get("data")
        if kind == events.SETTINGS or (kind == events.REPLAN and isinstance(data, dict) and data.get("settings")):
            self._need((), "change settings, even for one plan")
        elif kind == events.APPROVAL:
            self._need(("approve",), "release or reject orders")
        elif kind == "restock.disruptions":
            self._need(("send", "approve"), "report closures")
        elif kind == "restock.promotions":
            self._need(("send", "approve"), "change promotions")
        elif kind == events.REPLAN or events.table_of(event):
            self._need(("send",), f"send {kind}")

    def _need(self, roles: tuple[str, ...], action: str) -> None:
        if self.role not in (allowed := (*roles, "admin")):
            raise Forbidden(
                f"The token {self.name!r} has the role {self.role}, which may not {action}. Nothing was done. "
                f"Use a token with the role {' or '.join(allowed)}."
            )
