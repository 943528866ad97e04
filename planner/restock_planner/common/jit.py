"""The numba decorators that compile the hot loops."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use and keep the result on disk. The code uses one thread only, because workers fork."""
    return _jit(function)


def kernel(function: Function) -> Function:
    """As `compiled`, for code that creates no arrays, so that calls can skip reference counting."""
    return _jit(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small `kernel` on a hot path, where passing the arrays would cost more than the work."""
    return _jit(function, _nrt=False, forceinline=True)


def _jit(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        _ignore_constants(dispatcher)
        try:
            dispatcher.enable_caching()
        except RuntimeError:
            _warn_of_no_cache()
    return cast(Function, dispatcher)


def _ignore_constants(dispatcher: Any) -> None:
    """numba would compile a function, and all that it calls, again for each constant that another passes to it."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template_for(tuple(map(numba.types.unliteral, args)), kws)


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger(__name__).warning(
        "No folder can be written, so the planner is compiled again at every start. Name one in NUMBA_CACHE_DIR."
    )
