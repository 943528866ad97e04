"""A few figures on each SKU after its plan, so that thousands can be ranked without planning them again."""

from typing import Any

import numpy as np

from restock_planner.common.formatting import plain
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.supplier_calendar import order_periods
from restock_planner.projection import stockout_risk
from restock_planner.projection.stock_value import moves_at_cost, on_order_at_cost, stock_at_cost
from restock_planner.purchasing.joint.simulated_shares import weights_of

SkuSummary = dict[str, Any]


def summary_of(sku_plan: SkuPlan, earlier: SkuSummary) -> SkuSummary:
    """An alert that this plan kept without looking at it stays as it was."""
    situations, item, today = sku_plan.situations, sku_plan.sku.item, str(sku_plan.periods.today)
    old, alerts = earlier.get("alerts", {}), {}
    for key in sku_plan.memory.alerts:
        if alert := sku_plan.alerts.get(key):
            since = old.get(key, {}).get("since", today)
            alerts[key] = {"stake": _stake_of(alert, situations)} | alert | {"since": since}
        elif key in old:
            alerts[key] = old[key]
    summary: SkuSummary = {
        "date": today,
        "supplier": sku_plan.sourcing.supplier_name or (item and item.sourcing.supplier_name),
        "alerts": alerts,
    }
    summary |= {"description": item.description} if item and item.description else {}
    if not situations:
        return earlier | summary if item and item.active else summary
    summary |= {"order_weights": weights} if (weights := weights_of(situations)) else {}
    unit, added = sku_plan.unit, sku_plan.between_visits
    if added is None:
        added = {name: unit.increments(units) for name, units in earlier.get("between_visits", {}).items()}
    levels = [situation.levels[0] + added.get(situation.tree.names[0], 0.0) for situation in situations]
    holding = [
        (situation, level)
        for situation, level in zip(situations, levels, strict=True)
        if situation.positions[0].withheld("held")
    ]
    return summary | {
        "stock": unit.plain(sum(each.stock for situation in situations for each in situation.positions), 2),
        "coming": unit.plain(
            sum(row.quantity for situation in situations for each in situation.positions for row in each.on_its_way), 2
        ),
        "stock_value": stock_at_cost(situations),
        "moves_value": moves_at_cost(situations),
        "on_order": on_order_at_cost(sku_plan),
        "level": unit.plain(sum(levels), 2),
        "between_visits": {name: unit.stock_units(units) for name, units in added.items()},
        "demand": unit.plain(sum(situation.protection.steady[0].sum() for situation in situations)),
        "mode": min((choice.mode for choice in sku_plan.memory.modes.values()), default="normal"),
        "held": {situation.tree.names[0]: _held(situation, level) for situation, level in holding},
        "doubtful": _doubtful_orders(sku_plan),
        "closures": _closures(situations),
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else plain(round(value, 2))


def _total(stakes: list[float | None]) -> float | None:
    known = [stake for stake in stakes if stake is not None]
    return _rounded(sum(known)) if known else None


def _stake_of(alert: dict[str, Any], situations: list[Situation]) -> float | None:
    location, counts_overdue = alert["location"], alert["kind"] != "late_supply"
    places = [
        (situation, situation.tree.names.index(location))
        for situation in situations
        if location in situation.tree.names
    ]
    stakes = []
    for situation, at in places or [(situation, 0) for situation in situations]:
        supply = stockout_risk.supply_below(
            situation, at, stockout_risk.periods_until_resupply(situation, at), with_overdue=counts_overdue
        )
        if alert["kind"] == "suspect_data":
            supply -= _stock_in_doubt(situation, at)
        stakes.append(stockout_risk.risk_of(situation, at, supply).stake)
    return _total(stakes)


def _stock_in_doubt(situation: Situation, at: int) -> float:
    """At most the network's whole stock, or a typo of a million would outrank every real shortage."""
    places = {situation.tree.names[each] for each in situation.tree.at_and_below(at).tolist()}
    doubted = sum(each.at_stake for each in situation.doubts if each.location in places and not each.is_answered)
    return min(doubted, sum(max(each.stock, 0.0) for each in situation.positions))


def _saving(situation: Situation, released: float, missing: float = 0.0) -> float | None:
    """The shortage cost that an order released today would save."""
    supply = stockout_risk.supply_below(situation, 0, stockout_risk.periods_until_resupply(situation, 0)) - missing
    if (without := stockout_risk.risk_of(situation, 0, supply).stake) is None:
        return None
    is_open = order_periods(
        situation.tree.sourcing.supplier, situation.shared.disruptions, situation.periods, len(supply)
    )
    supply[situation.tree.lead_time[0] + np.append(is_open, True).argmax() :] += released
    return _rounded(without - (stockout_risk.risk_of(situation, 0, supply).stake or 0.0))


def _held(situation: Situation, level: float) -> SkuSummary:
    """What releasing the held orders today would save, and whether the level still asks for them."""
    buyer = situation.positions[0]
    position = situation.echelon_positions()[0] - buyer.withheld("held", "declined")
    return {"stake": _saving(situation, buyer.withheld("held")), "is_covered": bool(position >= level)}


def _doubtful_orders(sku_plan: SkuPlan) -> dict[str, float | None]:
    """By proposal: what releasing an order that the guard holds would save, if the stock in doubt is not there."""
    proposals = {each.id: each for each in sku_plan.sku.proposals} | sku_plan.proposals
    return {
        each.id: _saving(situation, each.pending, _stock_in_doubt(situation, 0))
        for each in proposals.values()
        if each and each.doubts and not each.decided
        for situation in sku_plan.situations
        if situation.tree.names[0] == each.location
    }


def _closures(situations: list[Situation]) -> dict[str, SkuSummary]:
    first, found = situations[0], {}
    for closure in (row for row in first.shared.disruptions if row.supplier == first.tree.sourcing.supplier_name):
        if risks := [each for situation in situations if (each := stockout_risk.closure_risk(situation, closure))]:
            runs_out = min((each.runs_out for each in risks if each.runs_out is not None), default=None)
            found[closure.id] = {
                "runs_out": None if runs_out is None else str(first.periods.start(runs_out)),
                "short": first.unit.plain(sum(each.short for each in risks), 2),
                "stake": _total([each.stake for each in risks]),
            }
    return found
