"""What promotions and holidays add to the demand that a level covers."""

from restock_planner.common.unit import Unit
from restock_planner.model.causes import Cause

MOST_NAMED = 3
NOTABLE = 0.02  # of the demand


def causes_in_words(added: dict[Cause, float], demand: float, unit: Unit) -> str:
    notable = [cause for cause, units in added.items() if abs(units) >= max(NOTABLE * demand, 0.5)]
    named = sorted(notable, key=lambda cause: (-abs(added[cause]), cause))[:MOST_NAMED]
    parts = [
        f"{unit.about(abs(added[cause]))} {'more' if added[cause] > 0 else 'fewer'} for {_name(cause)}"
        for cause in named
    ]
    return f"That demand has {', and '.join(parts)}." if parts else ""


def _name(cause: Cause) -> str:
    if cause.kind == "jump":
        return "jumps in sales like earlier ones"
    if cause.kind == "dip":
        return "the weeks after a promotion"
    return cause.name if cause.kind == "holiday" else f"the {cause.kind} {cause.name!r}"
