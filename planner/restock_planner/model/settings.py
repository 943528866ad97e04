"""The settings that change decisions."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Policy:
    """The settings that change decisions."""

    period: str
    shortage: str
    receipts: str
    levels: str
    disruption: str
    stale_after: int | None
    ordering: str
    rationing: str
    external_share: float

    @property
    def loses_sales(self) -> bool:
        return self.shortage == "lost"

    @property
    def tunes_levels(self) -> bool:
        """The method for assembly stages leaves all other levels to the default."""
        return self.levels in ("tuned", "large-deviations")


@dataclass(frozen=True, slots=True)
class Routing:
    """The settings for deliveries that go on routes."""

    objective: str
    approach: str
    utility: str  # its pieces, as in "1 0, 0 -1"
    horizon: int | None
    seconds: float | None
    spread: float
