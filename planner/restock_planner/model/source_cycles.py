"""Finds cycles in the `source` column of the `locations` table."""

from collections.abc import Mapping


def find_cycle(sources: Mapping[str, str | None]) -> list[str] | None:
    """Locations that supply each other in a ring, with the first repeated at the end."""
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
