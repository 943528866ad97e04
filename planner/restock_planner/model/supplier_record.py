"""What a supplier has really done, as against its terms. Nothing here depends on an item's unit."""

from dataclasses import dataclass
from typing import NamedTuple


class Outcome(NamedTuple):
    """What has become of one order so far. Dates are ordinals, or 0 for none. The fields are the stored format."""

    id: str
    supplier: str
    sent: int
    promised: int
    confirmed: int  # the ERP's due date
    confirmed_share: float  # the ERP's quantity, over what was ordered
    first_receipt: int
    last_receipt: int
    arrived: int  # the receipts' mean date, by quantity
    received_share: float
    is_awaited: bool  # nothing has been received, and no count shows that it came


@dataclass(frozen=True, slots=True)
class SupplierRecord:
    """Times are in periods. The defaults are those of a supplier that keeps to its terms."""

    deliveries: int = 0
    since: int = 0  # the day of the oldest delivery that still counts
    delay: int = 0  # the mean, against the promised date
    spread: float = 0.0  # the standard deviation of the lead time, where it is above the stated one
    longest_delay: int = 0  # leaving out one stray order
    slip: int = 0  # the usual delay against a date that the ERP has changed
    share: float = 1.0  # of an order, the part that comes in the end
    rest_within: int = 0  # the days in which the rest of a part delivery follows; 0 where it is not known to
    is_own: bool = False  # whether this is one SKU's record, which differs from that of the others
    forgets: bool = False  # whether some of its orders never come, although later ones do

    @property
    def departs_from_terms(self) -> bool:
        return bool(self.delay or self.spread or self.share < 1)


NO_RECORD = SupplierRecord()
