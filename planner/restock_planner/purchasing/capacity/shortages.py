"""What a shortage costs in the joint plan: a buyer's own, or that of the products which wait for it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import NormalDist
from typing import Any

from restock_planner.purchasing.capacity.claims import Claim
from restock_planner.purchasing.capacity.kits import Product, Use

SAFETY_STEPS = (1.0, 1.5)  # standard deviations below the level over which a shortage grows to its full cost

Terms = list[tuple[Any, float]]  # variables, each with its factor


class Shortages:
    """The variables for what is short. All components of a product share that product's, and so come in sets."""

    def __init__(self, claims: list[Claim], dearest_premium: float, variable: Callable[[float, float], Any]) -> None:
        """`variable` makes one, from its cost and its upper bound."""
        self._variable, self._premium = variable, dearest_premium
        self._short: dict[tuple[Product, int], list[Any]] = {}
        self._lost: dict[tuple[Product, int], Any] = {}
        self._costs: dict[Product, float] = {}
        self._competing: set[Product] = set()  # for a component
        self._first: dict[Product, int] = defaultdict(lambda: 10**9)  # the first period that an order can reach
        for claim in claims:
            for use in (uses := claim.component.uses if claim.component else ()):
                cost = self._costs.get(use.product, use.product.shortage_cost)
                self._costs[use.product] = cost + dearest_premium * use.units * claim.is_fixed
                self._first[use.product] = min(self._first[use.product], use.delay)
                if len(uses) > 1:
                    self._competing.add(use.product)

    def short(self, claim: Claim, period: int, rounding: float) -> Terms:
        """Below the level, once that period's order is in. `rounding` is the need that only fills a pack."""
        if not (component := claim.component):
            sd = 0.0 if claim.is_fixed else claim.sd[period]
            pieces = _pieces(sd, claim.holding_cost, claim.shortage_cost, self._full_cost(claim))
            return [(self._variable(cost, width), 1.0) for width, cost in pieces]
        terms = [(each, use.units) for use in component.uses for each in self._product_short(use, period)]
        if (spare := component.spare + rounding) > 0:
            terms.append((self._variable(component.holding_cost + self._premium * claim.is_fixed, spare), 1.0))
        return [*terms, (self._variable(self._full_cost(claim), math.inf), 1.0)]

    def lost(self, claim: Claim, periods: range) -> Terms:
        """The sales that are lost for want of those periods' orders, and so never need to be bought."""
        if not claim.loses_sales:
            return []
        if not claim.component:
            return [(self._variable(self._full_cost(claim), math.inf), 1.0)]
        return [
            (self._product_lost(use.product, period), use.units)
            for use in claim.component.uses
            for period in range(periods.start + use.delay if periods.start else 0, periods.stop + use.delay)
            if period >= self._first[use.product]
        ]

    def too_late(self, claim: Claim) -> Iterator[tuple[Terms, float]]:
        """What is short, and by how much at least, while quicker components could arrive but this one cannot yet."""
        if component := claim.component:
            for period in range(min(self._first[use.product] - use.delay for use in component.uses), 0):
                terms = self.short(claim, period, 0.0) + self.lost(claim, range(period + 1))
                yield terms, claim.needs[0] - claim.not_yet[0] + period * component.rate

    def _full_cost(self, claim: Claim) -> float:
        if claim.component:  # dearer than through any product, so that it only takes what their needs cannot explain
            return 1.01 * max(self._costs[use.product] / use.units for use in claim.component.uses)
        return claim.shortage_cost + self._premium * claim.is_fixed

    def _product_short(self, use: Use, order_period: int) -> list[Any]:
        product, period = use.product, max(order_period + use.delay, 0)
        if (product, period) not in self._short:
            # A cheap product must not stand for more of a shared component's shortage than it would use itself.
            left, made = product.needs[period] if product in self._competing else math.inf, []
            for width, cost in _pieces(product.sd, product.holding_cost, product.shortage_cost, self._costs[product]):
                made.append(self._variable(cost, min(width, left)))
                left = max(left - width, 0.0) if math.isfinite(width) else 0.0
            self._short[product, period] = made
        return self._short[product, period]

    def _product_lost(self, product: Product, period: int) -> Any:
        if (product, period) not in self._lost:
            most = product.needs[period] - (product.needs[period - 1] if period > self._first[product] else 0.0)
            most = max(most, 0.0) if product in self._competing else math.inf
            self._lost[product, period] = self._variable(self._costs[product], most)
        return self._lost[product, period]


def _pieces(sd: float, holding_cost: float, shortage_cost: float, full_cost: float) -> list[tuple[float, float]]:
    """Widths and costs. The first units short of a level are only safety stock, and cost less than the rest."""
    pieces, start, both = [], 0.0, shortage_cost + holding_cost
    if sd > 0:
        sds = NormalDist().inv_cdf(min(max(shortage_cost / both, 1e-4), 1 - 1e-4))
        for step in SAFETY_STEPS:
            pieces.append((step * sd, max(full_cost - both * NormalDist().cdf(sds - start - step / 2), 0.0)))
            start += step
    return [*pieces, (math.inf, full_cost)]
