"""What a folder's tables say, in a planner's terms, so that a wrong reading is plain to see."""

from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np

from restock_connectors.folder.planning_folder import Folder
from restock_connectors.schema import months
from restock_connectors.schema.columns import Column, Groups, Rows
from restock_connectors.schema.tables import TABLES
from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import about, amount, counted, plain, some_of

Part = dict[str, Any]
SERIES = ("sku", "location")
RECENT = 91  # days of sales that cover is measured by


def summary_of(folder: Folder, period: str) -> dict[str, Part]:
    days = 7 if period == "week" else 1
    rows = {name: folder.rows(name) for name in TABLES if len(folder.rows(name))}
    rows = {name: each if name == "demand" else each.merged(TABLES[name]) for name, each in rows.items()}
    found = {}
    if "demand" in rows:
        found["demand"] = _sales(rows["demand"], days)
    if "forecast" in rows:
        found["forecast"] = _forecast(rows["forecast"], days)
    rate = found.get("demand", {}).get("recent_per_day") or found.get("forecast", {}).get("per_day", 0)
    if "stock" in rows:
        found["stock"] = _stock(rows["stock"], rate)
        found["stock"]["uncounted"] = len(_pairs(folder.rows("demand")) - _pairs(rows["stock"]))
    for name, done, link in (("supply", "receipts", "supply"), ("customer_orders", "demand", "id")):
        if name in rows:
            found[name] = _open_orders(rows[name], rows.get(done, Rows({}, 0)), link, rate)
    if {"items", "suppliers", "sourcing"}.intersection(rows):
        found["buying"] = _buying(folder, period)
    for name, first, last in (("promotions", "start", "end"), ("holidays", "date", "date")):
        if name in rows:
            span = {"first": min(rows[name].column(first).used()), "last": max(rows[name].column(last).used())}
            found[name] = {"rows": len(rows[name]), **span}
    return found


def _ordinals(dates: Column) -> Floats:
    return dates.mapped(lambda day: day and date.fromisoformat(f"{day}-01"[:10]).toordinal()).floats()


def _series(rows: Rows) -> Part:
    return {
        "series": len(np.unique(rows.keys(SERIES))),
        "skus": len(rows.column("sku").distinct()),
        "locations": len(rows.column("location").distinct()),
    }


def _pairs(rows: Rows) -> set[tuple[str, str]]:
    row_of = np.unique(rows.keys(SERIES), return_index=True)[1]
    return set(zip(rows.column("sku").take(row_of), rows.column("location").take(row_of), strict=True))


def _span(dates: Column) -> Part:
    return {"first": min(dates.used(), default=None), "last": max(dates.used(), default=None)}


def _sales(rows: Rows, period_days: int) -> Part:
    dates, units, skus = rows.column("date"), rows.column("quantity").floats(), rows.column("sku")
    days, written = _ordinals(dates), dates.distinct()
    # Each weekly figure stands for seven days, the last one too.
    step = period_days if len({date.fromisoformat(day).weekday() for day in written}) == 1 else 1
    length, start = days.max() - days.min() + step, max(days.min(), days.max() + step - RECENT)
    by_sku = np.bincount(skus.ids(), units)
    return (_series(rows) | _span(dates)) | {
        "dates": len(written),
        "units": plain(units.sum()),
        "returned": plain(-units[units < 0].sum()),
        "per_day": plain(units.sum() / length),
        "recent_per_day": plain(units[days >= start].sum() / (days.max() + step - start)),
        "best_sellers": {
            skus.values[at]: plain(by_sku[at] / length) for at in np.argsort(-by_sku)[:3] if by_sku[at] > 0
        },
    }


def _forecast(rows: Rows, period_days: int) -> Part:
    """Each series' mean over the days that it has rows for, added up."""
    dates, series = rows.column("date"), Groups.by(rows.keys(SERIES))
    step = period_days if len({each % 7 for each in np.unique(_ordinals(dates)) if each == each}) <= 1 else 1
    lengths = dates.mapped(
        lambda day: len(months.days_of(day)) if months.is_month({"date": day or ""}) else step if day else period_days
    )
    per_day = series.sums(rows.column("mean").floats()) / series.sums(lengths.floats())
    return _series(rows) | _span(dates) | {"per_day": plain(per_day.sum())}


def _cover(units: float, rate: float) -> Part:
    return {"units": plain(units), "days_of_cover": round(units / rate, 1) if rate > 0 else None}


def _stock(rows: Rows, rate: float) -> Part:
    """Of the latest count of each series."""
    order = np.argsort(_ordinals(rows.column("date")), kind="stable")
    latest = rows.take(order[Groups.by(rows.keys(SERIES)[order]).lasts])
    on_hand = latest.column("on_hand").floats()
    backlog = np.nansum(latest.column("backlog").floats()) - on_hand[on_hand < 0].sum()
    found = _series(latest) | _span(latest.column("date")) | _cover(on_hand[on_hand > 0].sum(), rate)
    return found | {"empty": int((on_hand <= 0).sum()), "backorders": plain(backlog)}


