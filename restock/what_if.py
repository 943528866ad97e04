"""Asking the workers a what-if, and adding up their answers."""

import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np
from kombu.exceptions import OperationalError

from connectors import cells, events, questions, settings
from connectors.address import Address
from connectors.questions import Question
from connectors.rows import suggestion
from connectors.server import Client
from connectors.settings import Settings
from connectors.state import keys, read
from connectors.state.draft import State, Stored
from connectors.tables import Row
from planner.errors import BadInput, Unavailable
from planner.inputs import Floats
from planner.simulation.totals import COSTS, DEMAND, SERVED, TOTALS
from planner.words import counted, some_of
from restock.client import PLANNERS, Watch
from worker.broker import QUEUE_KEY, WHAT_IF, celery_app

RUNS, STUDENT = 40, 2.023  # and the t of a 95% interval for so many
LEAST_DAYS, RECOVERY_DAYS, MOST_PERIODS = 56, 28, 366
SKUS_PER_TASK, TASKS_AT_ONCE = 4, 12  # few, so that a plan never waits long behind them
PATIENCE_SECONDS = (10, 60, 300)  # for each try at a task
LOST = {"why": "its task failed each time; see the worker's log"}

Report = dict[str, Any]


@dataclass(frozen=True)
class Asking:
    """As a planner gives it. `labels` name the fields in refusals."""

    close: list[str] = field(default_factory=list)
    capacity: dict[str, str] = field(default_factory=dict)
    demand: str = ""
    settings: Settings = field(default_factory=dict)
    start: str = ""
    end: str = ""
    periods: str = ""
    suppliers: list[str] = field(default_factory=list)
    skus: list[str] = field(default_factory=list)
    labels: Mapping[str, str] = field(default_factory=dict)


