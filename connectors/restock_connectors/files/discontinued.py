"""Rows of master data that a flag or a status marks as no longer in use."""

import re

from restock_connectors.files import dates
from restock_connectors.files.body import Body
from restock_connectors.files.row_filters import is_yes, matching
from restock_connectors.schema.columns import Rows
from restock_planner.common.formatting import some_of

_RETIRED = re.compile(
    r"^(?!not |un).*(discontinu|obsolete|inactive|disabled|blocked|archived|delisted|deleted|end of life|\beol\b|"
    r"phase.?out|retired|closed|gesperrt|auslauf)",
    re.IGNORECASE,
)
_FIXES = {
    "suppliers": "Give its items another supplier",
    "sourcing": "Give it priority 0",
    "locations": "Set active to false for it",
    "stocking": "Set active to false for it",
}


def stop_buying_discontinued(body: Body, rows: Rows) -> None:
    """What there is of such an item is still sent to the stores. In the other tables there is only a warning."""
    if body.table.name not in ("items", *_FIXES):
        return
    marked = []
    for name, cells in body.side("retired"):
        is_dated = cells.where(lambda cell: dates.interpretations(cell) and not dates.NO_DATE.fullmatch(str(cell)))
        body.warn_of_ignored(is_dated, name, "buying goes on after that date", "Set purchasable to false by then")
        marked.append((name, cells.where(is_yes) & ~is_dated))
    marked += [(name, matching(_RETIRED, cells, is_whole=False)) for name, cells in body.side("status")]
    is_in_use = rows.column("active").where(lambda each: each is not False) & (rows.column("priority").floats() != 0)
    for name, is_marked in marked:
        if body.table.name in _FIXES:
            effect = "what it marks as no longer in use is planned as usual"
            body.warn_of_ignored(is_marked & is_in_use, name, effect, _FIXES[body.table.name])
        elif (stopped := is_marked & is_in_use & rows.column("purchasable").where(lambda it: it is not False)).any():
            rows.columns["purchasable"] = rows.column("purchasable").replaced(stopped, False)
            body.warn(
                stopped,
                name,
                f"no more is bought of {some_of(rows.column('sku').take(stopped).distinct())}, which it marks as no "
                f"longer in use. To go on buying, list the column in {body.section}.ignore",
            )
