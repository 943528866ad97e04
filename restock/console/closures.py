"""Each supplier closure, with the SKUs that it affects."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from restock.console.pages import day_in_words
from restock.console.request import PageContext
from restock_connectors.schema.tables import Row
from restock_connectors.state import read
from restock_planner.common.formatting import counted
from restock_planner.model.transactions import WITHDRAWN


@dataclass(frozen=True)
class Closure:
    id: str
    supplier: str
    start: date
    end: date | None
    today: date
    skus: list[Row]  # the first to run out come first

    @property
    def is_over(self) -> bool:
        return self.end is not None and self.end < self.today

    @property
    def is_in_force(self) -> bool:
        return self.start <= self.today and not self.is_over

    @property
    def stake(self) -> float | None:
        stakes = [each["stake"] for each in self.skus if each["stake"] is not None]
        return sum(stakes) if stakes else None

    @property
    def period(self) -> str:
        start, end = (day and day_in_words(day, day.year != self.today.year) for day in (self.start, self.end))
        return f"Closed from {start} to {end}" if end else f"Closed from {start}, with no end known"

    @property
    def outlook(self) -> str:
        if not self.skus:
            return "No plan has found a SKU that this closure affects."
        if not (out := sum(bool(each["runs_out"]) for each in self.skus)):
            return f"On forecast demand, stock lasts for its {counted(len(self.skus), 'SKU')}."
        first = f"{self.skus[0]['sku']} runs out on {day_in_words(self.skus[0]['runs_out'])}"
        return f"{first}." if out == 1 else f"{out:,} of its {len(self.skus):,} SKUs run out. The earliest: {first}."


def closures_in(context: PageContext) -> list[Closure]:
    affected: dict[str, list[Row]] = defaultdict(list)
    for sku, summary in context.summaries.items():
        for name, risk in summary.get("closures", {}).items():
            affected[name].append(summary | risk | {"sku": sku})
    return [
        Closure(
            row["id"],
            row["supplier"],
            date.fromisoformat(row["start"]),
            date.fromisoformat(row["end"]) if "end" in row else None,
            context.today,
            sorted(affected[row["id"]], key=lambda each: (each["runs_out"] or "~", -(each["stake"] or 0), each["sku"])),
        )
        for row in sorted(read.table_rows(context.state, "disruptions"), key=lambda row: (row["start"], row["id"]))
        if row.get("end") != str(WITHDRAWN)
    ]
