"""The default levels: a direct search over the buffers on common random numbers, confirmed on a fresh path."""

from dataclasses import dataclass, replace

import numpy as np

from restock_planner.assembly.evaluation import LANES, BufferEvaluator, BufferStatistics
from restock_planner.assembly.plant import Plant
from restock_planner.assembly.simulator import PlantPath
from restock_planner.common.arrays import Floats

CAUTION = 2.0  # standard errors by which the stockouts on the fresh path must lie below a target
FEWEST_STRETCHES = 16
FEW_PRODUCTS = 3  # with more, what rounding wastes of each evens out
LARGE, SHORTEST_PATH = 50, 2_000  # in stages and rows of bom, and in periods
OUTCOMES = np.geomspace(0.96, 1.14, 24)  # stockouts on the whole fresh path, with caution, over those on its start
GAIN = 2e-4  # the share of the cost that a round must save for its step to be kept


@dataclass(frozen=True)
class SearchEffort:
    """Counted in periods and rounds, never by the clock, so that results repeat."""

    rough: int = 20_000
    fine: int = 250_000
    rounds: int = 16  # on each of those two paths
    generations: int = 7
    stretch: int = 30_000
    most_stretches: int = 330
    caution_cost: float = 0.004  # the fresh path grows until caution costs only this share
    seed: int = 0


USUAL = SearchEffort()


