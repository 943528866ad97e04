"""The Python API for a folder or DataFrames. It needs no server, and reports doubtful data with `warnings.warn`."""

import datetime
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from restock.offline.backtest import run_backtest
from restock.offline.backtest_window import window_of
from restock.offline.contract import find_contract
from restock.offline.forecast import checked_quantiles, columns_for, forecasts, rows_of
from restock.offline.projection import COLUMNS, projections, supplier_forecast
from restock.offline.routes import plan_routes
from restock.offline.session import PlanningSession
from restock.offline.simulate import day_after_the_data, run_simulation
from restock_connectors.folder.dataframes import read_frames
from restock_connectors.folder.planning_folder import Folder, read_folder
from restock_connectors.schema.events import plan_date
from restock_connectors.schema.settings import checked
from restock_planner.context.decisions import Decision

__all__ = ["Decision", "Plan", "backtest", "contract", "forecast", "levels", "plan", "projection", "routes", "simulate"]

Tables = str | os.PathLike[str] | Mapping[str, pd.DataFrame]
_COLUMNS = ["id", "type", "date", "sku", "location", "supplier", "source", "quantity", "due", "reason"]


@dataclass(frozen=True)
class Plan:
    """The decisions for one date, as `plan` returns them.

    Attributes:
        date: The date of the plan. With weekly periods, this is the first day of the week.
        decisions: The decisions, alerts included, in the order in which they were made.
    """

    date: datetime.date
    decisions: list[Decision]

    def to_frame(self) -> pd.DataFrame:
        """Return the decisions as a table.

        Returns:
            A DataFrame with one row per decision. It always has the columns `id`, `type`, `date`, `sku`, `location`,
            `supplier`, `source`, `quantity`, `due` and `reason`, followed by any other field that a decision has. A
            field that a decision lacks is NaN.
        """
        rows = [{"id": decision.id, "type": decision.type, **decision.data} for decision in self.decisions]
        return pd.DataFrame(rows, columns=list(dict.fromkeys([*_COLUMNS, *(name for row in rows for name in row)])))


def plan(
    tables: Tables, *, date: datetime.date | str | None = None, settings: Mapping[str, object] | None = None
) -> Plan:
    """Make the plan that the agent would make from these tables. Nothing is published or stored.

    Args:
        tables: The path of a planning folder or workbook, or a mapping from table names to DataFrames.
        date: The date to plan for, as a date or as YYYY-MM-DD. The default is today's business date.
        settings: Settings by name, such as `{"shortage": "lost"}`. They override those of the folder.

    Returns:
        A `Plan`. A SKU that cannot be planned gets an alert in it, and the other SKUs are still planned.

    Raises:
        BadInput: A table, a setting or an argument is wrong.
    """
    session = _open(tables, date, settings)
    return Plan(session.date, session.plan()[1])


def levels(
    tables: Tables, *, date: datetime.date | str | None = None, settings: Mapping[str, object] | None = None
) -> pd.DataFrame:
    """Work out the order-up-to level of each SKU and location.

    Args:
        tables: The path of a planning folder or workbook, or a mapping from table names to DataFrames.
        date: The date to plan for, as a date or as YYYY-MM-DD. The default is today's business date.
        settings: Settings by name, such as `{"shortage": "lost"}`. They override those of the folder.

    Returns:
        A DataFrame with a row for each `sku` and `location`. A SKU that cannot be planned is left out, with a warning.
        The figures count the location together with all those that it supplies.

        level: The order-up-to level.
        position: The inventory position, which is stock on hand plus open orders minus backorders.
        periods: The protection interval, which is the number of periods that the level must cover.
        demand: The forecast demand in those periods.

        The rows of a plant's items also have these columns.

        bottleneck: The item that drives this one's stockouts.
        slowest: The item that takes longest to catch up with demand.
        decay_rate: How fast the chance of a stockout falls with each unit of the level, if that is finite.
        is_component: Whether the item is built into another.

    Raises:
        BadInput: A table, a setting or an argument is wrong, the `levels` method does not fit a SKU's network, or a
            plant's mean demand is not below its mean capacity.
    """
    rows = _open(tables, date, settings).levels()
    columns = ["sku", "location", "level", "position", "periods", "demand"]
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*columns, *(name for row in rows for name in row)])))


