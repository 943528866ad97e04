"""Merges the alerts that many SKUs or locations raise for one cause, such as a late feed, into one."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from restock_planner.common.formatting import counted, some_of
from restock_planner.context.decisions import Decision

MOST_LISTED = 100  # SKUs and locations in the event
MOST_ONE_BY_ONE = 2  # deliveries or lines in the same trouble
PATTERN_ENDS_DAYS = 42  # without another case
MUCH_WORSE = 3  # times as many cases in one plan as in any before


class Tally(NamedTuple):
    """How often one trouble has come, with no long pause. The fields are the stored format."""

    last_day: int = 0
    times: int = 0
    most_at_once: int = 0


def merge_alerts(grouped: list[tuple[str, Decision]], tallies: dict[str, Tally] | None = None) -> list[Decision]:
    """Each alert comes with its group: a sentence on what the alerts in it have in common.

    `tallies` is what earlier plans left, by group. It is brought up to date.
    """
    groups: dict[tuple[str, str], list[Decision]] = defaultdict(list)
    for group, alert in grouped:
        groups[alert.data["kind"], group].append(alert)
    merged = []
    for (kind, group), alerts in sorted(groups.items()):
        if kind in ("late_supply", "repeated_line") or "supply" in alerts[0].data:
            merged += _until_a_pattern(group, alerts, {} if tallies is None else tallies)
        else:
            merged.append(alerts[0] if len(alerts) == 1 else _merged(group, alerts))
    return merged


def _until_a_pattern(group: str, alerts: list[Decision], tallies: dict[str, Tally]) -> list[Decision]:
    """The first few are told one by one. The next names the pattern, and stands for all that follow."""
    today, before = date.fromisoformat(alerts[0].data["date"]).toordinal(), tallies.get(group, Tally())
    if today - before.last_day > PATTERN_ENDS_DAYS:
        before = Tally()
    now = tallies[group] = Tally(today, before.times + len(alerts), max(before.most_at_once, len(alerts)))
    if now.times <= MOST_ONE_BY_ONE:
        return sorted(alerts, key=lambda each: (each.data["sku"], each.data["location"], each.id))
    if before.times > MOST_ONE_BY_ONE and len(alerts) <= MUCH_WORSE * before.most_at_once:
        return []
    lasting = "While this goes on, only each SKU's page in the console shows further cases."
    return [_merged(f"{group} That has happened {now.times:,} times lately. {lasting}", alerts, "Today it")]


def _merged(group: str, alerts: list[Decision], subject: str = "That") -> Decision:
    first = min(
        alerts, key=lambda each: (each.data["severity"] != "critical", each.data["sku"], each.data["location"], each.id)
    )
    skus, locations = (sorted({each.data[name] for each in alerts}) for name in ("sku", "location"))
    data: dict[str, object] = {
        name: first.data[name] for name in ("date", "kind", "severity", "table", "record_date") if name in first.data
    }
    data |= {name: own[0] for name, own in (("sku", skus), ("location", locations)) if len(own) == 1}
    data |= {"supply": first.data["supply"]} if len(alerts) == 1 and "supply" in first.data else {}
    data |= {"skus": skus[:MOST_LISTED], "locations": locations[:MOST_LISTED], "count": len(alerts)}
    data["reason"] = (
        f"{group} {subject} affects {counted(len(skus), 'SKU')} ({some_of(skus)}) at {some_of(locations)}. "
        f"For example, for {first.data['sku']}: {first.data['reason']}"
    )
    return Decision(first.id, first.type, data)
