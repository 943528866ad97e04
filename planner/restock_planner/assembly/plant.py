"""The stages that a bill of materials links at one location, as the methods and the simulator see them."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from restock_planner.assembly.markov import MarkovChain, overload
from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.unit import ONE, Unit


@dataclass(frozen=True)
class Stage:
    """One item of a plant, in its own units.

    The `repr` is part of a cache key. It leaves the name out, so that identical plants share cached levels.
    """

    name: str = field(repr=False)
    holding_cost: float  # of a unit of the item itself
    uses: tuple[tuple[int, float], ...] = ()  # later stages, and how many of each go into one unit
    demand: MarkovChain | None = None  # from its own customers or stores
    capacity: MarkovChain | None = None
    risk: float | None = None  # the share of periods in which it may be out of stock
    at_close: bool = False  # a shortage at the close is a stockout too, besides zero stock after production
    shortage_cost: float | None = None
    lead_time: int = 0
    lead_time_sd: float = 0.0
    pack_size: float = 1.0
    moq: float = 0.0
    order_days: tuple[bool, ...] = (True,) * 7
    fails_with: int | None = None  # an earlier stage whose capacity follows the same draws
    unit: Unit = field(default=ONE, repr=False)  # for messages

    @property
    def mean_capacity(self) -> float:
        return self.capacity.mean * sum(self.order_days) / 7 if self.capacity else math.inf

    @property
    def order_gaps(self) -> list[int]:
        """For each weekday, the periods until the next chance to order."""
        return [next(gap for gap in range(1, 8) if self.order_days[(day + gap) % 7]) for day in range(7)]


@dataclass(frozen=True)
class Plant:
    """The stages of a plant, each before its components."""

    stages: tuple[Stage, ...]

    def __len__(self) -> int:
        return len(self.stages)

    @cached_property
    def quantities(self) -> Floats:
        """Row i holds what one unit of stage i takes of each stage."""
        quantities = np.zeros((len(self), len(self)))
        for at, stage in enumerate(self.stages):
            for part, quantity in stage.uses:
                quantities[at, part] = quantity
        return quantities

    @cached_property
    def contents(self) -> Floats:
        """Row i holds all that is in one unit of stage i, at any depth and itself included."""
        contents = np.eye(len(self))
        for at in reversed(range(len(self))):
            contents[at] += self.quantities[at] @ contents
        return contents

    @cached_property
    def is_component(self) -> Flags:
        return np.asarray(self.quantities.any(axis=0))

    @cached_property
    def is_shared(self) -> Flags:
        """Whether it goes into several items, or serves the customers of several."""
        sellers = self.contents[[bool(stage.demand) for stage in self.stages]]
        return np.asarray((np.count_nonzero(self.quantities, axis=0) > 1) | (np.count_nonzero(sellers, axis=0) > 1))

    @cached_property
    def holding_costs(self) -> Floats:
        return np.array([stage.holding_cost for stage in self.stages])

    @cached_property
    def echelon_rates(self) -> Floats:
        """What each stage adds to the holding cost of its components."""
        return self.holding_costs - self.quantities @ self.holding_costs

    @cached_property
    def mean_demand(self) -> Floats:
        """Its own, and that of all that it goes into."""
        return np.asarray([stage.demand.mean if stage.demand else 0.0 for stage in self.stages] @ self.contents)

    @cached_property
    def demand_variance(self) -> Floats:
        own = [max(each.variance, each.long_run_variance) if (each := stage.demand) else 0.0 for stage in self.stages]
        return np.asarray(own @ self.contents**2)

    @cached_property
    def loads(self) -> Floats:
        """Mean demand as a share of mean capacity."""
        return self.mean_demand / np.maximum([stage.mean_capacity for stage in self.stages], 1e-12)

    @cached_property
    def delays(self) -> Floats:
        """The most periods from starting a unit until it can be in a finished product."""
        return np.asarray(np.max([self.delays_to(at) for at in np.flatnonzero(~self.is_component).tolist()], axis=0))

    def delays_to(self, product: int) -> Floats:
        """The same, for one product. It is 0 for what is no part of that."""
        delays, is_part = np.zeros(len(self)), self.contents[product] > 0
        for at in np.flatnonzero(is_part):
            users = delays[(self.quantities[:, at] > 0) & is_part]
            delays[at] = self.stages[at].lead_time + users.max(initial=-1) + 1
        return delays

    def demand_log_mgf(self, at: int, theta: float) -> float:
        sources = zip(self.stages, self.contents[:, at].tolist(), strict=True)
        return sum(stage.demand.log_mgf(theta * units) for stage, units in sources if stage.demand and units)

    def buffers_of(self, levels: Floats) -> Floats:
        """What echelon levels leave at each stage itself, when nothing is short."""
        return levels - levels @ self.quantities

    def with_stage(self, at: int, stage: Stage) -> "Plant":
        return replace(self, stages=(*self.stages[:at], stage, *self.stages[at + 1 :]))

    def overloads(self) -> dict[int, str]:
        """The stages whose backorders would grow without end, each with a message that gives the numbers."""
        return {
            at: overload(stage.name, self.mean_demand[at], stage.mean_capacity, stage.unit)
            for at, stage in enumerate(self.stages)
            if self.loads[at] >= 1 - 1e-9
        }
