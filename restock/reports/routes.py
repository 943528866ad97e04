"""A route plan's headline and its HTML report."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from restock.offline.routes import Report
from restock.reports import charts, pages
from restock.reports.charts import Line, Plot, date_axis, number_axis
from restock_planner.common.formatting import about, counted
from restock_planner.context.route_horizon import Horizon, Projection

MOST_CHARTS = 120
MOST_LABELS = 25  # stores named on a map; with more, they are named when pointed at
MAP_SIDE, MAP_MARGIN = 300.0, 26.0


def headline(report: Report, period: str) -> str:
    routes = [route for each in report["periods"] for route in each["routes"]]
    text = f"{counted(len(routes), 'route')} over {counted(len(report['periods']), period)}"
    text += f", with a total distance of {about(report['distance'])}."
    if report["svi"] is None:
        return (
            f"{text} The service violation index is infinite: a store's stock is expected to fall below its "
            "minimum or rise above its maximum."
        )
    return f"{text} The service violation index is {about(report['svi'])}{', the least possible' * report['exact']}."


@dataclass(frozen=True)
class _Chart:
    projection: Projection
    plot: Plot
    swing: str  # the outline of the band between the lowest and highest possible stock
    limits: list[float]
    is_missed: bool


def page(report: Report, horizons: dict[str, Horizon], folder: str, period: str) -> str:
    projections = [(each, horizon) for horizon in horizons.values() for each in horizon.projections()]
    projections.sort(key=lambda pair: -_outside(pair[0]))
    return pages.render(
        "routes.html",
        report=report,
        folder=folder,
        period=period,
        headline=headline(report, period),
        sources=[_maps(source, horizon) for source, horizon in horizons.items()],
        charts=[_chart(each, horizon, period) for each, horizon in projections[:MOST_CHARTS]],
        shelves=len(projections),
        frame=charts,
    )


def _maps(source: str, horizon: Horizon) -> dict[str, Any]:
    points = charts.fitted(horizon.points, (MAP_SIDE, MAP_SIDE), MAP_MARGIN)
    days = [
        {"date": day, "routes": routes, "visited": {stop["location"] for route in routes for stop in route["stops"]}}
        for day, routes in zip(horizon.dates, horizon.routes, strict=True)
    ]
    return {"name": source, "points": points, "days": days, "is_labelled": len(points) <= MOST_LABELS}


def _outside(each: Projection) -> float:
    """How far stock can go outside its minimum and maximum. An expected miss ranks above any possible one."""
    expected = max(each.min_stock - min(each.expected), max(each.expected) - each.max_stock, 0.0)
    return 1e6 * round(expected, 4) + max(each.min_stock - min(each.lowest), max(each.highest) - each.max_stock, 0.0)


def _chart(each: Projection, horizon: Horizon, period: str) -> _Chart:
    dates = np.datetime64(horizon.dates[0]) + np.arange(len(each.expected)) * (7 if period == "week" else 1)
    unit = each.unit
    limits = [limit for limit in (each.min_stock, each.max_stock) if limit < np.inf]
    marks = [
        ((float(at), stock), f"{day}: {unit.about(arriving)} arrive, and it closes at {unit.about(stock)}")
        for at, (day, stock, arriving) in enumerate(zip(dates, each.expected, each.deliveries, strict=True))
        if arriving
    ]
    up = number_axis("Closing stock", [0.0, *limits, *each.lowest, *each.highest], unit.amount)
    plot = Plot(date_axis([str(day) for day in dates]), up, [Line("restock", list(enumerate(each.expected)), marks)])
    outline = Line("", [*enumerate(each.highest), *reversed(list(enumerate(each.lowest)))], [])
    return _Chart(each, plot, plot.path(outline), limits, _outside(each) >= 100)
