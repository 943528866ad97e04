"""What needs a planner, by the money at stake."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from restock.console.closures import closures_in
from restock.console.decision_index import Entry
from restock.console.pages import url
from restock.console.request import Visit
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state import approvals
from restock_planner.model.proposals import Proposal

SEVERITIES = ("critical", "warning", "info")
LOOSE_ENDS = {"receipts": "unmatched_receipt", "capacities": "unmatched_capacity", "vehicles": "unmatched_vehicles"}


@dataclass(frozen=True)
class Item:
    kind: str
    severity: str
    subject: str
    link: str
    reason: str
    stake: float | None
    more: int = 0  # alerts of its kind for the same SKU
    proposal: Proposal | None = None
    is_covered: bool = False  # the level no longer asks for the proposal


def items_for(visit: Visit, entries: list[Entry]) -> list[Item]:
    held = held_orders(visit, approvals.unpublished(visit.state))
    items = [*held, *_alerts(visit), *_closures(visit), *_from_the_stream(visit, entries)]
    return sorted(items, key=lambda each: (-(each.stake or 0), SEVERITIES.index(each.severity), each.subject))


def held_orders(visit: Visit, proposals: list[Proposal]) -> list[Item]:
    """Those for one place share its stake by their size."""
    waiting, items = [each for each in proposals if each.is_open], []
    units: dict[tuple[str, str], float] = defaultdict(float)
    for each in waiting:
        units[each.sku, each.location] += each.pending
    for each in waiting:
        held = visit.standings.get(each.sku, {}).get("held", {}).get(each.location, {})
        stake = held.get("stake") and held["stake"] * each.pending / units[each.sku, each.location]
        link, is_covered = url("/sku", code=each.sku), held.get("is_covered", False)
        items.append(Item("held order", "warning", each.sku, link, each.reason, stake, 0, each, is_covered))
    return items


def _alerts(visit: Visit) -> Iterator[Item]:
    """All that still stand, though each is published only when its episode begins."""
    for sku, standing in visit.standings.items():
        by_kind: dict[str, list[Row]] = defaultdict(list)
        for alert in standing["alerts"].values():
            by_kind[alert["kind"]].append(alert)
        by_kind.pop("awaiting_approval", None)  # the orders themselves are listed
        for kind, alerts in by_kind.items():
            stakes = {each["location"]: each["stake"] for each in alerts if each["stake"] is not None}
            worst = min(alerts, key=lambda each: (-(each["stake"] or 0), SEVERITIES.index(each["severity"])))
            stake, link = sum(stakes.values()) if stakes else None, url("/sku", code=sku)
            yield Item(kind, worst["severity"], sku, link, worst["reason"], stake, len(alerts) - 1)


def _closures(visit: Visit) -> Iterator[Item]:
    for each in closures_in(visit):
        if not each.is_over:
            severity, link = "critical" if each.is_in_force else "warning", url("/disruptions", id=each.id)
            yield Item("disruption", severity, each.supplier, link, f"{each.period}. {each.outlook}", each.stake)


def _from_the_stream(visit: Visit, entries: list[Entry]) -> Iterator[Item]:
    """Today's alerts that no SKU's standing holds, and earlier ones about data that is still loose."""
    alerts = [each for each in entries if each.kind == "alert"]
    loose = [each.event for each in alerts if each.sku not in visit.standings or each.words.endswith("\nset_aside")]
    loose = [event for event in loose if event["data"]["kind"] not in LOOSE_ENDS.values()]
    said, notices = visit.state.all_fields(keys.NOTICES), visit.console.feed.notices
    loose += [notices[kind] for subject, kind in LOOSE_ENDS.items() if subject in said and kind in notices]
    for data in (event["data"] for event in loose):
        if data["severity"] != "info" and data["kind"] != "disruption":
            sku = data.get("sku", "")
            yield Item(data["kind"], data["severity"], sku, sku and url("/sku", code=sku), data["reason"], None)