def projection(
    tables: Tables,
    *,
    periods: int | None = None,
    by_supplier: bool = False,
    date: datetime.date | str | None = None,
    settings: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Project stock and orders on forecast demand, as `restock projection` does. The first period is today's plan.

    Args:
        tables: The path of a planning folder or workbook, or a mapping from table names to DataFrames.
        periods: How many periods to project, up to 366 days or 104 weeks. The default is 56 days or 13 weeks.
        by_supplier: Whether to list the planned orders instead, as a forecast for suppliers.
        date: The date to plan for, as a date or as YYYY-MM-DD. The default is today's business date.
        settings: Settings by name, such as `{"shortage": "lost"}`. They override those of the folder.

    Returns:
        A DataFrame with a row for each `date`, `sku` and `location`. A SKU that cannot be planned, or is in a bill of
        materials, is left out with a warning.

        opening_stock, closing_stock: Stock on hand, which is negative for backorders.
        demand, lost_sales: The forecast demand, and the part of it that is lost.
        arrivals, planned_arrivals: All that arrives, and the part of it that is not yet on its way.
        sent_out: What leaves for other locations.
        planned_orders: What is ordered from suppliers in that period.
        planned_moves: What other locations send to it in that period.

        With `by_supplier`, it has a row for each order: `supplier`, `sku`, `location`, `date`, `due`, `quantity` and
        `status`. Where they are known, it also has `description`, `supplier_sku`, `purchase_quantity`,
        `purchase_unit`, `unit_cost` and `value`.

    Raises:
        BadInput: A table, a setting or an argument is wrong.
    """
    found = projections(_open(tables, date, settings), periods)
    if not by_supplier:
        return pd.DataFrame([row for each in found for row in each.rows()], columns=list(COLUMNS))
    columns, orders = supplier_forecast([order for each in found for order in each.orders])
    return pd.DataFrame(orders, columns=columns)


def contract(
    tables: Tables,
    *,
    change_cost: float | None = None,
    sku: str | None = None,
    location: str | None = None,
    date: datetime.date | str | None = None,
    settings: Mapping[str, object] | None = None,
) -> dict[str, Any]:
    """Find the demand pattern that is cheapest for a buyer and a plant together, as `restock contract` does.

    Args:
        tables: The path of a planning folder or workbook, or a mapping from table names to DataFrames. The `regimes`
            table must give the product's demand pattern.
        change_cost: What it costs the buyer per period to change one state's demand, per unit of change squared. It
            applies to the states that have no `change_cost` in `regimes`.
        sku: The product. It is needed only if several have a demand pattern.
        location: The plant. It is needed only if the product is made at several.
        date: The first date of the forecast, as a date or as YYYY-MM-DD. The default is the period after the last sale
            or stock count. Without either, it is the first date in the `forecast` table, or else today.
        settings: Settings by name, such as `{"shortage": "lost"}`. They override those of the folder.

    Returns:
        A dict with these keys. Costs are per period.

        sku, location: The product and its plant.
        mean: The mean demand per period, which the contract does not change.
        states: For each `state`, its demand `before` and `after`, and its `change_cost`.
        before, after: The `supplier_cost`, the `buyer_cost`, their sum `cost`, and the order-up-to `levels` by SKU,
            without and with the contract.
        saving: What both sides save together.
        payment: What the supplier pays the buyer, so that the saving is split evenly.
        buyer_gain, supplier_gain: Each side's half of the saving.

    Raises:
        BadInput: A table, a setting or an argument is wrong, the product or plant is unknown or ambiguous, or a change
            cost or holding cost is missing.
    """
    return find_contract(_open(tables, date, settings, after_the_data=True), sku, location, change_cost)


def routes(
    tables: Tables, *, date: datetime.date | str | None = None, settings: Mapping[str, object] | None = None
) -> dict[str, Any]:
    """Plan the delivery routes over the routing horizon, as `restock routes` does.

    Args:
        tables: The path of a planning folder or workbook, or a mapping from table names to DataFrames. It must have the
            `vehicles` table.
        date: The date to plan for, as a date or as YYYY-MM-DD. The default is today's business date.
        settings: Settings by name, such as `{"shortage": "lost"}`. They override those of the folder.

    Returns:
        A dict with these keys.

        periods: For each period, its `date` and its `routes`. A route has a `source`, a `vehicle`, a `distance`, a
            `load` and its `stops`. Loads after the first period are estimates.
        distance, distance_cost: The total distance of all routes, and its cost.
        svi: The service violation index, which measures the risk that stores' stock goes outside its minimum and
            maximum. It is 0 if there is no such risk, and None if a violation is expected.
        exact: Whether the search proved that no schedule has a lower index.
        alerts: The data of the alerts about routing and about SKUs that cannot be planned, critical ones first.

    Raises:
        BadInput: A table, a setting or an argument is wrong, no vehicle has stores to serve, or a location has neither
            coordinates nor distances.
    """
    return plan_routes(_open(tables, date, settings))[0]


def simulate(
    tables: Tables,
    *,
    periods: int = 100_000,
    seed: int = 0,
    compare: Sequence[Mapping[str, object]] = (),
    bound: bool = False,
    date: datetime.date | str | None = None,
    settings: Mapping[str, object] | None = None,
) -> dict[str, Any]:
    """Simulate the agent's policy on random demand and supplier closures, as `restock simulate` does.

    Args:
        tables: The path of a planning folder or workbook, or a mapping from table names to DataFrames.
        periods: How many periods to simulate, 1 or more.
        seed: The random seed. The same seed gives the same demand and closures.
        compare: Other settings to run on the same demand and closures, such as `[{"levels": "sp"}]`. Each may change
            `levels`, `disruption`, `expediting`, `rebalancing`, `shortage`, `ordering`, `rationing` and
            `external_share`.
        bound: Whether to work out a lower bound on the cost of any policy.
        date: The first date of the forecast, as a date or as YYYY-MM-DD. The default is the period after the last sale
            or stock count. Without either, it is the first date in the `forecast` table, or else today.
        settings: Settings by name, such as `{"shortage": "lost"}`. They override those of the folder.

    Returns:
        A dict with these keys. Costs are means per period, summed over SKUs.

        cost: The total of `holding`, `shortage`, `expedite`, `transfer`, `shipping`, `handling`, `premium`, which are
            keys too.
        fill_rate: The share of demand that is served from stock in its own period.
        intervals: The 95% confidence interval of each figure above, or None if the run is too short.
        periods, seed, date: What was simulated.
        skus: The same figures for each `sku`.
        stages: For each item of a plant, its `sku`, `location`, `level`, target `service_level`, the `service` reached
            with its `intervals`, `is_sold`, and `morning_holding`, the holding cost after production.
        comparisons: For each of `compare`, its `settings`, the same figures, and the `difference` in cost.
        lower_bound: Only with `bound`. It is None, with a warning, if a network has no such bound.

    Raises:
        BadInput: A table, a setting or an argument is wrong, a `levels` method does not fit a SKU's network, or no SKU
            can be simulated.
    """
    others = [checked({name: str(value) for name, value in changes.items()}, "compare") for changes in compare]
    session = _open(tables, date, settings, after_the_data=True)
    return run_simulation(session, periods=periods, seed=seed, compare=others, bound=bound)


def forecast(
    tables: Tables,
    *,
    periods: int | None = None,
    quantiles: Iterable[float] = (),
    date: datetime.date | str | None = None,
    settings: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Forecast the demand that plans use, as `restock forecast` does.

    Args:
        tables: The path of a planning folder or workbook, or a mapping from table names to DataFrames. The `demand`
            table alone is enough.
        periods: How many periods to forecast, from 1 to 732. The default is 28 days or 8 weeks.
        quantiles: More quantiles to give, such as `[0.5, 0.99]`. Each adds columns like `q_0.99` and `total_q_0.99`.
        date: The first date of the forecast, as a date or as YYYY-MM-DD. The default is the period after the last sale
            or stock count. Without either, it is the first date in the `forecast` table, or else today.
        settings: Settings by name, such as `{"shortage": "lost"}`. They override those of the folder.

    Returns:
        A DataFrame with a row for each `date`, `sku` and `location` that has sales or a given forecast.

        mean, sd: The mean and standard deviation of demand in that period.
        lower_80, upper_80, lower_95, upper_95: The 80% and 95% prediction intervals.
        total_mean, total_sd, total_lower_80, total_upper_80, total_lower_95, total_upper_95: The same for the demand
            from the first period up to and including this one.
        basis: "given" if the figures come from the `forecast` table, and otherwise "sales".

    Raises:
        BadInput: A table, a setting or an argument is wrong.
    """
    columns = columns_for(asked := checked_quantiles(quantiles, "quantiles"))
    dates, found = forecasts(_open(tables, date, settings, after_the_data=True), periods, quantiles=asked)
    rows = [row for each in found for row in rows_of(dates, each, columns)]
    return pd.DataFrame(rows, columns=list(columns))


def backtest(
    tables: Tables,
    *,
    start: datetime.date | str | None = None,
    end: datetime.date | str | None = None,
    restore_demand: bool = False,
    settings: Mapping[str, object] | None = None,
) -> dict[str, Any]:
    """Replay the sales history under the agent's policy and the baseline rules, as `restock backtest` does.

    Args:
        tables: The path of a planning folder or workbook, or a mapping from table names to DataFrames.
        start: The first date to replay, as a date or as YYYY-MM-DD. The default gives the year up to `end`, or the last
            two thirds of a shorter history.
        end: The last date to replay. The default is the last date in the `demand` table.
        restore_demand: Whether to add an estimate of the demand that went unrecorded during stockouts.
        settings: Settings by name, such as `{"shortage": "lost"}`. They override those of the folder.

    Returns:
        A dict with these keys. Costs are means per period, summed over SKUs.

        cost: The total of `holding`, `shortage`, `expedite`, `transfer`, `shipping`, `handling`, `premium`, which are
            keys too.
        fill_rate: The share of demand that is served from stock in its own period.
        stock: The mean units on hand.
        saving: The share of the best baseline's cost that restock saves, or None if that cost is unknown or 0.
        period, periods, from, to: "day" or "week", how many were replayed, and the dates of the first and last.
        comparisons: For each baseline `rule`, cheapest first, the `setting` that did best, the same figures, the
            `saving` against it, and every setting that was `tried`.
        skus: The same costs, `fill_rate` and `stock` for each `sku`, with the best baseline's `rule_cost`.
        history: For each `date`, the `demand`, restock's `cost` and `stock`, and the `rule_costs` and `rule_stocks` in
            the order of `comparisons`.
        notes: Sentences on what may make the result misleading.

    Raises:
        BadInput: A table, a setting or an argument is wrong, the history is too short or does not include the dates, or
            no SKU can be replayed.
    """
    first, last, overrides = _day(start, "start"), _day(end, "end"), checked(settings or {}, "settings")
    folder = _read(tables, overrides)
    window = window_of(folder, overrides, first, last, _warn)
    session = PlanningSession(folder, window.start, overrides, warn=_warn)
    return run_backtest(session, window.periods, restore=restore_demand)


def _open(
    tables: Tables,
    date: datetime.date | str | None,
    settings: Mapping[str, object] | None,
    after_the_data: bool = False,
) -> PlanningSession:
    day, overrides = _day(date, "date"), checked(settings or {}, "settings")
    folder = _read(tables, overrides)
    if after_the_data:
        day = day or day_after_the_data(folder, overrides)
    return PlanningSession(folder, day, overrides, warn=_warn)


def _day(date: datetime.date | str | None, name: str) -> datetime.date | None:
    if date is None:
        return None
    return plan_date(date.isoformat()[:10] if isinstance(date, datetime.date) else date, name)


def _read(tables: Tables, overrides: dict[str, Any]) -> Folder:
    return read_frames(tables, _warn) if isinstance(tables, Mapping) else read_folder(Path(tables), _warn, overrides)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
