"""Promotions, and what the whole catalogue has shown of their effect."""

from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True, slots=True)
class Promotion:
    id: str
    start: date
    end: date
    location: str | None = None  # blank means all
    discount: float | None = None
    kind: str | None = None
    uplift: float | None = None

    @property
    def is_adjustment(self) -> bool:
        """A planner's bare uplift, which says nothing of how promotions sell."""
        return self.uplift is not None and self.discount is None and self.kind is None

    def includes(self, location: str, first: date, last: date) -> bool:
        """Whether it runs at that location on any of those days."""
        return self.location in (None, location) and self.start <= last and first <= self.end


@dataclass(frozen=True, slots=True)
class PromotionResponse:
    """How demand answers a promotion. The defaults are the guess for a business that has had none."""

    # Terms of the logarithm of the lift: for having a discount, for having none, for its depth, and for the length.
    terms: tuple[float, ...] = (0.1, 0.4, 2.0, 0.0)
    kinds: dict[str, float] = field(default_factory=dict)  # one more term for each kind
    sizes: tuple[float, ...] = (0.0, 0.0)  # of the smallest and the largest seller that this was learnt from
    by_size: tuple[float, ...] = (0.0, 0.0)  # what each of those adds to the term for depth
    spread: float = 0.3  # the relative sd of one promotion's lift around what its terms give
    fading: float = 0.0  # how much more of the lift falls on the first days
    dips: tuple[float, ...] = (0.0, 0.0)  # the relative change of demand in each week after a strong one
    seen: int = 0  # how many promotions this was learnt from
