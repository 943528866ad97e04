"""The settings that change decisions."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Policy:
    """The settings of the replenishment policy."""

    period: str
    shortage: str
    receipts: str
    lead_times: str
    levels: str
    disruption: str
    stale_after: int | None
    ordering: str
    rationing: str
    external_share: float
    guard: str = "hold"
    expediting: str = "best"
    rebalancing: str = "partners"
    holding_rate: float | None = None
    least_saving: float = 10.0  # of advice on an open order
    promotion_notice: int = 28  # days; only a backtest needs it
    order_notice: int = 0

    @property
    def loses_sales(self) -> bool:
        return self.shortage == "lost"

    @property
    def tunes_levels(self) -> bool:
        """Whether levels are tuned. `large-deviations` is only for assembly stages, and tunes all other levels."""
        return self.levels in ("tuned", "large-deviations")


@dataclass(frozen=True, slots=True)
class Routing:
    """The settings for deliveries that go on routes."""

    objective: str
    approach: str
    utility: str  # the slope and intercept of each linear piece, as in "1 0, 0 -1"
    horizon: int | None
    seconds: float | None
    spread: float
