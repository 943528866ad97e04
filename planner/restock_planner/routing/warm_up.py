"""Compiles routing ahead of the first plan that has vehicles."""

import numpy as np

from restock_planner.model.settings import Routing
from restock_planner.routing.ambiguity_set import AmbiguitySet
from restock_planner.routing.fleet import Fleet
from restock_planner.routing.shelf import Shelf
from restock_planner.routing.solve import RoutingSolver


def warm_up() -> None:
    ones = np.ones(2)
    shelf = Shelf(0, 0, 1.0, 0, AmbiguitySet(ones, 2 * ones, 3 * ones, ones), -2 * ones.cumsum(), max_stock=3.0)
    fleet, routing = (
        Fleet(ones.astype(np.int64), 9 * ones, 9 * ones, ones),
        Routing("service", "svi-r", "1 0, 0 -1", 2, 0, 1),
    )
    for exactly in (True, False):
        RoutingSolver([shelf], 1 - np.eye(2), fleet, np.full((1, 2), np.inf), routing).solve(exactly=exactly)
