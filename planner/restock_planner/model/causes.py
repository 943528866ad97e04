"""Why a forecast differs from ordinary demand."""

from typing import Literal, NamedTuple


class Cause(NamedTuple):
    """A `jump` is a promotion that nobody listed, and has no name."""

    kind: Literal["promotion", "uplift", "holiday", "jump"]
    name: str
