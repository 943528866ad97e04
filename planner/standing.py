"""How a SKU stands after its plan, in a few figures, so that thousands can be ranked without planning them again."""

from typing import Any

import numpy as np

from planner import risk
from planner.decisions import Book
from planner.ordering.calendar import order_periods
from planner.situation import Situation
from planner.words import plain

Standing = dict[str, Any]


def standing_of(book: Book, earlier: Standing) -> Standing:
    """An alert that this plan kept without looking at it stays as it was."""
    situations, item, today = book.situations, book.sku.item, str(book.periods.today)
    old, alerts = earlier.get("alerts", {}), {}
    for key in book.memory.alerts:
        if warning := book.warnings.get(key):
            since = old.get(key, {}).get("since", today)
            alerts[key] = warning | {"since": since, "stake": _stake_of(warning, situations)}
        elif key in old:
            alerts[key] = old[key]
    standing = {"date": today, "supplier": item and item.supplier, "alerts": alerts}
    if not situations:
        return earlier | standing if item and item.active else standing
    added = earlier.get("between_visits", {}) if book.between_visits is None else book.between_visits
    levels = [now.levels[0] + added.get(now.tree.names[0], 0.0) for now in situations]
    holding = [(now, level) for now, level in zip(situations, levels, strict=True) if now.positions[0].withheld("held")]
    return standing | {
        "stock": _rounded(sum(each.stock for now in situations for each in now.positions)),
        "coming": _rounded(
            sum(row.quantity for now in situations for each in now.positions for row in each.on_its_way)
        ),
        "level": _rounded(sum(levels)),
        "between_visits": added,
        "demand": plain(sum(now.cover.steady[0].sum() for now in situations)),
        "mode": min((choice.mode for choice in book.memory.modes.values()), default="normal"),
        "held": {now.tree.names[0]: _held(now, level) for now, level in holding},
        "closures": _closures(situations),
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else plain(round(value, 2))


def _total(stakes: list[float | None]) -> float | None:
    known = [stake for stake in stakes if stake is not None]
    return _rounded(sum(known)) if known else None


def _stake_of(warning: dict[str, Any], situations: list[Situation]) -> float | None:
    location, counts_overdue = warning["location"], warning["kind"] != "late_supply"
    places = [(now, now.tree.names.index(location)) for now in situations if location in now.tree.names]
    stakes = []
    for now, at in places or [(now, 0) for now in situations]:
        supply = risk.supply_below(now, at, risk.until_mended(now, at), with_overdue=counts_overdue)
        stakes.append(risk.risk_of(now, at, supply).stake)
    return _total(stakes)


def _held(now: Situation, level: float) -> Standing:
    """What releasing the held orders today would save, and whether the level still asks for them."""
    top, supply = now.positions[0], risk.supply_below(now, 0, risk.until_mended(now, 0))
    without = risk.risk_of(now, 0, supply).stake
    is_open = order_periods(now.tree.supplier, now.shared.disruptions, now.periods, len(supply))
    supply[now.tree.lead_time[0] + np.append(is_open, True).argmax() :] += top.withheld("held")
    saved = None if without is None else without - (risk.risk_of(now, 0, supply).stake or 0.0)
    position = now.echelon_positions()[0] - top.withheld("held", "declined")
    return {"stake": _rounded(saved), "is_covered": bool(position >= level)}


def _closures(situations: list[Situation]) -> dict[str, Standing]:
    first, found = situations[0], {}
    for closure in (row for row in first.shared.disruptions if row.supplier == first.tree.item.supplier):
        if risks := [each for now in situations if (each := risk.closure_risk(now, closure))]:
            runs_out = min((each.runs_out for each in risks if each.runs_out is not None), default=None)
            found[closure.id] = {
                "runs_out": None if runs_out is None else str(first.periods.start(runs_out)),
                "short": _rounded(sum(each.short for each in risks)),
                "stake": _total([each.stake for each in risks]),
            }
    return found
