"""Finds cycles in the `source` column of the `locations` table, and in the `replaces` column of `items`."""

from collections.abc import Mapping


def find_cycle(sources: Mapping[str, str | None]) -> list[str] | None:
    """Names that lead to each other in a ring, with the first repeated at the end."""
    cleared: set[str] = set()
    for start in sources:
        path: dict[str, None] = {}
        here: str | None = start
        while here is not None and here not in cleared:
            if here in path:
                ring = list(path)
                return [*ring[ring.index(here) :], here]
            path[here] = None
            here = sources.get(here)
        cleared.update(path)
    return None


def describe_cycle(cycle: list[str]) -> str:
    return f"the sources form a cycle, {' <- '.join(cycle)}. Leave the source blank at the buying location"


def describe_succession(cycle: list[str]) -> str:
    return f"the items form a cycle, {' replaces '.join(cycle)}. Leave replaces blank for the oldest of them"
