"""A plan for today on a store whose latest plan is in the future: the store goes back, with an alert."""

from datetime import date, datetime

from restock_connectors.server.connection import Client
from restock_connectors.state import plans, read, rewind
from restock_connectors.state.draft import Draft
from restock_planner.common.formatting import counted
from restock_planner.context.decisions import Decision, alert
from restock_worker.runtime.clock import business_date, period_of

MOST_NAMED = 100


def go_back_if_ahead(client: Client, draft: Draft, today: date) -> list[Decision]:
    if (latest := read.latest_plan(draft)) is None or latest <= today:
        return []
    settings, made = read.settings_in(draft), rewind.time_of_mistake(client, today)
    made_on = min(business_date(datetime.fromisoformat(made), settings), today) if made else today
    moved = rewind.rewind(draft, today, made_on, period_of(settings))
    reason = (
        f"The latest plan was dated {latest}, and planning has gone back to {today}. Its "
        f"{counted(len(moved), 'decision')} to order or move goods now count as sent on {made_on}: correct the due "
        "dates in your ERP, and cancel any that were not carried out. That plan took all data for old and may have "
        "removed some, so send counts, open supply and dated forecasts, capacity and vehicles again."
    )
    facts = {"count": len(moved), "decisions": sorted(moved)[:MOST_NAMED]}
    return [alert(today, (latest, plans.next_serial(draft)), "date_corrected", "critical", reason, **facts)]
