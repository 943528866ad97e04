"""Which dates may be planned. Plans only go forward, so one for a mistyped date would stop all others until then."""

from datetime import UTC, date, datetime, timedelta

from restock_connectors.schema.events import Replan
from restock_connectors.server import keys
from restock_connectors.state import history, read
from restock_connectors.state.draft import Draft
from restock_planner.common.errors import BadInput
from restock_planner.model.transactions import COUNT
from restock_worker.runtime.clock import business_date, first_of_period, period_of

FURTHEST_YEARS = 5
SURELY_AHEAD = timedelta(days=28)  # with the schedule off, a plan that is less far ahead may well be meant
SAMPLED_SKUS = 20


def allowed(draft: Draft, asked: Replan) -> Replan:
    """The request, dated the first day of its period. A date before the latest plan's means going back to today."""
    settings = read.settings_in(draft, asked.settings | {"schedule": read.settings_in(draft)["schedule"]})
    day, latest, period = first_of_period(asked.date, settings), read.latest_plan(draft), period_of(settings)
    today, is_scheduled = business_date(datetime.now(UTC), settings), settings["schedule"] != "off"
    if latest and day < latest:
        is_ahead = latest > today + (period if is_scheduled else SURELY_AHEAD)
        if not (is_ahead and day == today):
            back = f" If that date was a mistake, go back to today with: restock replan --date {today}" * is_ahead
            raise BadInput(f"A replan for {day} is before the latest plan. Ask for {latest} or later.{back}")
    reached = max(today, latest or today)
    if is_scheduled and day >= reached + 2 * period:
        raise BadInput(
            f"A replan for {day} is in the future: today is {today}, and no scheduled plan would be made until then. "
            'Check the year, month and day. To plan simulated time, first set schedule to "off" for the agent.'
        )
    if day.year > reached.year + FURTHEST_YEARS and day.year > _last_year_of_data(draft) + FURTHEST_YEARS:
        raise BadInput(f"A replan for {day} is years ahead of today, the latest plan and the data. Check the year.")
    return Replan(day, asked.settings)


def _last_year_of_data(draft: Draft) -> int:
    days = [1, *history.reported_until(draft, date.max.toordinal()).values()]
    for name in read.sku_names(draft)[:SAMPLED_SKUS]:
        days += history.read_log(draft, keys.counts(name), COUNT)["day"].tolist()
    return date.fromordinal(max(days)).year
