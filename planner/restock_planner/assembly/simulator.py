"""The compiled simulator of a plant.

It follows the physical stock of every stage under echelon order-up-to levels, one period after another.
"""

from typing import NamedTuple

import numpy as np

from restock_planner.assembly.components import SLACK, links_of, share_components
from restock_planner.assembly.plant import Plant
from restock_planner.common.arrays import Floats, Ints, Records
from restock_planner.common.jit import inlined, kernel

LATEST_ARRIVAL = 4  # standard deviations past the lead time
MADE, ARRIVED, OPENING, LOST = range(4)  # the rows of a trace; opening stock is that after the morning's work

STAGE = np.dtype([("lead_time", "i8"), ("waits", "i8"), ("loses", "i8"), ("pack_size", "f8"), ("moq", "f8")])
# A tally of one stage's shortfall, in bins. `demand` is 1 where it is taken after the day's sales.
GAUGE = np.dtype([("stage", "i8"), ("demand", "f8"), ("per_bin", "f8"), ("shift", "f8")])


class PlantLayout(NamedTuple):
    stages: Records
    links: Records
    is_shared: bool
    loses_sales: bool
    ahead: Floats  # by weekday and stage: what the level adds for the days until the next order


class PlantPath(NamedTuple):
    """By period and stage. `lead_times` is empty where none varies."""

    start: int
    demand: Floats
    echelon_demand: Floats
    capacity: Floats
    lead_times: Ints

    def part(self, first: int, count: int) -> "PlantPath":
        some = slice(first, first + count)
        return PlantPath(
            self.start + first, self.demand[some], self.echelon_demand[some], self.capacity[some], self.lead_times[some]
        )


class PlantState(NamedTuple):
    """By stage and lane. `short` is the level less the echelon position, and `arriving` a ring of periods."""

    on_hand: Floats
    short: Floats
    coming: Floats
    arriving: Floats
    made: Floats
    spare: Floats


def layout_of(plant: Plant, loses: list[bool] | None = None) -> PlantLayout:
    links = links_of(plant)
    rows = [
        (each.lead_time, each.lead_time > 0 or each.lead_time_sd > 0, lost, each.pack_size, each.moq)
        for each, lost in zip(plant.stages, loses or [False] * len(plant), strict=True)
    ]
    ahead = np.rint((np.array([stage.order_gaps for stage in plant.stages]).T - 1) * plant.mean_demand)
    is_shared = len(set(links["part"].tolist())) < len(links)
    return PlantLayout(np.array(rows, STAGE), links, is_shared, any(loses or ()), np.ascontiguousarray(ahead))


def full_stock(plant: Plant, buffers: Floats) -> PlantState:
    """Every stage at its level. `buffers` is by lane and stage."""
    on_hand = np.array(np.atleast_2d(buffers).T, float, order="C")
    longest = max(stage.lead_time + LATEST_ARRIVAL * stage.lead_time_sd for stage in plant.stages)
    arriving = np.zeros((1 << int(longest + 1).bit_length(), *on_hand.shape))
    short, coming, made = np.zeros((3, *on_hand.shape))
    return PlantState(on_hand, short, coming, arriving, made, np.zeros((2 * len(plant), on_hand.shape[1])))


