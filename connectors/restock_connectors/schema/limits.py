"""The most that one event, or a network, may hold. Each limit is checked before the memory that it guards is spent."""

from restock_connectors.schema.tables import Row
from restock_connectors.schema.types import LONGEST_LEAD_TIME
from restock_planner.common.errors import BadInput

MOST_BYTES = 32 * 2**20
MOST_ROWS = 250_000
MOST_LEVELS = 32
MOST_VALUES = 16 * MOST_ROWS
LONGEST_NAME = 2000  # characters in an id, source or type
MOST_TIERS = 100
SPLIT = "Send the rows in several events"


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise BadInput(f"The entry has {size:,} bytes, and the limit is {MOST_BYTES:,}. {SPLIT}.")


def check_text(text: bytes) -> int:
    """Return an upper bound on the number of lists and objects.

    This runs before parsing, which can take 80 times the memory of the text.
    """
    check_size(len(text))
    containers = text.count(b"{") + text.count(b"[")
    if containers > 2 * MOST_ROWS or (len(text) > MOST_VALUES and text.count(b",") > MOST_VALUES):
        raise BadInput(
            f"The event has too many parts: the limits are {MOST_ROWS:,} rows, {MOST_VALUES:,} values "
            f"and {MOST_LEVELS} levels of nesting. {SPLIT}."
        )
    return containers


def check_shape(event: object, containers: int) -> None:
    data = event.get("data") if isinstance(event, dict) else None
    rows = data if isinstance(data, list) else []
    if len(rows) > MOST_ROWS:
        raise BadInput(f"The event has {len(rows):,} rows, and the limit is {MOST_ROWS:,}. {SPLIT}.")
    if containers - list(map(type, rows)).count(dict) < MOST_LEVELS:
        return  # too few brackets are left to nest so deep
    level = [event]
    for _ in range(MOST_LEVELS):
        inside = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [value for values in inside for value in values if isinstance(value, dict | list)]
    if level:
        raise too_deep()


def too_deep() -> BadInput:
    return BadInput(f"The event is nested more than {MOST_LEVELS} levels deep. Send each row as a flat object.")


def check_network(locations: list[Row]) -> None:
    """Check the depth and the total lead time of a network that is known to have no cycle."""
    rows = {row["location"]: row for row in locations}
    for name, row in rows.items():
        tiers, periods = 1, 0
        while "source" in row and tiers <= MOST_TIERS:
            tiers, periods, row = tiers + 1, periods + row.get("lead_time", 0), rows.get(row["source"], {})
        if tiers > MOST_TIERS:
            raise BadInput(
                f"locations, column source: {name!r} lies more than {MOST_TIERS} tiers down. Name a source higher up."
            )
        if periods > LONGEST_LEAD_TIME:
            raise BadInput(
                f"locations, column lead_time: goods take {periods:,} periods from the buying location to "
                f"{name!r}, and the limit is {LONGEST_LEAD_TIME:,}. Give lead times in periods, not in hours."
            )
