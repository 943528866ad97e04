"""The workers' answers, added up and put in words."""

import math
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.server.what_if_jobs import WhatIfJob
from restock_connectors.state import read
from restock_connectors.state.draft import State
from restock_planner.common.arrays import Floats
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted, roughly, some_of
from restock_planner.reasons.purchase_order import not_simulated
from restock_planner.simulation.totals import COSTS, DEMAND, SERVED, TOTALS

RUNS, STUDENT = 40, 2.023  # simulation runs, and Student's t for a 95% interval with that many

Report = dict[str, Any]


class AnswerTotals:
    def __init__(self, question: WhatIfJob) -> None:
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
            notes.append(
                f"Holding and shortage count as 0 for {some_of(sorted(self._unpriced))}, because their costs are "
                "not given."
            )
        if state.all_fields(keys.table("vehicles")):
            notes.append(
                "The what-if ignores vehicles: it assumes that every store can get a delivery in every period."
            )
        notes += not_simulated(read.suppliers_in(state).values())
        limited = {supplier for supplier, _ in read.capacities_in(state)}
        if (unlimited := sorted(self._question.capacity.keys() - limited)) and "" not in limited:
            notes.append(
                f"No capacity is given for {some_of(unlimited)}, so 100% is taken to mean exactly its usual demand."
            )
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
    demand = totals[..., DEMAND].mean()
    decimals = 6 - math.floor(math.log10(demand)) if 0 < demand < 1 else 6  # so that tonnes are not rounded away
    today, changed = (_figures(each.mean(axis=0), decimals) for each in totals)
    more = (totals[1] - totals[0])[:, :COSTS].sum(axis=1)
    half_width = STUDENT * more.std(ddof=1) / len(more) ** 0.5
    difference: Report = {name: round(changed[name] - today[name], decimals) for name in today}
    difference["interval"] = [round(float(more.mean() + way * half_width), 6) for way in (-1, 1)]
    return {"today": today, "what_if": changed, "difference": difference}


def _figures(totals: Floats, decimals: int) -> dict[str, float]:
    figures = {"cost": totals[:COSTS].sum(), **dict(zip(TOTALS[: DEMAND + 1], totals, strict=False))}
    figures["short"] = totals[DEMAND] - totals[SERVED]
    figures["fill_rate"] = totals[SERVED] / totals[DEMAND] if totals[DEMAND] else 1.0
    return {name: round(float(value), decimals) for name, value in figures.items()}


def in_words(question: WhatIfJob) -> str:
    dated = [f"{name} closes" for name in question.close]
    dated += [f"{name} has {share:.0%} of its capacity" for name, share in question.capacity.items()]
    dated += [f"demand is {question.demand:.0%} of the forecast"] * (question.demand != 1)
    terms = [f"{question.discount:.0%} off"] if question.discount is not None else []
    terms += [f"the kind {question.kind}"] * bool(question.kind)
    dated += [f"there is a promotion of {' and '.join(terms)}"] * bool(terms)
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
        f"{report['date']} to {last}: the mean of {report['runs']} simulation runs that start from today's stock."
    )


def table(report: Report) -> list[list[str]]:
    """A row for each figure: its name, its value as planned, its value with the change, and the difference."""
    costs = [name for name in TOTALS[:COSTS] if report["today"][name] or report["what_if"][name]]
    names = {name: name.capitalize() for name in costs}
    names |= {"cost": "Total cost", "short": "Units not served from stock", "fill_rate": "Fill rate"}
    names |= {"demand": "Demand"} if report["difference"]["demand"] else {}
    return [[title, *figures_of(report, name)] for name, title in names.items()]


def figures_of(compared: Report, name: str) -> list[str]:
    today, changed, difference = (compared[side][name] for side in ("today", "what_if", "difference"))
    if name == "fill_rate":
        return [f"{today:.1%}", f"{changed:.1%}", f"{100 * difference:+z.1f} points"]
    if name in ("short", "demand") and 0 < compared["today"]["demand"] < 10:
        return [roughly(today), roughly(changed), "+" * (difference >= 0) + roughly(difference)]
    form = (
        ",.0f"
        if name in ("short", "demand") or max(compared["today"]["cost"], compared["what_if"]["cost"]) >= 100
        else ",.2f"
    )
    return [f"{today:{form}}", f"{changed:{form}}", f"{difference:+z{form}}"]
