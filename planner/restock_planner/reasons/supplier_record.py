"""How a supplier's record changed an order."""

from dataclasses import dataclass

from restock_planner.common.formatting import amount
from restock_planner.common.unit import Unit
from restock_planner.model.periods import Periods
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.supplier_record import SupplierRecord


def pattern_in_words(record: SupplierRecord, periods: Periods) -> str:
    """What follows the supplier's name."""
    parts = []
    spread = f"{amount(record.spread)} {periods.unit}{'' if record.spread == 1 else 's'}"
    if record.delay:
        timing = f"delivers about {periods.span(abs(record.delay))} {'late' if record.delay > 0 else 'early'}"
        parts.append(timing + f", give or take {spread}" * bool(record.spread))
    elif record.spread:
        parts.append(f"misses its dates by about {spread}")
    if record.share < 1:
        parts.append(f"ships about {record.share:.0%} of what is ordered")
    return ", and ".join(parts)


@dataclass(frozen=True, slots=True)
class RecordFacts:
    sourcing: Sourcing
    periods: Periods
    quantity: float

    def in_words(self, unit: Unit) -> str:
        sourcing, record, effects = self.sourcing, self.sourcing.record, []
        if record.delay:
            effects.append(
                f"is expected on {self.periods.start(sourcing.lead_time + sourcing.delay(self.periods.today))}"
            )
        if record.share < 1:
            effects.append(f"is raised, to bring about {unit.about(self.quantity * record.share)}")
        effect = f"this order {' and '.join(effects)}" if effects else "the lead time is taken to vary"
        whose = "its record for this item" if record.is_own else "its record"
        return f"By {whose}, {sourcing.supplier_name} {pattern_in_words(record, self.periods)}, so {effect}."
