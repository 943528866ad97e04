"""Running businesses under restock and under the baseline, and comparing their costs."""

import copy
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from benchmarks.trial.business import Business
from benchmarks.trial.drivers import Driver
from benchmarks.trial.erp import Event, Row, date_of
from benchmarks.trial.trace import Trace
from benchmarks.trial.troubles import TROUBLES
from benchmarks.trial.world import START, Setting

WORST, MEAN = 1.4, 1.15  # the targets for the ratio of costs
LAST_DAYS = 30


@dataclass
class Outcome:
    business: Business  # as restock ran it
    baseline: Business
    alerts: list[Row] = field(default_factory=list)
    proposals: int = 0
    refused: list[str] = field(default_factory=list)  # the reasons

    @property
    def ratio(self) -> float:
        return self._ratio_from(self.business.measured_from)

    @property
    def last_ratio(self) -> float:
        """Shows whether restock recovered, which a cost that nobody could avoid may hide."""
        return self._ratio_from(self.business.world.end - LAST_DAYS)

    def _ratio_from(self, day: int) -> float:
        return (self.business.cost(day) + 1e-9) / (self.baseline.cost(day) + 1e-9)

    @property
    def alert_counts(self) -> Counter[str]:
        return Counter(alert["kind"] for alert in self.alerts)

    @property
    def unreported(self) -> list[str]:
        """The troubles that need an alert and got none."""
        return [
            each.name
            for each in self.business.troubles
            if each.needs
            and not any(alert["kind"] in each.needs and alert["date"] >= date_of(each.start) for alert in self.alerts)
        ]


def run(
    driver: Driver,
    names: list[str],
    setting: Setting,
    *,
    seed: int = 1,
    skus: int = 4,
    days: int = 120,
    share: bool = True,
    trace: Trace | None = None,
) -> Iterator[Outcome]:
    """With `share`, the businesses that cannot disturb each other are planned by one agent at the same time."""
    kinds = {name: [TROUBLES[each] for each in name.split("+")] for name in names}
    names = [name for name in names if setting.is_network or not any(each.needs_network for each in kinds[name])]
    alone = [name for name in names if not share or any(each.runs_alone for each in kinds[name])]
    for group in filter(None, [[name for name in names if name not in alone], *([name] for name in alone)]):
        yield from _run_together(driver, [Business(name, setting, seed, skus, days) for name in group], trace)


def _run_together(driver: Driver, businesses: list[Business], trace: Trace | None) -> list[Outcome]:
    world = businesses[0].world
    settings = {"shortage": "lost" if world.setting.loses_sales else "backlog"}
    driver.reset(settings | ({"rebalancing": "siblings"} if world.transfers else {}))
    unsent = [event for business in businesses for event in business.history()]
    outcomes = [Outcome(business, copy.deepcopy(business)) for business in businesses]
    plans_at_night = any(each.plans_at_night for business in businesses for each in business.troubles)
    last_night: list[list[Row]] = [[] for _ in outcomes]
    for day in range(START, world.end):
        decided, unsent = _plan(driver, unsent, day, outcomes), []
        for outcome, earlier, decisions in zip(outcomes, last_night, decided, strict=True):
            outcome.baseline.day_by_baseline(day)
            outcome.business.open(day)
            outcome.business.obey(earlier + decisions, day)
            outcome.business.trade(day)
            unsent += (report := outcome.business.report(day))
            if trace:
                trace.day(outcome.business, outcome.baseline, day, earlier + decisions, report)
        if plans_at_night:
            last_night, unsent = _plan(driver, unsent, day, outcomes), []
    return outcomes


def _plan(driver: Driver, events: list[Event], day: int, outcomes: list[Outcome]) -> list[list[Row]]:
    """Each business's decisions. An alert that names no business counts for all."""
    answer, by_tag = driver.plan(events, date_of(day)), {each.business.erp.tag: each for each in outcomes}
    decided: dict[str, list[Row]] = {tag: [] for tag in by_tag}

    def tags_in(text: str) -> list[str]:
        return [tag for tag in by_tag if tag in text] or list(by_tag)

    for event in answer.decisions:
        for tag in tags_in(event["data"].get("sku") or json.dumps(event["data"])):
            decided[tag].append(event)
            by_tag[tag].proposals += event["type"] == "restock.proposal"
            if event["type"] == "restock.alert":
                by_tag[tag].alerts.append(event["data"])
    for text, reason in answer.refused:
        for tag in tags_in(text):
            by_tag[tag].refused.append(reason)
    return list(decided.values())
