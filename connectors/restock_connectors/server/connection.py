"""Connecting to the server, and checking that its settings cannot lose orders."""

import logging
import socket
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.connection import SSLConnection, parse_url
from redis.retry import Retry
from redis.sentinel import Sentinel

from restock_connectors.server import failover, keys, requirements
from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput, Unavailable

log = logging.getLogger(__name__)

Client = Any  # redis-py types each reply as maybe awaitable, which no caller can use
LOST = (redis.ConnectionError, redis.TimeoutError)
SENTINEL_PORT = 26379
# A machine that vanishes closes no connection. These probes find that out in about five seconds.
_PROBES = {"TCP_KEEPIDLE": 2, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 3}
KEEP_ALIVE = {
    "socket_keepalive": True,
    "socket_keepalive_options": {
        getattr(socket, name): each for name, each in _PROBES.items() if hasattr(socket, name)
    },
}


class Loading(Unavailable):
    """The server is reachable, but is still loading its data."""


def connection_details(address: Address) -> dict[str, Any]:
    """The address as redis-py's arguments.

    With Sentinel, it adds `sentinels`, `service` and perhaps `sentinel_password`.
    """
    try:
        details = _through_sentinels(address.url) if "+sentinel://" in address.url else _parsed(address.url)
    except ValueError:
        raise BadInput(
            f"RESTOCK_REDIS_URL is {address}, which is not a Redis address. Write it like redis://localhost:6379/0 "
            "or redis+sentinel://one:26379,two:26379/mymaster/0. "
            "Percent-encode special characters in a password, such as %40 for @."
        ) from None
    if details.get("connection_class") is SSLConnection:
        details = {"ssl_cert_reqs": "required", "ssl_check_hostname": details.get("ssl_cert_reqs") != "none"} | details
    for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if name in details and not Path(details[name]).is_file():
            raise BadInput(f"RESTOCK_REDIS_URL gives {name} as {details[name]}, which is not a file. Fix the path.")
    return details


def _parsed(url: str) -> dict[str, Any]:
    parts = urlsplit(url)
    if parts.scheme != "unix" and "@" in parts.path + parts.fragment:
        raise ValueError  # a / or # in the password would send part of it out as a host's name
    return dict(parse_url(url))  # type: ignore[no-untyped-call]


def _through_sentinels(url: str) -> dict[str, Any]:
    scheme, _, rest = url.partition("+sentinel://")
    place, _, query = rest.partition("?")
    login, at, place = place.rpartition("@")
    hosts, service, *db = place.rstrip("/").split("/")
    sentinels = [(each.hostname, each.port or SENTINEL_PORT) for each in (urlsplit(f"//{h}") for h in hosts.split(","))]
    if len(db) > 1 or not all(host for host, _ in sentinels):
        raise ValueError
    details = _parsed(f"{scheme}://{login}{at}sentinel/{int(db[0]) if db else 0}?{query}")
    del details["host"]
    details.pop("port", None)
    return details | {"sentinels": sentinels, "service": unquote(service)}


def sentinel_options(details: dict[str, Any]) -> dict[str, Any]:
    tls = {name: value for name, value in details.items() if name.startswith("ssl_")}
    login = {name: details.get(f"sentinel_{name}") for name in ("username", "password")}
    return {"socket_timeout": 1, "retry": Retry(NoBackoff(), 0), "protocol": 2, "ssl": bool(tls), **tls, **login}


def client_for(address: Address) -> Client:
    """A client that never repeats a command by itself: a write whose answer was lost may have happened."""
    details = connection_details(address)
    options: dict[str, Any] = {"socket_timeout": 10 if "service" in details else 30, "socket_connect_timeout": 3}
    options |= details if "path" in details else KEEP_ALIVE | details
    options |= {"protocol": 2, "decode_responses": False, "retry": Retry(NoBackoff(), 0)}
    if "service" not in details:
        return redis.Redis.from_pool(failover.pool_for(options))
    options = {name: value for name, value in options.items() if not name.startswith(("sentinel", "service"))}
    if options.pop("connection_class", None):
        options["ssl"] = True
    sentinel: Any = Sentinel(details["sentinels"], sentinel_kwargs=sentinel_options(details))
    return sentinel.master_for(details["service"], **options)


def connect(address: Address) -> Client:
    client = client_for(address)
    try:
        requirements.check_server(client, address)
        check_format(client.hget(keys.META, "format"), address)
    except redis.RedisError as error:
        raise explain(error, address) from None
    except TypeError as error:
        raise BadInput(f"RESTOCK_REDIS_URL has an option that is not valid ({error}). Remove it.") from None
    return client


def check_format(stored: bytes | str | None, holder: object) -> None:
    number = stored.decode(errors="replace") if isinstance(stored, bytes) else stored or "1"
    if not number.isdecimal() or int(number) > keys.FORMAT:
        raise BadInput(
            f"The data in {holder} has format {number[:20]}, from a newer restock; this one reads format "
            f"{keys.FORMAT}. Upgrade restock. Nothing was changed."
        )


def describe_error(error: redis.RedisError) -> str:
    if isinstance(error, redis.OutOfMemoryError) or "maxmemory" in str(error):
        return "The server is out of memory. Raise its maxmemory. Shorter keep.* settings then reduce its use."
    if "MISCONF" in str(error) or "Errors writing" in str(error):
        return "The server cannot write to its disk. Free some space there."
    if isinstance(error, failover.Demoted):
        return "The server is a read-only replica. Wait for the failover to end, or use the primary's address."
    if isinstance(error, LOST):
        return "The server cannot be reached."
    if isinstance(error, redis.exceptions.NoPermissionError):
        return f"The server does not allow this user enough ({str(error)[:300]}). Allow more: {requirements.ACL}."
    return f"The server refused a command: {str(error)[:300]}"


def explain(error: redis.RedisError, address: Address) -> Unavailable:
    if isinstance(error, redis.AuthenticationError):
        return Unavailable(
            f"The server at {address} refused the password, or needs one. Correct it in RESTOCK_REDIS_URL."
        )
    if isinstance(error, redis.BusyLoadingError):
        return Loading(f"The server at {address} is still loading its data. Try again in a moment.")
    if isinstance(error, failover.Demoted) or not isinstance(error, LOST):
        return Unavailable(address.hidden_in(f"{describe_error(error)} The server is at {address}."))
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return Unavailable(
            f"The certificate of {address} is not trusted, or is for another name. "
            "Add ?ssl_ca_certs=FILE to RESTOCK_REDIS_URL, and use the name in the certificate."
        )
    if address.has_full_disk:
        return Unavailable(f"The server for {address.home} is not running, and its disk is full. Free some space.")
    if address.home:
        return Unavailable(f"The server for {address.home} is not running. Start the agent with: restock up")
    tls = " If it has no TLS, write redis://." * address.url.startswith("rediss")
    return Unavailable(f"Cannot reach the Redis server at {address}. Start it, or correct RESTOCK_REDIS_URL.{tls}")


def check_durability(client: Client, address: Address) -> None:
    try:
        memory, persistence = client.info("memory"), client.info("persistence")
    except redis.ResponseError:
        log.warning("The server does not show its settings. Make sure that it never evicts keys.")
        return
    policy = memory.get("maxmemory_policy", "noeviction")
    if policy.startswith("allkeys"):  # the volatile policies evict only keys that expire, and the state has none
        raise BadInput(
            f"The server at {address} has maxmemory-policy {policy}, which can drop orders. Set it to noeviction."
        )
    if not persistence.get("aof_enabled", 1):
        log.warning("The server keeps no append-only file: if it crashes, orders can repeat. Set appendonly yes.")
