"""The numba decorators that compile the hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use and keep the result on disk. The code uses one thread only, because workers fork."""
    return cast(Function, numba.njit(cache=True, error_model="numpy")(function))


def kernel(function: Function) -> Function:
    """As `compiled`, for code that creates no arrays, so that calls can skip reference counting."""
    return cast(Function, numba.njit(cache=True, error_model="numpy", _nrt=False)(function))


def inlined(function: Function) -> Function:
    """A small `kernel` on a hot path, where passing the arrays would cost more than the work."""
    return cast(Function, numba.njit(cache=True, error_model="numpy", _nrt=False, forceinline=True)(function))
