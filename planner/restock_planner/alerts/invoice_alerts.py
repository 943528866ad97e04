"""Alerts for an invoice line that has come with two dates."""

from restock_planner.context.sku_plan import SkuPlan

RECENT_DAYS = 28  # an older line hardly affects a plan
PATTERN = "Demand lines come again under the same id, with another date."


def repeated_lines(sku_plan: SkuPlan) -> None:
    planned = {name for situation in sku_plan.situations for name in situation.tree.names}
    for line in sku_plan.sku.repeated_lines:
        if line.location not in planned or (sku_plan.periods.today - max(line.earlier, line.date)).days > RECENT_DAYS:
            continue
        message = (
            f"A demand line of {sku_plan.unit.amount(line.quantity)} at {line.location}, dated {line.date}, has the "
            f"same id as one dated {line.earlier}. "
        )
        if line.is_replaced:
            message += f"It is taken as a correction, and counts once, on {line.date}. If it is a new sale, send the "
            message += "other line again with quantity 0, and then under an id of its own."
        else:
            message += f"Both count. If it is a correction, send the line of {line.earlier} again with quantity 0."
        episode = " ".join([line.location, *sorted(map(str, (line.earlier, line.date)))])
        sku_plan.raise_alert(episode, "repeated_line", "warning", message, PATTERN, location=line.location)
