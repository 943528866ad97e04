"""Chart geometry: axes and coordinates. The templates do the drawing, so that all text is escaped."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

LEFT, RIGHT, TOP, BOTTOM = 66.0, 430.0, 12.0, 232.0  # the plot, within a picture of 460 by 280

Point = tuple[float, float]
Tick = tuple[float, str]


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: list[Tick]

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def number_axis(title: str, values: Sequence[float], label: Callable[[float], str]) -> Axis:
    """An axis that holds the values, with ticks at round numbers."""
    low, high = min(values), max(values)
    if high - low < 1e-9:
        low, high = (low - 0.01, high) if low > 0 else (low, low + 1)
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(power * times for times in (1, 2, 5, 10) if power * times * 5 >= high - low)
    first, last = math.floor(low / step + 0.2), math.ceil(high / step - 1e-9)
    ticks = [(at * step, label(at * step)) for at in range(first, last + 1)]
    return Axis(title, min(first * step, low), last * step, ticks)  # a small dip gets no tick of its own


def date_axis(dates: Sequence[str]) -> Axis:
    last = len(dates) - 1
    return Axis("", 0, max(last, 1), [(at, dates[at]) for at in sorted({round(last * part / 3) for part in range(4)})])


@dataclass(frozen=True)
class Line:
    style: str
    points: list[Point]
    marks: list[tuple[Point, str]]  # points with their tooltips


@dataclass(frozen=True)
class Plot:
    across: Axis
    up: Axis
    lines: list[Line]

    def x(self, value: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * self.across.share(value), 1)

    def y(self, value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * self.up.share(value), 1)

    def path(self, line: Line) -> str:
        return " ".join(f"{self.x(across)},{self.y(up)}" for across, up in line.points)


def fitted(points: Mapping[str, Point], size: Point, margin: float) -> dict[str, Point]:
    """Places on a map of that size, with north up and one scale for both directions."""
    if not points:
        return {}
    spans = [(min(values), max(values)) for values in zip(*points.values(), strict=True)]
    scale = min((side - 2 * margin) / max(high - low, 1e-12) for side, (low, high) in zip(size, spans, strict=True))
    east, north = ((low + high) / 2 for low, high in spans)
    return {
        name: (round(size[0] / 2 + scale * (x - east), 1), round(size[1] / 2 - scale * (y - north), 1))
        for name, (x, y) in points.items()
    }