def search(plant: Plant, effort: SearchEffort = USUAL) -> Floats:
    evaluator = BufferEvaluator(plant)
    if not plant.is_component.any():
        return confirm(evaluator, np.zeros((1, len(plant))), effort)
    effort, (buffers, scale) = _scaled_effort(effort, evaluator), starting_buffers(evaluator)
    buffers = _descend(
        evaluator, evaluator.paths(effort.seed + 1, effort.rough), buffers, scale / 2, scale / 16, effort.rounds
    )
    paths = evaluator.paths(effort.seed + 2, effort.fine)
    buffers = _descend(evaluator, paths, buffers, scale / 8, scale / 32, effort.rounds // 2)
    if sum(bool(each.demand) for each in plant.stages) > FEW_PRODUCTS:
        return confirm(evaluator, buffers[None], effort)
    return confirm(evaluator, _finalists(evaluator, paths, buffers, scale, effort), effort)


def _scaled_effort(effort: SearchEffort, evaluator: BufferEvaluator) -> SearchEffort:
    """Scale the effort to the plant.

    Rarer stockouts need a longer path to be seen as often, and in a large plant each buffer matters less. Less effort
    makes the levels dearer, since the safety margin grows, but no less safe.
    """
    plant = evaluator.plant
    size = len(plant) + np.count_nonzero(plant.quantities)
    rarity = np.clip(np.sqrt(0.05 / min(each.risk for each in evaluator.targets)), 1, 2.5)
    thrift = min(LARGE / size, 1.0)
    return replace(
        effort,
        rough=max(round(effort.rough * thrift), SHORTEST_PATH),
        fine=max(round(effort.fine * rarity * thrift * min((9 / size) ** 0.6, 1.0)), SHORTEST_PATH),
        # Each stage adds rare failures of its own.
        most_stretches=round(effort.most_stretches * thrift * np.clip(len(plant) / 5, 1, 2)),
    )


def starting_buffers(evaluator: BufferEvaluator) -> tuple[Floats, Floats]:
    """The buffers that the search starts from, and the scale on which each buffer matters.

    The start is the cheapest of several mixes of each component's lead-time demand and its own shortfall.
    """
    plant, paths = evaluator.plant, evaluator.paths(0, 10_000)
    own = np.maximum(np.quantile(evaluator.unbuffered, 0.95, axis=0), 1.0) * plant.is_component
    usual = plant.mean_demand * (1 + np.array([stage.lead_time for stage in plant.stages])) * plant.is_component
    tried = [_whole(a * usual + b * own) for a in (0, 0.5, 1, 1.5) for b in np.linspace(0, 1.4, LANES // 4)]
    best = tried[int(evaluator.price(evaluator.measure(np.array(tried), paths), whole=False).costs.argmin())]
    return best, own


def _whole(buffers: Floats) -> Floats:
    return np.asarray(np.maximum(np.rint(buffers), 0.0))


def _directions(plant: Plant, steps: Floats) -> Floats:
    """The moves that the search tries.

    They are: one buffer alone; stock moved between a stage and its components; and all of a stage's components
    together, since the scarcest one limits it.
    """
    ways = []
    for at in range(len(plant)):
        alone, parts = np.eye(len(plant))[at], plant.quantities[at]
        if plant.is_component[at]:
            ways.append(steps[at] * alone)
            ways += [steps[at] * (alone - parts)] * bool(parts.any())
        if np.count_nonzero(parts) > 1:
            ways.append(parts * (steps[parts > 0] / parts[parts > 0]).min())
    return np.array(ways)


def _least_steps(plant: Plant) -> Floats:
    """Less of a component than goes into one unit changes nothing."""
    least = np.where(plant.quantities > 0, plant.quantities, np.inf).min(axis=0)
    return np.where(plant.is_component, np.maximum(np.ceil(least), 1.0), 1.0)


def _descend(
    evaluator: BufferEvaluator, paths: list[PlantPath], buffers: Floats, steps: Floats, least: Floats, rounds: int
) -> Floats:
    """Try each direction both ways, then all that gain at once. Halve the steps where that saves too little."""
    plant = evaluator.plant
    unit = _least_steps(plant)

    def costs(sets: Floats) -> Floats:
        batches = np.split(sets, range(LANES, len(sets), LANES))  # or their tallies would fill the memory
        return np.concatenate([evaluator.price(evaluator.measure(each, paths), whole=False).costs for each in batches])

    for _ in range(rounds):
        ways = _directions(plant, unit * np.maximum(np.rint(steps / unit), 1.0))
        tried = _whole(np.vstack([buffers, buffers + ways, buffers - ways]))
        found = costs(tried)
        gains, moves = found[0] - found, tried - buffers
        order = np.argsort(-gains, kind="stable")[: max(int((gains > 0).sum()), 1)]
        if gains.max() > 0:
            firsts = np.unique(np.ceil(np.array([0.01, 0.25, 0.5, 1]) * len(order)).astype(int))
            lengths = np.geomspace(0.25, 3, LANES // len(firsts))
            joint = [buffers + length * moves[order[:count]].sum(axis=0) for count in firsts for length in lengths]
            tried = np.vstack([tried, more := _whole(np.array(joint))])
            found = np.append(found, costs(more))
        buffers = tried[found.argmin()]
        if found[0] - found.min() <= GAIN * abs(found[0]):
            if (steps <= np.maximum(least, unit)).all():
                break
            steps = steps / 2
    return buffers


def _finalists(
    evaluator: BufferEvaluator, paths: list[PlantPath], buffers: Floats, scale: Floats, effort: SearchEffort
) -> Floats:
    """The sets of buffers to confirm on the fresh path.

    Rounding a product's level up wastes part of a unit of everything, and nearby buffers can use that part or save it.
    The fresh path will show somewhat more or fewer stockouts, so the finalists are the cheapest for each such outcome.
    """
    plant, random, unit = evaluator.plant, np.random.default_rng(effort.seed), _least_steps(evaluator.plant)
    ways = _directions(plant, unit * np.maximum(np.rint(scale / 64 / unit), 1.0))
    tried, costs = np.zeros((0, len(plant))), np.zeros((len(OUTCOMES), 0))
    best = _whole(buffers * (1 + np.array([0, *np.linspace(-0.15, 0.15, 12)]))[:, None])
    bias = _bias(evaluator, paths, buffers, effort)[:, None, None]
    for _ in range(effort.generations):
        shape = (8 * LANES, len(ways))
        mixes = random.choice([-3, -2, -1, -1, 1, 1, 2, 3], shape) * (random.random(shape) < 1.5 / len(ways))
        parents = best[random.integers(min(len(best), LANES // 2) if len(tried) else 1, size=len(mixes))]
        known, offspring = set(map(tuple, tried)), np.vstack([best, _whole(parents + mixes @ ways)])
        if not (new := [each for each in dict.fromkeys(map(tuple, offspring)) if each not in known][:LANES]):
            break
        measured = evaluator.measure(np.array(new), paths)
        found = [
            evaluator.price(measured, whole=True, cautious=measured.tails * bias * each).costs for each in OUTCOMES
        ]
        tried, costs = np.vstack([tried, new]), np.hstack([costs, found])
        ranked = np.argsort(costs, axis=1, kind="stable").T  # each outcome's best, then its second best, and so on
        best = tried[list(dict.fromkeys(ranked.ravel().tolist()))[:LANES]]
    return best


def _bias(evaluator: BufferEvaluator, paths: list[PlantPath], buffers: Floats, effort: SearchEffort) -> Floats:
    """By target: the stockouts on the start of the fresh path, over those on the search's shorter one."""
    searched = evaluator.measure(buffers[None], paths)
    levels, periods = evaluator.price(searched, whole=False).levels, 5 * sum(len(each.demand) for each in paths)
    fresh = next(evaluator.stretches(buffers[None], effort.seed + 3, periods))
    return np.clip(
        (evaluator.risks(fresh, levels)[:, 0] + 1e-9) / (evaluator.risks(searched, levels)[:, 0] + 1e-9), 0.5, 2
    )


def confirm(evaluator: BufferEvaluator, buffers: Floats, effort: SearchEffort) -> Floats:
    """The cheapest of these sets, with whole levels that meet each service level on a fresh path."""
    stretches = evaluator.stretches(buffers, effort.seed + 3, effort.stretch)
    first, count, enough = next(stretches), 1, FEWEST_STRETCHES
    shortfalls, tails, squares = first.shortfalls, first.tails, first.tails**2
    while True:
        for each in (next(stretches) for _ in range(enough - count)):
            shortfalls, tails, squares = shortfalls + each.shortfalls, tails + each.tails, squares + each.tails**2
        count = enough
        mean = BufferStatistics(buffers, shortfalls / count, tails / count)
        error = np.sqrt(np.maximum(squares / count - mean.tails**2, 0.0) / (count - 1))
        cautious = np.maximum.accumulate((mean.tails + CAUTION * error)[..., ::-1], axis=2)[..., ::-1]
        # More periods pay only while caution costs much, and while they could still change the whole levels.
        excess = (
            min(
                _caution_cost(evaluator, mean, cautious, mean.tails, whole=False),
                _caution_cost(evaluator, mean, cautious, np.minimum.accumulate(mean.tails - error, axis=2), whole=True),
            )
            / effort.caution_cost
        )
        if excess <= 1 or count >= effort.most_stretches:
            priced = evaluator.price(mean, whole=True, cautious=cautious)
            return np.asarray(priced.levels[priced.costs.argmin()])
        enough = min(int(count * np.clip(excess**2, 1.25, 3)), effort.most_stretches)


def _caution_cost(
    evaluator: BufferEvaluator, mean: BufferStatistics, cautious: Floats, hopeful: Floats, *, whole: bool
) -> float:
    careful, bold = (evaluator.price(mean, whole=whole, cautious=each).costs.min() for each in (cautious, hopeful))
    return float((careful - bold) / max(abs(bold), 1e-12))


def around_fixed(plant: Plant, free: Floats, fixed: Floats, effort: SearchEffort = USUAL) -> Floats:
    """Levels where some are fixed.

    Components keep the buffers of the `free` levels, and products make up the rest. Products' levels rise until the
    targets are met, or until more would hardly help because a fixed component holds them back.
    """
    sells = np.array([bool(each.demand) for each in plant.stages]) & np.isnan(fixed)
    more = np.append(0.0, np.geomspace(0.01, 4, LANES - 1))[:, None] * np.maximum(free, plant.mean_demand) * sells
    buffers, levels = plant.buffers_of(free) + np.ceil(more), np.zeros_like(more)
    for at in range(len(plant)):
        levels[:, at] = buffers[:, at] + levels @ plant.quantities[:, at] if np.isnan(fixed[at]) else fixed[at]
    if not (plant.contents[sells] @ (plant.buffers_of(levels[0]) < plant.buffers_of(free))).any():
        return np.asarray(levels[0])
    evaluator = BufferEvaluator(plant)
    risks = evaluator.risks(
        evaluator.measure(plant.buffers_of(levels), evaluator.paths(effort.seed, 2 * effort.fine)), levels
    )
    wanted = np.maximum([0.9 * each.risk for each in evaluator.targets], 1.05 * risks.min(axis=1))
    return np.asarray(levels[(risks <= wanted[:, None]).all(axis=0).argmax()])
