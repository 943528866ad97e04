"""Pausing the agent. While it is paused it applies events, but makes only the plans that someone asks for."""

import uuid
from datetime import UTC, datetime

from restock_connectors.server import keys
from restock_connectors.server.atomic import Command, write_if
from restock_connectors.server.connection import Client
from restock_connectors.state.draft import Draft, State, field

# Fields of META, each with the time at which that pause began. Only a restore's pause is ended by a replan.
BY_COMMAND, BY_RESTORE = "paused", "restored"


def is_paused(state: State) -> bool:
    return any(state.fields(keys.META, [BY_COMMAND, BY_RESTORE]))


def in_words(state: State) -> str:
    """Why the agent is paused and how to end that, or an empty string."""
    paused, restored = (field(state, keys.META, name) for name in (BY_COMMAND, BY_RESTORE))
    if restored:
        return (
            f"Planning is paused, because a backup was restored at {restored}. Send the events since the backup, and "
            "what was ordered since then as supply rows, or it will be ordered again. Then run: restock resume"
        )
    return f"Planning has been paused since {paused}. To go on, run: restock resume" if paused else ""


def commands(why: str) -> list[Command]:
    return [("HSETNX", keys.META, why, f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"), _new_version()]


def pause(client: Client) -> None:
    write_if(client, [], commands(BY_COMMAND))


def resume(client: Client, together_with: list[Command]) -> None:
    ending: list[Command] = [("HDEL", keys.META, BY_COMMAND, BY_RESTORE), ("UNLINK", keys.LATER_ORDERS)]
    write_if(client, [], [*ending, _new_version(), *together_with])


def end_after_restore(draft: Draft) -> None:
    if field(draft, keys.META, BY_RESTORE):
        draft.put(keys.META, BY_RESTORE, None)
        for name in draft.all_fields(keys.LATER_ORDERS):
            draft.put(keys.LATER_ORDERS, name, None)


def _new_version() -> Command:
    """An intake that has read the state, and is about to open a plan, must read it again."""
    return "HSET", keys.META, "version", uuid.uuid4().hex
