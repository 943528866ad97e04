"""Merges the alerts that many SKUs or locations raise for one cause, such as a late feed, into one."""

from collections import defaultdict

from restock_planner.common.formatting import counted, some_of
from restock_planner.context.decisions import Decision

MOST_LISTED = 100  # SKUs and locations in the event


def merge_alerts(grouped: list[tuple[str, Decision]]) -> list[Decision]:
    """Each alert comes with its group: a sentence on what the alerts in it have in common."""
    groups: dict[tuple[str, str], list[Decision]] = defaultdict(list)
    for group, alert in grouped:
        groups[alert.data["kind"], group].append(alert)
    return [alerts[0] if len(alerts) == 1 else _merged(group, alerts) for (_, group), alerts in sorted(groups.items())]


def _merged(group: str, alerts: list[Decision]) -> Decision:
    first = min(alerts, key=lambda each: (each.data["severity"] != "critical", each.data["sku"], each.data["location"]))
    skus, locations = (sorted({each.data[name] for each in alerts}) for name in ("sku", "location"))
    data: dict[str, object] = {
        name: first.data[name] for name in ("date", "kind", "severity", "table", "record_date") if name in first.data
    }
    data |= {name: own[0] for name, own in (("sku", skus), ("location", locations)) if len(own) == 1}
    data |= {"skus": skus[:MOST_LISTED], "locations": locations[:MOST_LISTED], "count": len(alerts)}
    data["reason"] = (
        f"{group} That affects {counted(len(skus), 'SKU')} ({some_of(skus)}) at {some_of(locations)}. "
        f"For example, for {first.data['sku']}: {first.data['reason']}"
    )
    return Decision(first.id, first.type, data)
