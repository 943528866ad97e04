"""Following a failover behind one address. Open connections stay with the old primary, which is now a replica."""

import re
from typing import Any

import redis

_DEMOTED = re.compile(r"read.?only replica|instance state changed|Link with (MASTER|PRIMARY) is down", re.IGNORECASE)


class Demoted(redis.ConnectionError):
    """The server is a replica, so the command was not carried out. A new connection may reach the primary."""


def pool_for(options: dict[str, Any]) -> redis.ConnectionPool:
    """A pool that drops its connections as soon as one of them finds a replica."""
    plain: Any = options.get("connection_class", redis.Connection)

    class Connection(plain):  # type: ignore[misc]
        def read_response(self, *arguments: Any, **keywords: Any) -> Any:
            try:
                return super().read_response(*arguments, **keywords)
            except redis.ResponseError as error:
                if not (isinstance(error, redis.ReadOnlyError) or _DEMOTED.search(str(error))):
                    raise
                self.disconnect()
                pool.disconnect(inuse_connections=False)
                raise Demoted(str(error)) from None

    options = options | {"connection_class": Connection}
    pool = redis.ConnectionPool(**options)
    return pool
