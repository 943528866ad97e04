"""The agent's health: for a probe, for a person and for Prometheus."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

import redis
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from restock.agent import health
from restock.agent.control import PLANNING_SERVICES
from restock.console.request import Console, CurrentPage
from restock_connectors.server import keys, liveness, streams
from restock_connectors.state import approvals, pause, plans, read
from restock_connectors.state.draft import Stored
from restock_worker.services.overdue_plan import overdue_plan

router = APIRouter()
ROLES = (*PLANNING_SERVICES, "scheduler", "console")
LIVENESS_SECONDS, REJECTED_SHOWN = 1.0, 20


@router.get("/healthz")
def probe(request: Request) -> JSONResponse:
    """A pause or a late plan is named, but is no failure: a restart cures neither, and events must still come in."""
    client, flags = request.app.state.console.client, {}
    try:
        missing = liveness.missing(liveness.roll_call(client), PLANNING_SERVICES)
        flags = {"paused": pause.is_paused(Stored(client)), "plan_overdue": overdue_plan(client, datetime.now(UTC))}
    except redis.RedisError:
        missing = ["server"]
    body = {"status": "down" if missing else "ok", "missing": missing} | {name: True for name in flags if flags[name]}
    return JSONResponse(body, 503 if missing else 200)


@router.get("/health")
def page(context: CurrentPage) -> Response:
    client, last = context.client, context.console.decisions.last_plan
    services = sorted(liveness.roll_call(client, LIVENESS_SECONDS), key=lambda service: (service.role, service.pid))
    return context.render(
        "health.html",
        services=services,
        absent=[role for role in ROLES if all(service.role != role for service in services)],
        missing=liveness.missing(services, PLANNING_SERVICES),
        counts=health.counts(client),
        lag=health.intake_lag(client),
        last_plan=last and last[1],
        last_plan_age=last and health.age(client, last[0]),
        open_plan=plans.open_plan(context.state),
        batches=client.hlen(keys.BATCHES),
        planning=health.planning(client),
        settings=read.settings_in(context.state),
        rejected=[
            each | {"time": streams.time_of(each["id"]), "type": _type_of(each["event"])}
            for each in streams.latest_rejections(client, REJECTED_SHOWN)
        ],
    )


def _type_of(text: str) -> str:
    with suppress(ValueError, RecursionError, TypeError, KeyError):
        return str(json.loads(text)["type"])[:60]
    return ""


@router.get("/metrics")
def metrics(request: Request) -> Response:
    return Response(generate_latest(_Metrics(request.app.state.console)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _Metrics(Collector):
    def __init__(self, console: Console) -> None:
        self._client, self._decisions = console.client, console.decisions

    def collect(self) -> Iterator[Metric]:
        found: list[Metric] = []
        with suppress(redis.RedisError):
            found = list(self._of_the_server())
        yield GaugeMetricFamily("restock_server_up", "Whether the server answers.", bool(found))
        yield from found

    def _of_the_server(self) -> Iterator[Metric]:
        client, state, counts = self._client, Stored(self._client), health.counts(self._client)
        self._decisions.catch_up()
        ready = Counter(service.role for service in liveness.roll_call(client, LIVENESS_SECONDS) if service.ready)
        yield _by_label("parts_ready", "Services that are ready.", "role", dict.fromkeys(ROLES, 0) | ready)
        today = Counter(each.kind for each in self._decisions.of_today())
        yield _by_label("decisions", "Decisions published for the latest plan's date.", "type", today)
        planning = health.planning(client)
        feeds = planning["feed_age_seconds"]
        yield _by_label("feed_age_seconds", "How long ago the last rows of a table came.", "table", feeds)
        for name, meaning in (
            ("lag", "Decisions that a consumer group has not acknowledged."),
            ("lag_seconds", "How long the oldest of them has waited."),
            ("overdue", "Whether an order or a move has waited for longer than overdue.acknowledgement."),
        ):
            by_group = {each["group"]: each[name] for each in planning["consumers"]}
            yield _by_label(f"consumer_{name}", meaning, "group", by_group)
        gauges = {
            "paused": ("Whether planning is paused.", planning["paused"]),
            "plan_overdue": ("Whether a scheduled plan has not been made.", planning["plan_overdue"]),
            "intake_waiting_events": ("Events not yet applied.", counts["waiting"]),
            "intake_lag_seconds": ("How long the oldest unapplied event has waited.", health.intake_lag(client)),
            "plan_batches_left": ("Batches of the open plan not yet committed.", client.hlen(keys.BATCHES)),
            "skus": ("SKUs that are planned.", counts["skus"]),
            "held_orders": (
                "Orders held for approval, or released and not yet published.",
                client.hlen(keys.PROPOSALS),
            ),
            "rejected_events": ("Rejected events that are kept.", counts["rejected"]),
            "undelivered_decisions": ("Decisions that could not be delivered to a webhook.", planning["undelivered"]),
        }
        if last := self._decisions.last_plan:
            gauges["last_plan_timestamp_seconds"] = "When the last plan ended.", streams.parse_id(last[0])[0] / 1000
        yield from (GaugeMetricFamily(f"restock_{name}", *each) for name, each in gauges.items())
        yield CounterMetricFamily("restock_plans", "Plans opened.", int(client.hget(keys.META, "plans") or 0))
        yield CounterMetricFamily(
            "restock_verdicts", "Held orders that were released or rejected.", approvals.approval_count(state)
        )


def _by_label(name: str, meaning: str, label: str, values: dict[str, int]) -> Metric:
    family = GaugeMetricFamily(f"restock_{name}", meaning, labels=[label])
    for each, value in values.items():
        family.add_metric([each], value)
    return family
