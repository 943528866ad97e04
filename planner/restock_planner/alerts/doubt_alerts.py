"""Alerts for the records that are in doubt. Each names the record, what the plan does about it, and the fix."""

from restock_planner.common.formatting import plain
from restock_planner.context.decisions import Severity
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.position import DUST
from restock_planner.model.doubts import PHANTOM_STOCK, Doubt
from restock_planner.reasons.doubts import doubt_in_words

TABLES = {"sale": "demand", "count": "stock"}
MISSING_SALES = ("late feed", "feed gap", "unreported sales")


def suspect_records(situation: Situation, sku_plan: SkuPlan) -> None:
    for doubt in (each for each in situation.doubts if each.kind in TABLES and not each.is_answered):
        if not doubt.is_acted_on:
            effect = "The plan goes by it all the same. If it is wrong, send the right figure."
        elif doubt.at_stake:
            effect = (
                "The plan leaves it out, and holds any order that rests on it. Send the right figure or, if it is "
                "right, release that order."
            )
        elif doubt.kind == "count":
            effect = "The plan goes by the ledger until another count agrees. Send the right figure, or count again."
        else:
            effect = "It does not change the stock that the plan goes by. If it is wrong, send the right figure."
        group = f"Several {doubt.kind}s of {doubt.first} are implausible, so check that day's export."
        data = {"table": TABLES[doubt.kind], "record_date": str(doubt.first)}
        figures = {"reported": plain(doubt.reported), "believed": plain(doubt.believed)}
        severity: Severity = "critical" if doubt.at_stake else "warning"
        _raise(sku_plan, doubt, "suspect_data", severity, effect, group, doubt.key, **data, **figures)


def stalled_sales(situation: Situation, sku_plan: SkuPlan) -> None:
    for doubt in (each for each in situation.doubts if not each.is_answered):
        if doubt.kind == "stalled sales":
            fix = "Count it: the shelf may be empty. If the stock is there, the forecast will soon follow the sales."
            group = f"Several SKUs have sold nothing at {doubt.location} from {doubt.first} on."
            _raise(sku_plan, doubt, "recount", "warning", fix, group, doubt.key)
        elif doubt.kind in PHANTOM_STOCK:
            missing = sku_plan.unit.about(doubt.reported - doubt.believed)
            fix = f"The plan takes {missing} to be missing." if doubt.is_acted_on else f"{missing} may be missing."
            fix += " Count it."
            _raise(sku_plan, doubt, "recount", "warning", fix, "", doubt.key)


def missing_sales(situation: Situation, sku_plan: SkuPlan) -> None:
    periods = situation.periods
    for doubt in (each for each in situation.doubts if each.kind in MISSING_SALES):
        missed, assumed = -periods.index(doubt.first.toordinal()), f"about {sku_plan.unit.about(doubt.believed)}"
        if missed < (situation.policy.stale_after or 1):
            continue
        is_overdue = doubt.is_past_limit
        # With a date in the episode, a feed that is always a day behind would raise it every night.
        episode = f"{doubt.location} {doubt.kind}{' overdue' if is_overdue else ''}"
        if not is_overdue and doubt.kind != "unreported sales" and _has_nothing_to_sell(situation, doubt.location):
            sku_plan.keep_alerts(f"stale_data {episode}", exactly=True)
            continue
        group = f"Sales are missing from {doubt.first} on."
        if doubt.kind == "unreported sales":
            effect = f"The plan takes the fall for sales, {assumed} so far. Check the feed."
        elif is_overdue:
            effect = f"The plan has assumed sales of {assumed}, and assumes no more. Restart the feed, or send a count."
        elif doubt.kind == "late feed":
            effect = f"The plan assumes that {assumed} were sold. Check the feed."
        else:
            group = f"Sales are missing from {doubt.first} to {doubt.last}."
            effect = "The plan takes it to have been shut. If it was open, send those sales or a count."
            if doubt.believed:
                effect = f"It took goods in then, so the plan assumes sales of {assumed}. Send those, or a count."
        _raise(sku_plan, doubt, "stale_data", "critical" if is_overdue else "warning", effect, group, episode)


def _has_nothing_to_sell(situation: Situation, location: str) -> bool:
    """Then no sales are no sign of a late feed. The empty shelf has its own alert."""
    position = situation.positions[situation.tree.names.index(location)]
    return situation.policy.loses_sales and position.stock - position.correction <= DUST and not position.on_its_way


def _raise(
    sku_plan: SkuPlan,
    doubt: Doubt,
    kind: str,
    severity: Severity,
    effect: str,
    group: str,
    episode: str,
    **data: object,
) -> None:
    message = f"{doubt_in_words(doubt, sku_plan.unit)} {effect}"
    sku_plan.raise_alert(episode, kind, severity, message, group, location=doubt.location, **data)
