"""Alerts about open supply."""

from collections import defaultdict

from restock_planner.alerts.grouping import MOST_ONE_BY_ONE
from restock_planner.alerts.supplier_alerts import record_message
from restock_planner.common.formatting import some_of
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.context.supply_gaps import SupplyGaps
from restock_planner.inventory.position import DUST, OpenSupply
from restock_planner.model.supplier_record import NO_RECORD

PATTERNS = {
    "late": "Deliveries from {} are overdue.",
    "given up": "Deliveries from {} do not come at all, and are replaced.",
    "short": "Deliveries from {} arrive short or are sent back in part, and what is missing is replaced.",
    "came": "Deliveries from {} show in the counts, but have no receipts. If you report none, set receipts to assumed.",
    "presumed": "Deliveries from {} are taken to have come, since receipts are running late.",
}


def late_supply(situation: Situation, sku_plan: SkuPlan) -> None:
    """Only for what the supplier's record does not explain."""
    tree = situation.tree
    for at, (name, position) in enumerate(zip(tree.names, situation.positions, strict=True)):
        by_state: dict[str, list[OpenSupply]] = defaultdict(list)
        for each in (*position.on_its_way, *position.not_coming):
            if state := _state_of(each):
                by_state[state].append(each)
        origin = tree.names[tree.source[at]] if at else tree.sourcing.supplier_name or "outside"
        for state, supplies in by_state.items():
            episode = f"{state} {name}"
            is_one = (
                state in ("came", "presumed")
                or len(supplies) > MOST_ONE_BY_ONE
                or f"late_supply {episode}" in sku_plan.sku.memory.alerts
            )
            for own in [supplies] if is_one else [[each] for each in supplies]:
                first = min(own, key=lambda each: (each.due, each.id))
                alone = f"{first.id} {first.due}" + " given up" * (state == "given up")
                message, group = _overdue_in_words(own, first, name, situation), PATTERNS[state].format(origin)
                data = {"location": name, "supply": first.id}
                sku_plan.raise_alert(episode if is_one else alone, "late_supply", "warning", message, group, **data)


def _state_of(supply: OpenSupply) -> str:
    """The rest of a part delivery is one trouble, before it is given up and after."""
    if supply.fate in ("came", "presumed"):
        return supply.fate
    if supply.fate == "given up" or (not supply.fate and supply.is_late and supply.quantity > DUST):
        return "short" if supply.last_receipt else supply.fate or "late"
    return ""


def _overdue_in_words(supplies: list[OpenSupply], first: OpenSupply, name: str, situation: Situation) -> str:
    units = situation.unit.amount(sum(each.reported or each.quantity for each in supplies))
    names = some_of([each.id for each in supplies], 3)
    due = f"{units} for {name} were due on {first.due}{' or later' * (len(supplies) > 1)}."
    if first.fate == "came":
        return f"{due} Counts show that they came, so they are not counted again. Report the receipt of {names}."
    if first.fate == "presumed":
        return (
            f"{due} Other reports from its network are late too, so the plan takes them to be in stock. Report the "
            f"receipt of {names} or, if they have not come, a new due date or a count."
        )
    fix = f"Report the receipt of {names}, its new due date, or quantity 0."
    if first.decided and first.decided.source:
        fix = f"Report the receipt of {names}, its new due date, or the units as lost."
    if first.fate:
        return f"{due} They have not been received, and no longer count as on order, so they are replaced. {fix}"
    return f"{due} They have not been received, and still count as on order until {first.counts_until}. {fix}"