@kernel
def run(
    layout: PlantLayout, stock: PlantState, path: PlantPath, gauges: Records, tallies: Ints, sums: Floats, trace: Floats
) -> None:
    """Add each echelon's shortfall after production to `sums` and `tallies`. A `trace`, if any, follows lane 0."""
    on_hand, short, coming, made = stock.on_hand, stock.short, stock.coming, stock.made
    ring, last_bin, weekday = len(stock.arriving) - 1, tallies.shape[1] - 1.0, path.start % 7
    for period in range(len(path.demand)):
        for at in range(len(made)):
            stage, capacity, ahead = layout.stages[at], path.capacity[period, at], layout.ahead[weekday, at]
            if stage.pack_size == 1 and stage.moq == 0:
                for lane in range(made.shape[1]):
                    made[at, lane] = min(max(np.ceil(short[at, lane] + ahead - SLACK), 0.0), capacity)
            else:
                _in_packs(made, short, at, ahead, capacity, stage.pack_size, stage.moq)
        share_components(layout.links, layout.is_shared, made, on_hand, stock.spare)

        for at in range(len(made)):
            stage, sold, used = layout.stages[at], path.demand[period, at], path.echelon_demand[period, at]
            arrived = made[at, 0]
            if stage.waits:
                takes = path.lead_times[period, at] if len(path.lead_times) else stage.lead_time
                arrived = _send(stock, at, (path.start + period) & ring, (path.start + period + takes) & ring)
            for lane in range(made.shape[1]):
                left = short[at, lane] - made[at, lane]
                sums[at, lane] += left + coming[at, lane]
                short[at, lane] = left + used
                on_hand[at, lane] += made[at, lane] - sold
            if len(trace):
                trace[MADE, period, at], trace[ARRIVED, period, at] = made[at, 0], arrived
                trace[OPENING, period, at] = on_hand[at, 0] + sold
        for index in range(len(gauges)):
            at, per_bin = gauges[index].stage, gauges[index].per_bin
            shift = gauges[index].shift + (gauges[index].demand - 1) * path.echelon_demand[period, at]
            for lane in range(made.shape[1]):
                stock.spare[0, lane] = min(
                    max((short[at, lane] + coming[at, lane] + shift) * per_bin + 1, 0.0), last_bin
                )
            for lane in range(made.shape[1]):
                tallies[index, np.uint32(stock.spare[0, lane]), lane] += 1
        if layout.loses_sales:
            _lose_sales(layout, stock, trace, period)
        weekday = weekday + 1 if weekday < 6 else 0


@inlined
def _in_packs(
    made: Floats, short: Floats, at: int, ahead: float, capacity: float, pack_size: float, moq: float
) -> None:
    most = np.floor(capacity / pack_size + SLACK) * pack_size
    most, per_pack = most if most >= moq - SLACK else 0.0, 1 / pack_size
    for lane in range(made.shape[1]):
        need = short[at, lane] + ahead
        made[at, lane] = min(np.ceil(max(need, moq) * per_pack - SLACK) * pack_size, most) if need > SLACK else 0.0


@inlined
def _send(stock: PlantState, at: int, today: int, due: int) -> float:
    """Put today's units on their way, in place of on the shelf, and take in what is due."""
    arriving, made = stock.arriving, stock.made
    for lane in range(made.shape[1]):
        arriving[due, at, lane] += made[at, lane]
    arrived: float = arriving[today, at, 0]
    for lane in range(made.shape[1]):
        change = made[at, lane] - arriving[today, at, lane]
        arriving[today, at, lane] = 0.0
        stock.coming[at, lane] += change
        stock.on_hand[at, lane] -= change
    return arrived


@inlined
def _lose_sales(layout: PlantLayout, stock: PlantState, trace: Floats, period: int) -> None:
    """A lost sale used nothing, of the item or of its components. Only a traced run, of lane 0, loses any."""
    unused = stock.spare
    for at in range(len(stock.made)):
        trace[LOST, period, at] = unused[at, 0] = max(-stock.on_hand[at, 0], 0.0) * layout.stages[at].loses
        stock.on_hand[at, 0] += unused[at, 0]
    for link in range(len(layout.links)):
        unused[layout.links[link].part, 0] += layout.links[link].quantity * unused[layout.links[link].user, 0]
    for at in range(len(stock.made)):
        stock.short[at, 0] -= unused[at, 0]


def traced(layout: PlantLayout, stock: PlantState, path: PlantPath) -> Floats:
    trace = np.zeros((4, *path.demand.shape))
    run(layout, stock, path, np.zeros(0, GAUGE), np.zeros((0, 1, 1), np.int64), np.zeros_like(stock.made), trace)
    return trace
