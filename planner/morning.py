"""The morning's work for one SKU, in order."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from planner import alerts, approvals, moves, verdicts
from planner.assembly.family import Family
from planner.assembly.production import Production
from planner.capacity.orders import orders_within_capacity
from planner.capacity.terms import pools_of
from planner.decisions import Book
from planner.errors import CannotPlan
from planner.inputs import Shared, Sku
from planner.modes import NORMAL, choose_mode
from planner.periods import Periods
from planner.routing.publishing import publish
from planner.routing.rounds import plan_rounds
from planner.situation import Situation
from planner.situation import situations_of as situations_of
from planner.words import some_of


@dataclass(frozen=True)
class Begun:
    """A SKU's morning, up to the step where it may have to share vehicles or capacity."""

    book: Book
    needs: list[moves.Needs] = field(default_factory=list)
    held_back: list[bool] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)


def plan_sku(sku: Sku, shared: Shared) -> Book:
    """Decide what is needed on top of all earlier decisions."""
    return finish([begin(sku, shared)], shared)[0]


def begin(sku: Sku, shared: Shared) -> Begun:
    if sku.name in shared.recipes().skus:  # it waits for the rest of its bill of materials
        return Begun(Book.open(sku, Periods.of(shared)))
    return _begin(sku, shared, lambda: situations_of(sku, shared))


def _begin(sku: Sku, shared: Shared, find: Callable[[], tuple[list[Situation], list[str]]]) -> Begun:
    book = Book.open(sku, Periods.of(shared))
    try:
        situations, unplaced = find()
        held_back = [_switch_mode(now, book) for now in situations]
        moves.rush(situations, book)
        needs = [moves.measure(now, book, centralised) for now, centralised in zip(situations, held_back, strict=True)]
    except CannotPlan as error:
        return Begun(give_up(sku, shared, str(error)))
    book.situations = situations
    return Begun(book, needs, held_back, unplaced)


def finish(group: list[Begun], shared: Shared) -> list[Book]:
    """For one SKU, or for all that share vehicles, a capacity or a bill of materials."""
    family = Family([begun.book.sku for begun in group], shared)
    group = [
        _begin(sku, shared, partial(family.situations_of, sku.name)) if (sku := begun.book.sku) in family else begun
        for begun in group
    ]
    needs, books = [each for begun in group for each in begun.needs], [begun.book for begun in group]
    verdicts.carry_out(books, shared)
    rounds = plan_rounds(needs, shared)
    production = [Production(works, needs, books) for works in family.works]
    for each_plant in production:
        each_plant.decide()
    for each, order in zip(needs, orders_within_capacity([each.buyer for each in needs], books, shared), strict=True):
        moves.replenish(each, order)
    for source_round in rounds:
        publish(source_round, books[-1])
    for each_plant in production:
        each_plant.warn()
    for begun in group:
        _alert(begun)
    return books


def _alert(begun: Begun) -> None:
    book, unplaced = begun.book, begun.unplaced
    for needs, centralised in zip(begun.needs, begun.held_back, strict=True):
        now = needs.buyer.now
        alerts.stockouts(now, book, backlog_only=centralised)  # centralised stores are empty on purpose
        alerts.starved(now, book)
        alerts.late_supply(now, book)
        alerts.doubled_supply(now, book)
        alerts.negative_counts(now, book)
        alerts.stale_data(now, book)
    approvals.warn_of_waiting(book)
    if unplaced:
        reason = f"{book.sku.name} is not planned at {some_of(unplaced)}: add each, and its source, to locations."
        book.warn(" ".join(unplaced), "unplanned", "critical", reason)


def relieve_shortages(sku: Sku, shared: Shared) -> Book:
    """Between plans: carry out verdicts, transfer, expedite, and warn of new backlog. All else waits."""
    book = Book.open(sku, Periods.of(shared))
    try:
        situations, _ = situations_of(sku, shared)
    except CannotPlan:
        situations = []
    book.situations = [] if sku.name in shared.recipes().skus else situations  # a stage's levels need its plant
    if sku.proposals and not pools_of(sku.item, shared.capacities()):  # what is left of those takes a whole plan
        verdicts.carry_out([book], shared)
    moves.rush(situations, book)
    for now in situations:
        alerts.stockouts(now, book, backlog_only=True)
    book.keep_episodes()
    return book


def give_up(sku: Sku, shared: Shared, why: str) -> Book:
    """One SKU that cannot be planned raises an alert, and holds up no other."""
    book = Book.open(sku, Periods.of(shared))
    book.warn(why, "unplanned", "critical", f"{sku.name} cannot be planned: {why}.")
    book.keep_episodes()
    return book


def _switch_mode(now: Situation, book: Book) -> bool:
    top = now.tree.names[0]
    current = book.memory.modes.pop(top, NORMAL)
    switch = choose_mode(
        now.tree,
        current,
        calendar=now.calendar,
        outlook=now.outlook,
        position=now.echelon_positions()[0] - now.positions[0].withheld("held", "declined"),
        policy=now.policy,
        periods=now.periods,
    )
    if switch.choice.mode != current.mode:
        book.write("mode", switch.reason, location=top, mode=switch.choice.mode)
    if switch.choice != NORMAL:
        book.memory.modes[top] = switch.choice
    return switch.choice.mode == "centralized"