def doubted_supply(situation: Situation, sku_plan: SkuPlan) -> None:
    for doubt in (each for position in situation.positions for each in position.supply_doubts):
        reported, ordered = map(sku_plan.unit.amount, (doubt.reported, doubt.believed))
        what, believed, fix = {
            "receipt": (
                f"The receipt {doubt.record} of {doubt.day} reports {reported}, far from the order {doubt.delivery}.",
                f"It counts as {ordered}.",
                f"Correct the receipt, or send a count for {doubt.location}.",
            ),
            "second receipt": (
                f"The receipt {doubt.record} of {doubt.day} brings all {reported} of {doubt.delivery} a second time.",
                "It is left out.",
                f"Send it again with quantity 0 or, if the goods came twice, send a count for {doubt.location}.",
            ),
            "quantity": (
                f"The supply row {doubt.record} has a quantity of {reported}, but {doubt.delivery} was for {ordered}.",
                f"It counts as {ordered} until it is received.",
                "If that quantity is wrong, correct the row.",
            ),
            "due": (
                f"The supply row {doubt.record} is due on {doubt.day}, long after the date of {doubt.delivery}.",
                "It counts at that order's own date.",
                "Correct the date, or cancel the row with quantity 0.",
            ),
        }[doubt.kind]
        message = f"{what} {believed if doubt.is_acted_on else 'It counts as reported.'} {fix}"
        episode = f"{doubt.kind} {doubt.record}"
        group = "Deliveries are booked in twice." if doubt.kind == "second receipt" else ""
        data = {"location": doubt.location, "supply": doubt.delivery}
        sku_plan.raise_alert(episode, "suspect_data", "warning", message, group, **data)


def own_supplier_record(situation: Situation, sku_plan: SkuPlan) -> None:
    """The supplier's own alert does not cover an item that it treats worse than its others."""
    record, name = situation.tree.sourcing.record, situation.tree.sourcing.supplier_name or ""
    is_known = situation.shared.supplier_records().get(name, NO_RECORD).departs_from_terms
    if record.is_own and record.departs_from_terms and not is_known:
        message = f"This is about {sku_plan.sku.name} alone. {record_message(name, record, situation.shared)}"
        sku_plan.raise_alert(name, "supplier_record", "warning", message, supplier=name)


def unmatched_decisions(situation: Situation, sku_plan: SkuPlan) -> None:
    """A row that names an unknown decision probably means one of ours, which then counts twice."""
    unit = sku_plan.unit
    known = {shipment.id for shipment in (*sku_plan.sku.shipments, *sku_plan.shipments)}
    unmatched = {row.id: row for row in sku_plan.sku.supply if row.decision and row.decision not in known}
    for name, position in zip(situation.tree.names, situation.positions, strict=True) if unmatched else ():
        ours = {each.quantity: each for each in position.open_supply if each.decided and each.id in known}
        for row in (unmatched[each.id] for each in position.open_supply if each.id in unmatched):
            twin = ours.get(row.quantity)
            if twin and twin.decided and row.decided_as in (None, (twin.decided.kind, twin.decided.sent)):
                message = (
                    f"{row.id} names the decision {row.decision}, which is unknown, so it counts on top of "
                    f"{twin.id} for the same {unit.amount(row.quantity)}. If they are the same order, correct its "
                    "decision."
                )
                sku_plan.raise_alert(
                    f"{row.id} {row.decision}", "unmatched_decision", "warning", message, location=name, supply=row.id
                )


def supply_gaps(situation: Situation, gaps: SupplyGaps, sku_plan: SkuPlan) -> None:
    """Supply that is on order, but comes too late to do its job."""
    unit = sku_plan.unit
    for at, supply in gaps.first.items():
        name = situation.tree.names[at]
        key = f"{name} {supply.id} {supply.due}"
        bridged = any(shipment.location == name for shipment in sku_plan.shipments)
        falls_short = situation.echelon_positions()[at] - gaps.later[at] < gaps.level[at] - DUST
        needs_bridge = gaps.level[at] > situation.levels[at] - gaps.later[at] and (bridged or falls_short)
        if needs_bridge or f"supply_gap {key}" in sku_plan.sku.memory.alerts:
            message = (
                f"{name} may run short before {supply.id} brings {unit.amount(supply.quantity)} on {supply.due}. Bring "
                "it forward if you can. To bridge the gap, restock orders only what the forecast will soon use up."
            )
            sku_plan.raise_alert(key, "supply_gap", "warning", message, location=name, supply=supply.id)
