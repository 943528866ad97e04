"""Collects one SKU's doubts, by the `guard` setting and by what a planner has answered to each."""

from typing import Literal

import numpy as np

from restock_planner.beliefs import count_check
from restock_planner.beliefs.count_check import CheckedCounts, CountInputs
from restock_planner.beliefs.phantom_stock import Phantom
from restock_planner.beliefs.sales_typos import Typo
from restock_planner.beliefs.stalled_sales import Stall
from restock_planner.beliefs.timeline import Timeline
from restock_planner.common.arrays import Flags, Floats
from restock_planner.model.doubts import PHANTOM_STOCK, Doubt, DoubtKind, doubt_key
from restock_planner.model.plan_inputs import Shared, Sku

RECENT_DAYS = 14  # for so long a typo stays in doubt, even where a count has put the stock right
STALL_DAYS = 56  # for so long after the last sale, a recount is asked for
COVERED = 0.75  # a sale is real once deliveries have made up this share of it


class DoubtList:
    def __init__(self, sku: Sku, timeline: Timeline, shared: Shared) -> None:
        self.found: list[Doubt] = []
        self._timeline, self._guard, self._typos = timeline, shared.policy.guard, list[Typo]()
        self._answers = sku.memory.answers | {
            key: each.answer for each in sku.proposals if each.answer for key in each.doubts
        }

    def answer(self, kind: DoubtKind, row: int, column: int) -> Literal["accepted", "rejected"] | None:
        """Whether a planner has released or rejected the order that the doubt held."""
        return self._answers.get(doubt_key(kind, self._timeline.names[row], self._timeline.date_of(column)))

    @property
    def accepted_counts(self) -> Flags:
        accepted = np.full(self._timeline.counts.shape, self._guard == "off")
        for row, column in np.argwhere(~np.isnan(self._timeline.counts)).tolist() if self._answers else ():
            accepted[row, column] |= self.answer("count", row, column) == "accepted"
        return accepted

    def add_typos(self, typos: list[Typo]) -> Floats:
        """Return the excess of those that are not believed, by location and period."""
        timeline, excess = self._timeline, np.zeros(self._timeline.sold.shape)
        for typo in typos if self._guard != "off" else ():
            later = slice(typo.column + 1, None)
            gain = (timeline.received - timeline.shipped - timeline.sold)[typo.row, later].sum()
            if is_accepted := not typo.is_cancelled and self.answer("sale", typo.row, typo.column) == "accepted":
                sold = timeline.sold[typo.row, typo.column]
                self._add("sale", typo.row, typo.column, sold, sold, is_acted_on=False)
            is_real = is_accepted or gain >= COVERED * typo.excess > 0
            if typo.is_cancelled or (not is_real and self._guard == "hold"):
                excess[typo.row, typo.column] = typo.excess
            self._typos += [typo] * (not typo.is_cancelled and not is_real)
        return excess

    def add_counts(self, counts: CheckedCounts, given: CountInputs) -> None:
        """And the typos and late feeds, since the counts say what those still mean for the stock."""
        timeline = self._timeline
        for typo in self._typos:
            state, sold = counts.state[typo.row], timeline.sold[typo.row, typo.column]
            moves_stock = typo.column >= state["typos_since"] and self._guard == "hold"
            if moves_stock or timeline.today - typo.column <= timeline.periods.in_days(RECENT_DAYS):
                at_stake = min(max(state["believed"] + state["assumed"] - state["reported"], 0.0), typo.excess)
                self._add("sale", typo.row, typo.column, sold, sold - typo.excess, max(at_stake, 0.0) * moves_stock)
        for row, state in enumerate(counts.state):
            last = int(state["last"])
            if state["doubted"] >= 0 or counts.verdicts[row, last] == count_check.UNUSUAL:
                first, is_used = (last, True) if state["doubted"] < 0 else (int(state["doubted"]), False)
                at_stake = 0.0 if is_used else max(state["believed"] - state["reported"], 0.0)
                count, ledger = timeline.counts[row, first], counts.expected[row, first]
                is_repeat = counts.verdicts[row, first] == count_check.REPEATED
                self._add(
                    "count", row, first, count, ledger, at_stake, last, is_acted_on=not is_used, is_repeat=is_repeat
                )
        if timeline.silent.any() or counts.unreported.any():
            for row in np.flatnonzero(~timeline.is_closed).tolist():
                self._add_missing_sales(row, counts, given)

    def _add_missing_sales(self, row: int, counts: CheckedCounts, given: CountInputs) -> None:
        timeline, state = self._timeline, counts.state[row]
        since_sale = int(np.flatnonzero(timeline.sold[row]).max(initial=-1)) + 1
        silent = np.flatnonzero(timeline.silent[row] & (given.rate[row] > 0))
        uncounted, unreported = silent[silent > state["last"]], counts.unreported[row, since_sale:]
        if np.count_nonzero(unreported) >= 2 or unreported.sum() >= count_check.FEWEST_UNITS:
            self._add(
                "unreported sales", row, since_sale, 0.0, unreported.sum() + state["assumed"], last=timeline.today - 1
            )
        elif len(uncounted):
            is_late = uncounted[-1] > timeline.last_report[row]
            first = uncounted[uncounted > timeline.last_report[row]][0] if is_late else uncounted[0]
            if is_late or timeline.today - uncounted[-1] <= timeline.periods.in_days(RECENT_DAYS) or state["assumed"]:
                kind: DoubtKind = "late feed" if is_late else "feed gap"
                is_past_limit = is_late and state["assumed"] > 0 and not given.is_assumed[row, uncounted[-1]]
                self._add(
                    kind, row, first, 0.0, state["assumed"], last=uncounted[-1], is_past_limit=bool(is_past_limit)
                )

    def add_stall(self, stall: Stall, counts: CheckedCounts) -> tuple[bool, bool]:
        """Return whether the forecast is to leave these periods out, and whether the shelf was probably empty."""
        if self._guard == "off" or self._timeline.is_closed[stall.row]:
            return False, False
        answer, timeline = self.answer("stalled sales", stall.row, stall.start), self._timeline
        if answer == "rejected":  # the stock is there
            return False, False
        if answer == "accepted" or stall.ended_by_delivery:
            return True, self._guard == "hold" or answer == "accepted"
        is_recent = stall.stop - stall.start <= timeline.periods.in_days(STALL_DAYS) or not stall.is_demand_over
        if stall.stop == timeline.today and timeline.sold[stall.row, -1] <= 0 and is_recent:
            stock, is_shut = counts.closing[stall.row, -1], timeline.silent[stall.row, stall.stop - 1]
            is_at_stake = stall.was_steady and not (stall.is_demand_over or is_shut)
            at_stake = max(min(stock, stall.stock), 0.0) * is_at_stake
            self._add("stalled sales", stall.row, stall.start, stock, stock, at_stake, stall.stop - 1)
        return not stall.is_demand_over, False

    def add_phantom_stock(self, phantom: Phantom, reported: float, missing: float) -> bool:
        """Return whether it is to be taken off the stock. A location's latest stands for its earlier ones."""
        is_acted_on = phantom.kind == "phantom stock" or (phantom.is_certain and self._guard == "hold")
        if missing > 0 and (is_acted_on or self._guard != "off"):
            name = self._timeline.names[phantom.row]
            self.found = [each for each in self.found if each.kind not in PHANTOM_STOCK or each.location != name]
            figures = reported, reported - missing
            self._add(phantom.kind, phantom.row, phantom.start, *figures, last=phantom.clear, is_acted_on=is_acted_on)
        return is_acted_on

    def _add(
        self,
        kind: DoubtKind,
        row: int,
        first: int,
        reported: float,
        believed: float,
        at_stake: float = 0.0,
        last: int | None = None,
        *,
        is_acted_on: bool = True,
        is_past_limit: bool = False,
        is_repeat: bool = False,
    ) -> None:
        timeline, is_guarded = self._timeline, self._guard == "hold" or kind not in ("sale", "count")
        dates = timeline.date_of(first), timeline.date_of(first if last is None else last)
        at_stake *= self._guard == "hold"
        figures = float(reported), float(believed), float(at_stake)
        is_answered = self.answer(kind, row, first) is not None
        self.found.append(
            Doubt(
                kind,
                timeline.names[row],
                *dates,
                *figures,
                is_acted_on and is_guarded,
                is_past_limit,
                is_answered,
                bool(is_repeat),
            )
        )
