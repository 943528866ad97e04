"""A buying location that draws on capacity, and the order that it ends with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import about, amount, plain
from restock_planner.context.decisions import SkuPlan
from restock_planner.context.situation import Situation
from restock_planner.model.capacity import Terms, pools_of
from restock_planner.model.master_data import PoolKey
from restock_planner.model.supplier_calendar import order_periods
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.purchasing.capacity import explain
from restock_planner.purchasing.capacity.problem import CapacityProblem


@dataclass(frozen=True)
class Order:
    quantity: float
    why: str  # what to add to the ordinary reason
    facts: dict[str, object]

    def reason(self, ordinary: str) -> str:
        """From the reason for the order that would have been placed with no limit."""
        standing = ordinary.partition(": ")[2]
        return f"Order {amount(self.quantity)}: {standing}{self.why}"


@dataclass(frozen=True)
class Buyer:
    """The top of one tree, with what it would order if there were no limit."""

    situation: Situation
    sku_plan: SkuPlan
    need: float
    room: float
    position: float  # with what will be lost anyway, and without supply that comes too late to count

    @cached_property
    def pools(self) -> list[PoolKey]:
        return pools_of(self.situation.tree.item, self.situation.shared.capacities())

    @property
    def ordinary(self) -> float:
        item = self.situation.tree.item
        return (
            round_order(self.need, item.sourcing.pack_size, item.sourcing.moq, self.room)
            if self.situation.calendar.takes_orders
            else 0.0
        )

    def problem(self, terms: Terms, count: int) -> CapacityProblem:
        situation = self.situation
        outlook = situation.forecaster.outlook(situation.tree.names, count + int(situation.tree.reach[0]))
        takes_orders = order_periods(
            situation.tree.sourcing.supplier, situation.shared.disruptions, situation.periods, count
        )
        return CapacityProblem.of(situation.protection, outlook, terms, takes_orders, situation.policy.loses_sales)

    def coming_later(self, count: int) -> Floats:
        """Open supply that its level does not count, by the order period whose work it does."""
        coming, situation = np.zeros(count), self.situation
        for supply in situation.positions[0].open_supply if np.isnan(situation.tree.fixed_level[0]) else ():
            if (
                supply.period >= situation.protection.periods[0]
                and (period := supply.period - situation.tree.lead_time[0]) < count
            ):
                coming[period] += supply.quantity
        return coming


def covered_demand(buyer: Buyer, problem: CapacityProblem) -> Floats:
    """By order period: all demand from today until the order after that one can reach the customers."""
    chances = np.append(np.flatnonzero(problem.takes_orders), len(problem))
    following = chances[np.searchsorted(chances, np.arange(len(problem)), "right")]
    covered = problem.totals[0, following + problem.reach - 1]
    return np.asarray(covered - covered[0] + buyer.situation.protection.mean[0])


def explained(
    buyer: Buyer,
    quantity: float,
    premium: tuple[float, float],
    peak: explain.Peak | None,
    whose: str,
    terms: Terms,
    is_full: bool,
) -> Order:
    situation, early, why = buyer.situation, quantity - buyer.ordinary, ""
    facts: dict[str, object] = {"premium_quantity": plain(premium[0])}
    if early > SLACK:
        reach = int(situation.tree.reach[0])
        why = explain.pulled_forward(early, peak, whose, reach, situation.periods)
        facts |= {
            "pulled_forward": plain(early),
            "peak": peak and str(situation.periods.start(peak.period + reach - 1)),
        }
    elif early < -SLACK:
        why = explain.held_back(-early, is_full, whose, terms)
    if premium[0] > SLACK:
        why += explain.at_a_premium(*premium, whose)
    return Order(quantity, why, facts)


def warn_of_shortfall(buyer: Buyer, demand: Floats, supply: Floats, is_cut: bool) -> None:
    """`supply` is the most that each order period will bring, and `is_cut` whether a limit cut today's order."""
    situation, name = buyer.situation, buyer.situation.tree.names[0]
    short = demand - buyer.position - np.cumsum(supply)
    # What max_stock keeps from being ordered ahead is missing later.
    unstored = np.maximum.accumulate(
        np.maximum(-short - max(situation.tree.max_stock.sum(), buyer.position - demand[0]), 0.0)
    )
    short += unstored
    if is_cut and not np.isnan(situation.tree.fixed_level[0]):
        short[0] = max(short[0], min(buyer.need, buyer.ordinary) - supply[0])
    if short.max() >= 0.5:
        first, worst = (
            situation.periods.start(at + situation.tree.reach[0] - 1)
            for at in ((short >= 0.5).argmax(), short.argmax())
        )
        smallest, mend = (
            max(situation.tree.sourcing.pack_size, situation.tree.sourcing.moq),
            "Raise the limit, or find another source.",
        )
        if smallest > 1 and not supply.any():
            mend = f"Its smallest order, {about(smallest)} by pack_size and moq, does not fit. Raise the limit."
        elif unstored[short.argmax()] >= 0.5:
            mend = "Raise the limit, or max_stock so that more can be ordered ahead."
        reason = (
            f"Capacity cannot cover the need of {name}: the deliveries fall short from that of {first}, and by "
            f"{about(short.max())} with that of {worst}. {mend}"
        )
        shortfall = plain(round(short.max(), 2))
        buyer.sku_plan.warn(name, "capacity_shortfall", "critical", reason, location=name, shortfall=shortfall)
