"""Where the state lives. A user's text only ever ends a key, so it cannot name another."""

FORMAT = 1

_STATE = PREFIX = "restock:state:"
META = _STATE + "meta"
SETTINGS = _STATE + "settings"
OVERRIDES = _STATE + "overrides"  # from `up --set`
SKUS = _STATE + "skus"
LOCATION_CODES = _STATE + "location-codes"
REPORTED_DAYS = _STATE + "reported-days"
SUPPLY_SKUS = _STATE + "supply-skus"
RECEIPT_SKUS = _STATE + "receipt-skus"
HELD_RECEIPTS = _STATE + "held-receipts"  # their supply is not known yet
NOTICES = _STATE + "notices"
SEEN = _STATE + "seen"
URGENT = _STATE + "urgent"
PLAN = _STATE + "plan"
BATCHES = _STATE + "batches"  # those of the open plan that are not yet committed
RUNS = _STATE + "runs"
HEARD = _STATE + "heard"  # closures whose alert went ahead of their event
PLAN_CLOSED = _STATE + "plan-closed"  # wakes the intake
SCHEDULE = _STATE + "schedule"
TUNED = _STATE + "tuned"
PATTERNS = _STATE + "patterns"
DEPARTED = _STATE + "departed"
PROPOSALS = _STATE + "proposals"  # held orders that may yet be published
VERDICTS = _STATE + "verdicts"  # numbered in order
VERDICT_NUMBERS = _STATE + "verdict-numbers"
SKU_SUMMARIES = _STATE + "standings"  # how each SKU stood after its last plan
LOADED = _STATE + "loaded"
HOLD = "restock:hold"  # while it lasts, the intake changes nothing


def table(name: str) -> str:
    return f"{_STATE}table:{name}"


def sku(name: str) -> str:
    return f"{_STATE}sku:{name}"


def sales(name: str) -> str:
    return f"{_STATE}sales:{name}"


def counts(name: str) -> str:
    return f"{_STATE}counts:{name}"


def archive(name: str) -> str:
    return f"{_STATE}archive:{name}"


def archived(index: str) -> str:
    """The twin of `SUPPLY_SKUS` or `RECEIPT_SKUS` for what is in an archive."""
    return f"{index}-archived"
