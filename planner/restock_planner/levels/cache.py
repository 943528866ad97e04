"""Caches costly results under a digest of their inputs.

The digest is of the inputs' `repr`, so renaming one of their classes or fields discards what is cached.
"""

import hashlib
from collections.abc import Callable

import numpy as np

from restock_planner.model.plan_inputs import Cache

VERSION = 7  # raise it when a change makes cached results differ from fresh ones


def cached(cache: Cache, inputs: object, work: Callable[[], list[float]]) -> list[float]:
    key = hashlib.sha256(repr((VERSION, np.__version__, inputs)).encode()).hexdigest()[:32]
    if (known := cache.get(key)) is None:
        known = cache[key] = work()
    return known