def _open_orders(orders: Rows, done: Rows, link: str, rate: float) -> Part:
    """`done` are the receipts or the sales, whose column `link` names the order."""
    places = {name: at for at, name in enumerate(orders.column("id"))}
    units = np.nan_to_num(done.column("quantity").floats()) + np.nan_to_num(done.column("lost").floats())
    taken = np.bincount(
        done.column(link).mapped(lambda name: places.get(name, len(places))).floats().astype(int),
        units,
        len(places) + 1,
    )
    left = orders.column("quantity").floats() - taken[:-1]
    is_open = left > 1e-9
    return {"lines": int(is_open.sum())} | _span(orders.column("due").take(is_open)) | _cover(left[is_open].sum(), rate)


def _buying(folder: Folder, period: str) -> Part:
    def values(column: str, *tables: str) -> list[Any]:
        return [value for name in tables for value in folder.rows(name).column(column).used()]

    def limits(found: list[Any]) -> list[Any]:
        return [plain(min(found)), plain(max(found))] if found else []

    return {
        "items": len(set(values("sku", "items", "sourcing"))),
        "suppliers": len(set(values("supplier", "suppliers", "items", "sourcing"))),
        "period": period,
        "lead_times": limits(values("lead_time", "suppliers", "items", "sourcing")),
        "unit_costs": limits(values("unit_cost", "items", "sourcing")),
        "holding_costs": limits(values("holding_cost", "items", "stocking")),
    }


def in_words(summary: dict[str, Part]) -> list[tuple[str, str]]:
    """A title and a line for each part."""
    wording: dict[str, tuple[str, Callable[[Part], str]]] = {
        "demand": ("Sales", _sales_in_words),
        "forecast": ("Forecast", lambda part: f"{_places(part)}{_dates(part, ', ')}. {_units(part['per_day'])} a day."),
        "stock": ("Stock", _stock_in_words),
        "supply": ("Open supply", _orders_in_words),
        "customer_orders": ("Open orders", lambda part: _orders_in_words(part, "customer order")),
        "buying": ("Buying", _buying_in_words),
        "promotions": ("Promotions", lambda part: f"{counted(part['rows'], 'row')}{_dates(part, ', ')}."),
        "holidays": ("Holidays", lambda part: f"{counted(part['rows'], 'row')}{_dates(part, ', ')}."),
    }
    shown = summary | (
        {"supply": {"lines": 0}} if "stock" in summary and "demand" in summary and "supply" not in summary else {}
    )
    return [(title, words(shown[name])) for name, (title, words) in wording.items() if name in shown]


def _units(units: float) -> str:
    return f"{about(units)} unit{'s' * (about(units) != '1')}"


def _places(part: Part) -> str:
    return f"{part['series']:,} series: {counted(part['skus'], 'SKU')} at {counted(part['locations'], 'location')}"


def _dates(part: Part, before: str) -> str:
    if not part["first"]:
        return ""
    return (
        f"{before}on {part['last']}"
        if part["first"] == part["last"]
        else f"{before}from {part['first']} to {part['last']}"
    )


def _days_of_cover(part: Part) -> str:
    days = part["days_of_cover"]
    return "" if days is None else f", which is {about(days)} day{'s' * (about(days) != '1')} of cover"


def _sales_in_words(part: Part) -> str:
    text = (
        f"{_places(part)}{_dates(part, ', ')} ({counted(part['dates'], 'date')}). {_units(part['per_day'])} sold a day"
    )
    if about(part["recent_per_day"]) != about(part["per_day"]):
        text += f", and {about(part['recent_per_day'])} in the last {RECENT // 7} weeks"
    text += f". {counted(part['units'], 'unit')} in all" + f", after {amount(part['returned'])} returned" * bool(
        part["returned"]
    )
    best = [f"{sku} ({about(units)} a day)" for sku, units in part["best_sellers"].items()]
    return f"{text}." + f" Best sellers: {some_of(best)}." * (len(best) > 1)


def _stock_in_words(part: Part) -> str:
    text = f"{counted(part['units'], 'unit')}{_days_of_cover(part)}. {_places(part)}{_dates(part, ', counted ')}."
    text += f" {part['empty']:,} with no stock." * bool(part["empty"])
    text += f" No count for {part['uncounted']:,} series with sales." * bool(part["uncounted"])
    return text + f" {counted(part['backorders'], 'unit')} on backorder." * bool(part["backorders"])


def _orders_in_words(part: Part, noun: str = "order line") -> str:
    if not part["lines"]:
        return "None."
    cover = _days_of_cover(part).replace("cover", "cover" if noun == "order line" else "sales")
    return f"{counted(part['units'], 'unit')}{cover}. {counted(part['lines'], noun)}{_dates(part, ', due ')}."


def _buying_in_words(part: Part) -> str:
    def between(name: str) -> str:
        return " to ".join(dict.fromkeys(map(amount, part[name])))

    who = [counted(part[f"{name}s"], name) for name in ("item", "supplier") if part[f"{name}s"]]
    text = f"{' from '.join(who)}."
    if part["lead_times"]:
        text += f" Lead time {between('lead_times')} {part['period']}{'s' * (between('lead_times') != '1')}."
    text += f" A unit costs {between('unit_costs')}." * bool(part["unit_costs"])
    return text + f" Holding one costs {between('holding_costs')} a {part['period']}." * bool(part["holding_costs"])
