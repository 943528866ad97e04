"""What restock needs of a server. Each is tried, since a managed server may hide its version and its settings."""

import redis

from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput

ACL = "ACL SETUSER NAME ~restock:* &restock:* +@all -@dangerous +info"


def check_server(client: redis.Redis, address: Address) -> None:
    with client.pipeline(transaction=False) as probes:
        probes.eval("#!lua flags=no-writes\nreturn 1", 0).publish("restock:probe", "").info("server")
        script, channel, facts = probes.execute(raise_on_error=False)
    facts = facts if isinstance(facts, dict) else {}
    if "compiling script" in str(script):
        raise BadInput(
            f"The server at {address} is Redis {facts.get('redis_version', '6 or older')}. "
            "restock needs Redis 7 or later, or Valkey. Upgrade it, or name another in RESTOCK_REDIS_URL."
        )
    if "cluster" in (facts.get("redis_mode"), facts.get("server_mode")):
        raise BadInput(
            f"The server at {address} is a cluster. restock needs a single primary, with or without Sentinel."
        )
    if isinstance(script, redis.exceptions.NoPermissionError) or "unknown command" in str(script):
        raise BadInput(f"The server at {address} does not let this user run Lua scripts. Allow them: {ACL}")
    if isinstance(channel, redis.exceptions.NoPermissionError):
        raise BadInput(
            f"The server at {address} does not let this user publish on the channels restock:*, "
            f"by which the services find each other. Allow it: {ACL}"
        )
