"""The names of the state's Redis keys. A user's text only ever comes last in a key, so it cannot form another key."""

FORMAT = 2

_STATE = PREFIX = "restock:state:"
META = _STATE + "meta"
SETTINGS = _STATE + "settings"
OVERRIDES = _STATE + "overrides"  # from `up --set`
SKUS = _STATE + "skus"
LOCATION_CODES = _STATE + "location-codes"
IN_STOCK_DATES = _STATE + "in-stock-dates"
REPORTED_DAYS = _STATE + "reported-days"
INVOICE_IDS = _STATE + "invoice-ids"  # a sample for each location, which shows whether its numbers restart
SUPPLY_SKUS = _STATE + "supply-skus"
RECEIPT_SKUS = _STATE + "receipt-skus"
CUSTOMER_ORDER_SKUS = _STATE + "customer-order-skus"
SUCCESSORS = _STATE + "successors"  # by the SKU that they replace
UNMATCHED_RECEIPTS = _STATE + "held-receipts"  # receipts whose supply is not known yet
UNKNOWN_PROMOTED = _STATE + "unknown-promoted"  # SKUs that were unknown when their promotion came
IGNORED_COLUMNS = _STATE + "ignored-columns"  # of events, each with its warning
ALERT_PATTERNS = _STATE + "alert-patterns"  # how often each kind of trouble with deliveries has come lately
PLAN_ALERTS = _STATE + "notices"  # the last state of each plan-wide alert
SEEN_EVENTS = _STATE + "seen"  # digests of the events applied, by which duplicates are dropped
URGENT = _STATE + "urgent"  # the SKUs and suppliers that wait for an urgent plan
PLAN = _STATE + "plan"
BATCHES = _STATE + "batches"  # those of the open plan that are not yet committed
BATCH_CLAIMS = _STATE + "runs"  # which process is planning each batch
EARLY_ALERTS = _STATE + "heard"  # closures whose alert was raised before their event was applied
PLAN_CLOSED = _STATE + "plan-closed"  # wakes the intake
SCHEDULE = _STATE + "schedule"
TUNED = _STATE + "tuned"  # the planner's cache
PATTERNS = _STATE + "patterns"
SUPPLIER_RECORDS = _STATE + "supplier-records"
FIRST_ORDERED = _STATE + "first-ordered"  # by SKU
DEPARTED = _STATE + "departed"
PROPOSALS = _STATE + "proposals"  # held orders that may yet be published
APPROVALS = _STATE + "verdicts"  # planners' decisions to release or reject, numbered in order
APPROVAL_NUMBERS = _STATE + "verdict-numbers"
SKU_SUMMARIES = _STATE + "standings"  # each SKU's summary from its last plan
LOADED = _STATE + "loaded"
FEEDS = _STATE + "feeds"  # for each table, the id of the last entry with rows of it
LATER_ORDERS = _STATE + "later-orders"  # those that a restore discarded, until its pause ends
WEBHOOK_ATTEMPTS = _STATE + "webhook-attempts"
AGENT_ALERTS = _STATE + "agent-alerts"  # the last state of each alert about the agent itself
TOKENS = _STATE + "tokens"
SYNC = _STATE + "sync"  # the version of what the syncs have sent
SYNC_SOURCES = _STATE + "sync-sources"
SYNC_PROBLEMS = _STATE + "sync-problems"  # those that were alerted and still last, in words
INTAKE_PAUSE = "restock:hold"  # while this key exists, the intake changes nothing


def table(name: str) -> str:
    return f"{_STATE}table:{name}"


def sku(name: str) -> str:
    return f"{_STATE}sku:{name}"


def sales(name: str) -> str:
    return f"{_STATE}sales:{name}"


def counts(name: str) -> str:
    return f"{_STATE}counts:{name}"


def synced(source: str, table: str) -> str:
    return f"{_STATE}synced:{source}:{table}"


def archive(name: str) -> str:
    return f"{_STATE}archive:{name}"


def archived(index: str) -> str:
    """The counterpart of `SUPPLY_SKUS` or `RECEIPT_SKUS` for what is in an archive."""
    return f"{index}-archived"
