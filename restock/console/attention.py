"""The list of what needs a planner's attention, sorted by the money at stake."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from restock.console.closures import closures_in
from restock.console.decision_index import Entry
from restock.console.pages import url
from restock.console.request import PageContext
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state import approvals, read
from restock_planner.model.proposals import Proposal

SEVERITIES = ("critical", "warning", "info")
UNMATCHED_DATA_ALERTS = {
    "receipts": "unmatched_receipt",
    "capacities": "unmatched_capacity",
    "promotions": "unmatched_promotion",
    "holidays": "unmatched_holiday",
    "vehicles": "unmatched_vehicles",
}


@dataclass(frozen=True)
class AttentionItem:
    kind: str
    severity: str
    subject: str
    link: str
    reason: str
    stake: float | None
    more: int = 0  # how many other alerts of this kind the SKU has
    proposal: Proposal | None = None
    is_covered: bool = False  # the inventory position reaches the order-up-to level without the proposal


def items_for(context: PageContext, entries: list[Entry]) -> list[AttentionItem]:
    held = held_orders(context, approvals.unpublished(context.state))
    items = [*held, *_alerts(context), *_closures(context), *_from_the_stream(context, entries)]
    return sorted(items, key=lambda each: (-(each.stake or 0), SEVERITIES.index(each.severity), each.subject))


def held_orders(context: PageContext, proposals: list[Proposal]) -> list[AttentionItem]:
    """Held orders for one SKU and location share its cost at stake in proportion to their quantities."""
    waiting, items = [each for each in proposals if each.is_open], []
    units: dict[tuple[str, str], float] = defaultdict(float)
    doubtful = {
        name: stake
        for each in waiting
        for name, stake in context.summaries.get(each.sku, {}).get("doubtful", {}).items()
    }
    for each in waiting:
        units[each.sku, each.location] += each.pending * (each.id not in doubtful)
    for each in waiting:
        if each.id in doubtful:
            held, stake = {}, doubtful[each.id]
        else:
            held = context.summaries.get(each.sku, {}).get("held", {}).get(each.location, {})
            stake = held.get("stake") and held["stake"] * each.pending / units[each.sku, each.location]
        link, is_covered = url("/sku", code=each.sku), held.get("is_covered", False)
        items.append(AttentionItem("held order", "warning", each.sku, link, each.reason, stake, 0, each, is_covered))
    return _covered_as_a_whole(context, items)


def _covered_as_a_whole(context: PageContext, items: list[AttentionItem]) -> list[AttentionItem]:
    """A line that makes up a minimum or a truck is needed for as long as any line of its purchase order is."""
    if not any(each.is_covered for each in items):
        return items
    joint = {name for name, each in read.suppliers_in(context.state).items() if each.has_joint_terms}
    uncovered = (each.proposal for each in items if each.proposal and not each.is_covered)
    needed = {each.purchase_order for each in uncovered if each.supplier in joint}
    return [
        replace(each, is_covered=False) if each.proposal and each.proposal.purchase_order in needed else each
        for each in items
    ]


def _alerts(context: PageContext) -> Iterator[AttentionItem]:
    """All alerts that still apply. They come from the SKU summaries, because the stream has each only once."""
    for sku, summary in context.summaries.items():
        by_kind: dict[str, list[Row]] = defaultdict(list)
        for alert in summary["alerts"].values():
            by_kind[alert["kind"]].append(alert)
        by_kind.pop("awaiting_approval", None)  # the orders themselves are listed
        for kind, alerts in by_kind.items():
            # Alerts about one location share one shortage, but advice on each order saves money of its own.
            priced = (each for each in alerts if each["stake"] is not None)
            stakes = {each.get("supply", each["location"]): each["stake"] for each in priced}
            worst = min(alerts, key=lambda each: (-(each["stake"] or 0), SEVERITIES.index(each["severity"])))
            stake, link = sum(stakes.values()) if stakes else None, url("/sku", code=sku)
            yield AttentionItem(kind, worst["severity"], sku, link, worst["reason"], stake, len(alerts) - 1)


def _closures(context: PageContext) -> Iterator[AttentionItem]:
    for each in closures_in(context):
        if not each.is_over:
            severity, link = "critical" if each.is_in_force else "warning", url("/disruptions", id=each.id)
            yield AttentionItem(
                "disruption", severity, each.supplier, link, f"{each.period}. {each.outlook}", each.stake
            )


def _from_the_stream(context: PageContext, entries: list[Entry]) -> Iterator[AttentionItem]:
    """Today's alerts that are in no SKU summary, and earlier ones about rows that still match nothing."""
    alerts = [each for each in entries if each.kind == "alert"]
    found = [each.event for each in alerts if each.sku not in context.summaries or each.words.endswith("\nset_aside")]
    found = [event for event in found if event["data"]["kind"] not in UNMATCHED_DATA_ALERTS.values()]
    said, notices = context.state.all_fields(keys.PLAN_ALERTS), context.console.decisions.notices
    found += [notices[kind] for subject, kind in UNMATCHED_DATA_ALERTS.items() if subject in said and kind in notices]
    for data in (event["data"] for event in found):
        if data["severity"] != "info" and data["kind"] != "disruption":
            sku = data.get("sku", "")
            yield AttentionItem(
                data["kind"], data["severity"], sku, sku and url("/sku", code=sku), data["reason"], None
            )
