"""The routes of a plan over its whole horizon."""

import math
from typing import Any

from restock.offline.session import PlanningSession
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import plain
from restock_planner.context.route_horizon import Horizon
from restock_planner.routing.alerts import KINDS

Report = dict[str, Any]


def plan_routes(session: PlanningSession) -> tuple[Report, dict[str, Horizon]]:
    """What `restock routes --json` prints, and each source's horizon."""
    if not session.shared.transport().vehicles:
        raise BadInput("There are no vehicles to route. Add the table vehicles, with a source and a count.")
    sku_plans = session.sku_plans()
    alerts = [
        each.data
        for sku_plan in sku_plans
        for each in sku_plan.decisions
        if each.data.get("kind") in (*KINDS, "unplanned")
    ]
    alerts.sort(key=lambda each: (each["severity"] != "critical", each.get("from", "")))
    if unplaced := [each["reason"] for each in alerts if each.get("cause") == "coordinates"]:
        raise BadInput("\n".join(unplaced))
    horizons = {source: horizon for sku_plan in sku_plans for source, horizon in sku_plan.horizons.items()}
    if not horizons:
        fix = f"No vehicle has stores to serve from {session.date} on. Check the dates and sources in vehicles."
        raise BadInput("\n".join([each["reason"] for each in alerts] or [fix]))
    svi, dates = sum(each.svi for each in horizons.values()), next(iter(horizons.values())).dates
    periods = [
        {"date": str(day), "routes": [route for each in horizons.values() for route in each.routes[period]]}
        for period, day in enumerate(dates)
    ]
    report = {
        "svi": plain(svi) if math.isfinite(svi) else None,
        "distance": plain(sum(route["distance"] for each in horizons.values() for day in each.routes for route in day)),
        "distance_cost": plain(sum(each.distance_cost for each in horizons.values())),
        "exact": all(each.is_exact for each in horizons.values()),
        "periods": periods,
        "alerts": alerts,
    }
    return report, horizons