def checked(state: State, asking: Asking) -> tuple[Question, list[str]]:
    """The question, and the SKUs that it can touch."""
    label, today = asking.labels, read.latest_plan(state)
    if today is None:
        raise BadInput("A what-if starts from the latest plan, and there is none yet. Make one: restock replan")
    for name in asking.settings.keys() - settings.COMPARABLE:
        raise BadInput(f"A what-if cannot change {name}. Use {', '.join(settings.COMPARABLE)}.")
    demand = _share(asking.demand, label["demand"]) if asking.demand else 1.0
    capacity = {name: _share(share, label["capacity"]) for name, share in asking.capacity.items()}
    if not (asking.close or capacity or asking.demand or asking.settings):
        raise BadInput(
            f"Nothing is changed. Give {label['close']}, {label['capacity']}, {label['demand']} or a policy."
        )
    start = events.plan_date(asking.start, label["start"]) if asking.start else today
    end = events.plan_date(asking.end, label["end"]) if asking.end else None
    if end and end < max(start, today):
        earliest = f"the start, {start}" if start > today else f"the latest plan, of {today}"
        raise BadInput(f"{label['end']}: {end} is before {earliest}. Give that date or a later one.")
    lead_times = {row["supplier"]: row["lead_time"] for row in read.table_rows(state, "suppliers")}
    _refuse_unknown("supplier", [*asking.close, *capacity, *asking.suppliers], lead_times)
    items = _touched(state, asking, is_for_all=bool(asking.demand or asking.settings))
    days = 7 if read.settings_in(state)["period"] == "week" else 1
    start -= timedelta((start - today).days % days)  # a change holds for whole periods, and the answer names them
    end = end and end + timedelta(days - 1 - (end - today).days % days)
    longest = max(item.get("lead_time", lead_times.get(item.get("supplier"), 0)) for item in items)
    until = ((end or start + timedelta(14)) - today).days + 1 + RECOVERY_DAYS
    periods = min(max(-(-until // days) + longest, LEAST_DAYS // days), MOST_PERIODS)
    if asking.periods:
        periods = _value(cells.whole(MOST_PERIODS, 1), asking.periods, label["periods"])
    if (start - today).days >= periods * days:
        last = today + timedelta(periods * days - 1)
        raise BadInput(f"{label['start']}: {start} is past the last date compared, {last}. Give an earlier one.")
    dates = str(today), str(start), str(end) if end else None
    question = Question(*dates, periods, RUNS, asking.close, capacity, demand, asking.settings)
    return question, [item["sku"] for item in items]


def _value(check: Callable[[str], Any], given: str, label: str) -> Any:
    try:
        return check(given)
    except ValueError as error:
        raise BadInput(f"{label}: {error}.") from None


def _share(given: str, label: str) -> float:
    if (given := given.strip()).endswith("%"):
        return float(_value(cells.number(0, 1000), given[:-1], label) / 100)
    return float(_value(cells.number(0, 10, "Give a factor like 1.2, or a percentage like 120%"), given, label))


def _refuse_unknown(what: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in sorted(set(names).difference(known)):
        raise BadInput(f"There is no {what} {cells.shown(name)}.{suggestion(name, known) or ' Check the spelling.'}")


def _touched(state: State, asking: Asking, *, is_for_all: bool) -> list[Row]:
    planned = state.all_fields(keys.SKUS)
    _refuse_unknown("SKU", asking.skus, planned)
    items = [item for item in read.table_rows(state, "items") if item["sku"] in planned and item.get("active", True)]
    for column, wanted in (
        ("supplier", {*asking.suppliers}),
        ("sku", {*asking.skus}),
        ("supplier", set() if is_for_all else {*asking.close, *asking.capacity}),
    ):
        items = [item for item in items if not wanted or item.get(column) in wanted]
    if not items:
        raise BadInput("That touches no active SKU. Choose another supplier, or check items.")
    return items


def ask(
    address: Address, client: Client, question: Question, skus: list[str], on_wait: Callable[[int], None]
) -> Report:
    """`on_wait` hears how many SKUs are done."""
    question_id, report = uuid.uuid4().hex, _Sums(question)
    parts = dict(enumerate(skus[at : at + SKUS_PER_TASK] for at in range(0, len(skus), SKUS_PER_TASK)))
    unsent, tries, sent = deque(parts), dict.fromkeys(parts, 0), dict[int, float]()
    watch, app = Watch(client, PLANNERS), celery_app(address)
    try:
        with app.connection_for_write() as broker:
            while parts:
                questions.keep_asking(client, question_id, question)
                while unsent and len(sent) < TASKS_AT_ONCE and not client.exists(keys.PLAN):
                    if (number := unsent.popleft()) in parts:
                        arguments = question_id, number, parts[number]
                        app.send_task(WHAT_IF, arguments, time_limit=PATIENCE_SECONDS[-1], connection=broker)
                        sent[number] = time.monotonic()
                if found := questions.next_answer(client, question_id, 0.5):
                    number, answers = found
                    sent.pop(number, None)
                    if answers is None:
                        unsent.append(number)
                    elif parts.pop(number, None):
                        report.add(answers)
                elif not watch.check("The what-if is given up") or client.llen(QUEUE_KEY):
                    sent = dict.fromkeys(sent, time.monotonic())  # a task that waits its turn is not lost
                for number in [each for each in sent if time.monotonic() - sent[each] > PATIENCE_SECONDS[tries[each]]]:
                    del sent[number]
                    tries[number] += 1
                    if tries[number] < len(PATIENCE_SECONDS):
                        unsent.append(number)
                    else:
                        report.add(dict.fromkeys(parts.pop(number, ()), LOST))
                on_wait(report.done)
    except OperationalError:
        raise Unavailable("The what-if could not reach the workers' queue. Ask again.") from None
    questions.withdraw(client, question_id)
    return report.report(Stored(client))


class _Sums:
    def __init__(self, question: Question) -> None:
        self._question, self.done = question, 0
        self._totals: dict[str, Floats] = {}
        self._left_out: dict[str, str] = {}
        self._unpriced: list[str] = []

    def add(self, answers: Mapping[str, Row]) -> None:
        self.done += len(answers)
        for name, answer in answers.items():
            if "why" in answer:
                self._left_out[name] = answer["why"]
            else:
                self._totals[name] = np.array(answer["totals"])
                self._unpriced += [name] * (not answer["is_priced"])

    def report(self, state: State) -> Report:
        by_why: dict[str, list[str]] = {}
        for name, why in sorted(self._left_out.items()):
            by_why.setdefault(why, []).append(name)
        notes = [f"Left out, {some_of(names)}: {why}." for why, names in by_why.items()]
        if not self._totals:
            raise BadInput("\n".join(["No SKU could be compared.", *notes[:10]]))
        if self._unpriced:
            notes.append(f"Holding and shortage count as 0 for {some_of(sorted(self._unpriced))}: costs are missing.")
        if state.all_fields(keys.table("vehicles")):
            notes.append("Vehicles are left out: every store can have a delivery in every period.")
        limited = {supplier for supplier, _ in read.capacities_in(state)}
        if (unlimited := sorted(self._question.capacity.keys() - limited)) and "" not in limited:
            notes.append(f"No capacity is given for {some_of(unlimited)}, so 100% is taken as just its usual demand.")
        skus: list[Report] = [{"sku": name} | _compared(totals) for name, totals in sorted(self._totals.items())]
        skus.sort(key=lambda each: (-abs(each["difference"]["cost"]), -abs(each["difference"]["short"])))
        question, period = self._question, read.settings_in(state)["period"]
        return {
            "question": in_words(question),
            "date": question.date,
            "period": period,
            "periods": question.periods,
            "runs": question.runs,
            **_compared(np.sum([totals for _, totals in sorted(self._totals.items())], axis=0)),
            "skus": skus,
            "left_out": dict(sorted(self._left_out.items())),
            "notes": notes,
        }


def _compared(totals: Floats) -> Report:
    today, changed = (_figures(each.mean(axis=0)) for each in totals)
    more = (totals[1] - totals[0])[:, :COSTS].sum(axis=1)
    reach = STUDENT * more.std(ddof=1) / len(more) ** 0.5
    difference: Report = {name: round(changed[name] - today[name], 6) for name in today}
    difference["interval"] = [round(float(more.mean() + way * reach), 6) for way in (-1, 1)]
    return {"today": today, "what_if": changed, "difference": difference}


def _figures(totals: Floats) -> dict[str, float]:
    figures = {"cost": totals[:COSTS].sum(), **dict(zip(TOTALS[: DEMAND + 1], totals, strict=False))}
    figures["short"] = totals[DEMAND] - totals[SERVED]
    figures["fill_rate"] = totals[SERVED] / totals[DEMAND] if totals[DEMAND] else 1.0
    return {name: round(float(value), 6) for name, value in figures.items()}


def in_words(question: Question) -> str:
    dated = [f"{name} closes" for name in question.close]
    dated += [f"{name} has {share:.0%} of its capacity" for name, share in question.capacity.items()]
    dated += [f"demand is {question.demand:.0%} of the forecast"] * (question.demand != 1)
    until = f" to {question.end}" if question.end else ", with no end known" if question.close else ""
    parts = [f"{' and '.join(dated)} from {question.start}{until}"] * bool(dated)
    parts += [f"{name} is {value}" for name, value in question.settings.items()]
    return f"What if {', and '.join(parts) or 'nothing changes'}?"


def scope(report: Report) -> str:
    last = date.fromisoformat(report["date"]) + timedelta(
        report["periods"] * (7 if report["period"] == "week" else 1) - 1
    )
    return (
        f"Totals for {counted(len(report['skus']), 'SKU')} over {counted(report['periods'], report['period'])}, "
        f"{report['date']} to {last}: the mean of {report['runs']} runs from today's stock."
    )


def table(report: Report) -> list[list[str]]:
    """Each figure's name, and its value today, changed, and the difference."""
    costs = [name for name in TOTALS[:COSTS] if report["today"][name] or report["what_if"][name]]
    names = {name: name.capitalize() for name in costs}
    names |= {"cost": "Cost in all", "short": "Units not served at once", "fill_rate": "Fill rate"}
    return [[title, *figures_of(report, name)] for name, title in names.items()]


def figures_of(compared: Report, name: str) -> list[str]:
    today, changed, difference = (compared[side][name] for side in ("today", "what_if", "difference"))
    if name == "fill_rate":
        return [f"{today:.1%}", f"{changed:.1%}", f"{100 * difference:+z.1f} points"]
    form = ",.0f" if name == "short" or max(compared["today"]["cost"], compared["what_if"]["cost"]) >= 100 else ",.2f"
    return [f"{today:{form}}", f"{changed:{form}}", f"{difference:+z{form}}"]
