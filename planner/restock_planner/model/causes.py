"""Why a forecast differs from ordinary demand."""

from typing import Literal, NamedTuple


class Cause(NamedTuple):
    """A `jump` is a promotion that nobody listed, and a `dip` follows a promotion. Neither has a name."""

    kind: Literal["promotion", "uplift", "dip", "holiday", "jump"]
    name: str
