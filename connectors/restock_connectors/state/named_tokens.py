"""Named tokens. Only a digest of each is stored; a token is too random to be guessed from it."""

import hashlib
import json
import secrets
from dataclasses import asdict, dataclass
from datetime import UTC, datetime

from restock_connectors.schema.events import encode
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import suggestion
from restock_connectors.server import keys
from restock_connectors.server.atomic import write_if
from restock_connectors.server.connection import Client
from restock_planner.common.errors import BadInput

ROLES = ("send", "read", "approve", "admin")
LONGEST_NAME = 60


@dataclass(frozen=True)
class NamedToken:
    name: str
    role: str
    created: str
    digest: str


def digest_of(token: bytes) -> str:
    return hashlib.sha256(token.strip()).hexdigest()


def add(client: Client, name: str, role: str) -> str:
    """Return the token, which cannot be looked up again."""
    if role not in ROLES:
        raise BadInput(f"There is no role {shown(role)}.{suggestion(role, ROLES)} Use one of: {', '.join(ROLES)}.")
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise BadInput(
            f"{shown(name)} cannot be a token's name. Give 1 to {LONGEST_NAME} printable characters, "
            "with no space at either end."
        )
    token = f"restock_{secrets.token_urlsafe(24)}"
    named = NamedToken(name, role, f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", digest_of(token.encode()))
    stored = ("HSET", keys.TOKENS, f"name {name}", named.digest, f"digest {named.digest}", encode(asdict(named)))
    if not write_if(client, [(keys.TOKENS, f"name {name}", None)], [stored]):
        raise BadInput(f"There is already a token named {shown(name)}. Choose another name, or remove that one first.")
    return token


def remove(client: Client, name: str) -> NamedToken:
    tokens = {each.name: each for each in listed(client)}
    if name not in tokens:
        raise BadInput(
            f"There is no token named {shown(name)}.{suggestion(name, tokens)} `restock token list` shows them all."
        )
    # One field is left, so that a restore sees that this store has tokens of its own, and does not undo the removal.
    # Unlike any other write, this one must also work on a server that is out of memory.
    script = """#!lua flags=allow-oom
    redis.call('HSET', KEYS[1], 'removed', 'some')
    redis.call('HDEL', KEYS[1], ARGV[1], 'digest ' .. (redis.call('HGET', KEYS[1], ARGV[1]) or ''))
    """
    client.eval(script, 1, keys.TOKENS, f"name {name}")
    return tokens[name]


def find(client: Client, digest: str) -> NamedToken | None:
    stored = client.hget(keys.TOKENS, f"digest {digest}")
    return NamedToken(**json.loads(stored)) if stored else None


def listed(client: Client) -> list[NamedToken]:
    stored = (value for field, value in client.hgetall(keys.TOKENS).items() if field.startswith(b"digest "))
    return sorted((NamedToken(**json.loads(value)) for value in stored), key=lambda each: each.name)
