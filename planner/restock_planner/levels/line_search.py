"""Minimises a function of one variable that is costly to evaluate, nearly convex and a little noisy."""

from collections.abc import Callable, Iterable

MOST_STEPS = 8


class LineSearch:
    """Tries points on a grid of `resolution` between `low` and `high`, and remembers their costs."""

    def __init__(self, cost: Callable[[float], float], low: float, high: float, resolution: float) -> None:
        self._cost, self._low, self._high, self._resolution = cost, low, high, resolution
        self._tried: dict[float, float] = {}

    def descend(self, around: Iterable[float], refinements: int) -> float:
        """Walk downhill until the least point has a higher one on each side, then close in on it."""
        for point in around:
            self._try(point)
        for _ in range(MOST_STEPS):
            left, best, right = self._bracket()
            if left < best < right or not self._try(best + 2 * (2 * best - left - right)):
                break
        for _ in range(refinements):
            left, best, right = self._bracket()
            wider = left if best - left > right - best else right
            vertex = self._vertex()
            self._try(vertex if abs(vertex - best) > 0.2 * abs(wider - best) else best + 0.4 * (wider - best))
        return self._vertex()

    def nearly_as_good(self, tolerance: float) -> tuple[float, float]:
        """About how far to each side of the least point the cost stays within `tolerance` of it."""
        _, best, _ = self._bracket()
        least, reaches = self._tried[best], []
        for side in (-1, 1):
            rises = [(side * (point - best), cost / max(least, 1e-12) - 1) for point, cost in self._tried.items()]
            rises = sorted(each for each in rises if each[0] > 0) or [(self._resolution, tolerance)]
            distance, rise = next((each for each in rises if each[1] >= tolerance), rises[-1])
            reaches.append(max(distance * min(tolerance / max(rise, 1e-9), 2.0) ** 0.6, self._resolution))
        return reaches[0], reaches[1]

    def _try(self, point: float) -> bool:
        point = min(max(round(point / self._resolution) * self._resolution, self._low), self._high)
        if point in self._tried:
            return False
        self._tried[point] = self._cost(point)
        return True

    def _bracket(self) -> tuple[float, float, float]:
        points = sorted(self._tried)
        at = min(range(len(points)), key=lambda at: self._tried[points[at]])
        return points[max(at - 1, 0)], points[at], points[min(at + 1, len(points) - 1)]

    def _vertex(self) -> float:
        left, best, right = self._bracket()
        before, after = ((self._tried[point] - self._tried[best]) for point in (left, right))
        curve = before * (right - best) + after * (best - left)
        if curve <= 0:
            return best
        return best + (before * (right - best) ** 2 - after * (best - left) ** 2) / (2 * curve)
