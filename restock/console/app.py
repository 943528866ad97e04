"""The console's web server."""

import socket
from threading import Thread

import redis
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from restock.console import (
    approvals,
    disruptions,
    events_endpoint,
    health,
    promotions,
    sign_in,
    skus,
    suppliers,
    today,
    vehicle_routes,
    what_if,
)
from restock.console.auth import Authenticator
from restock.console.decision_index import DecisionIndex
from restock.console.gate import Gate
from restock.console.ports import url_of
from restock.console.request import Console, error_page
from restock.console.tls import Certificate
from restock_connectors.server import connection, liveness
from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput, RestockError

PAGES = (sign_in, today, approvals, skus, promotions, suppliers, disruptions, vehicle_routes, what_if, health)


def console_app(console: Console) -> Gate:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.console = console
    for pages in PAGES:
        app.include_router(pages.router)
    app.mount("/static", StaticFiles(packages=[("restock.console", "static")]))
    for kind in (HTTPException, RestockError, redis.RedisError, Exception):
        app.add_exception_handler(kind, _explain)

    @app.post("/events")
    async def post_events(request: Request) -> JSONResponse:
        return await events_endpoint.receive(request, console.client)

    return Gate(app, console.auth)


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        if request.url.path == "/events":
            return JSONResponse({"detail": error.detail}, error.status_code, error.headers)
        why = "There is no such page. Check the address." if error.detail == "Not Found" else error.detail
        return error_page(
            request, error.status_code, "Not found" if error.status_code == 404 else "The request failed", why
        )
    if isinstance(error, redis.RedisError):
        unsure = "What you sent may not have been stored. Once the server is back, check, and send it again if needed."
        advice = "This page will reload once the server is back." if request.method == "GET" else unsure
        why = f"{connection.describe_error(error)} {advice}"
        return error_page(request, 503, "The agent's server does not answer", why)
    if isinstance(error, RestockError):
        return error_page(request, 400 if isinstance(error, BadInput) else 503, "The request failed", str(error))
    return error_page(
        request, 500, "This page failed", "That is a fault in restock. The console's log has the details."
    )


def serve(address: Address, listener: socket.socket, token: str, certificate: Certificate | None = None) -> None:
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # avoids a 40 ms delay between headers and body
    client = connection.client_for(address)
    console = Console(address, client, Authenticator(token, client), DecisionIndex(client))
    Thread(target=console.decisions.follow, name="decision-index", daemon=True).start()
    config = uvicorn.Config(
        console_app(console),
        lifespan="off",
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=2,
        ssl_certfile=certificate.chain if certificate else None,
        ssl_keyfile=certificate.key if certificate else None,
    )
    config.load()
    if certificate:
        Thread(target=certificate.follow_renewals, args=(config.ssl,), name="certificate", daemon=True).start()
    liveness.register(client, "console", url=url_of(listener, is_secure=bool(certificate)))
    uvicorn.Server(config).run([listener])
