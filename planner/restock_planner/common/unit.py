"""Between the planner's quantities, which count an item's increments, and the user's, which count stock units."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from restock_planner.common import formatting


@dataclass(frozen=True, slots=True)
class Unit:
    """One SKU's increment, in stock units. With an increment of 0.001 kg, the planner's 400 is the user's 0.4."""

    increment: float = 1.0

    @property
    def is_one(self) -> bool:
        return self.increment == 1

    def increments(self, stock_units: float) -> float:
        """A user's quantity for the planner. The rounding gives the same goods the same number in any unit."""
        return stock_units if self.is_one else float(f"{stock_units / self.increment:.12g}")

    def per_increment(self, per_stock_unit: float) -> float:
        """A user's cost or size for the planner."""
        return per_stock_unit if self.is_one else float(f"{per_stock_unit * self.increment:.12g}")

    def stock_units(self, increments: float) -> float:
        return increments if self.is_one else formatting.without_dust(increments * self.increment)

    def per_stock_unit(self, per_increment: float) -> float:
        return per_increment if self.is_one else formatting.without_dust(per_increment / self.increment)

    def plain(self, increments: float, decimals: int = 6) -> float:
        """A quantity for JSON, in stock units. `decimals` are those of an increment."""
        return self.stock_units(formatting.plain(round(increments, decimals)))

    def amount(self, increments: float) -> str:
        """A quantity for a message, in stock units."""
        if self.is_one:
            return formatting.amount(increments)
        if formatting.plain(increments) % 1 == 0:
            return formatting.exact(self.plain(increments))
        return self._rounded(increments, formatting.to_amount)

    def about(self, increments: float) -> str:
        """An estimate for a message, in stock units."""
        return formatting.about(increments) if self.is_one else self._rounded(increments, formatting.to_estimate)

    def cost(self, per_increment: float) -> str:
        """A cost or a size for a message, for each stock unit."""
        if self.is_one:
            return formatting.amount(per_increment)
        value = self.per_stock_unit(per_increment)
        return formatting.amount(value) if abs(value) >= 1 else formatting.exact(float(f"{value:.4g}"))

    def _rounded(self, increments: float, rounding: Callable[[float], float]) -> str:
        scale = min(10.0 ** math.floor(math.log10(self.increment) + 1e-9), 1.0)
        return formatting.exact(rounding(increments * self.increment / scale) * scale)


ONE = Unit()
