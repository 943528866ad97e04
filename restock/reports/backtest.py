"""A backtest's headline and its HTML report."""

from typing import Any

import numpy as np

from restock.offline.backtest import Report
from restock.reports import charts, pages
from restock.reports.charts import Line, Plot, date_axis, number_axis
from restock.reports.pages import money
from restock_planner.common.formatting import amount, counted, roughly

RULE_NAMES = {"min-max": "Min/max", "days-of-cover": "Days of cover", "service-level": "Service level"}
COSTS = ("holding", "shortage", "expedite", "transfer", "shipping", "handling", "premium", "ordering")
LISTED_SKUS = 10
MOST_POINTS = 120  # beyond this, daily stock is drawn by the week


def headline(report: Report) -> str:
    saving, rule = report["saving"], report["comparisons"][0]
    if saving is None and report["cost"] > rule["cost"] == 0:
        return (
            f"restock would have cost {money(report['cost'])} per {report['period']}, and the best baseline "
            "rule nothing."
        )
    if saving is None:
        return (
            f"restock would have filled {report['fill_rate']:.1%} of demand with {money(report['stock'])} units in "
            f"stock. The best baseline rule would have filled {rule['fill_rate']:.1%} with {money(rule['stock'])}."
        )
    if abs(saving) < 0.0005:
        return "restock would have cost the same as the best baseline rule."
    way, total = "less" if saving > 0 else "more", money(abs(rule["cost"] - report["cost"]) * report["periods"])
    return (
        f"restock would have cost {abs(saving):.1%} {way} than the best baseline rule: "
        f"{total} {way} over {counted(report['periods'], report['period'])}."
    )


def policies(report: Report) -> list[dict[str, Any]]:
    """restock, then the rules from the best down."""
    ours = report | {"name": "restock", "style": "restock", "setting": "", "saving": None}
    return [ours, *(each | {"name": RULE_NAMES[each["rule"]], "style": each["rule"]} for each in report["comparisons"])]


def page(report: Report, folder: str) -> str:
    rows = policies(report)
    skus = sorted(report["skus"], key=lambda each: each["cost"] - each["rule_cost"])
    is_cut = len(skus) > 2 * LISTED_SKUS
    return pages.render(
        "backtest.html",
        report=report,
        folder=folder,
        headline=headline(report),
        policies=rows,
        costs=[name for name in COSTS if any(row[name] for row in rows)],
        costliest=max(row["cost"] for row in rows),
        saved=_saved(report),
        stock=_stock(report),
        trade_off=_trade_off(report),
        sku_lists={"Most saved": skus[:LISTED_SKUS], "Least saved": skus[: -LISTED_SKUS - 1 : -1]}
        if is_cut
        else {"By SKU": skus},
        cheaper=sum(each["cost"] < each["rule_cost"] for each in skus),
        frame=charts,
    )


def _over_time(title: str, dates: list[str], series: dict[str, list[float]]) -> Plot:
    lines = [
        Line(style, list(enumerate(values)), [((0, values[0]), amount(values[0]))] * (len(values) == 1))
        for style, values in reversed(series.items())
    ]
    up = number_axis(title, [0.0, *(value for values in series.values() for value in values)], _short)
    return Plot(date_axis(dates), up, lines)


def _saved(report: Report) -> Plot:
    history = report["history"]
    saved = np.cumsum([np.subtract(each["rule_costs"], each["cost"]) for each in history], axis=0)
    series = {rule["rule"]: values for rule, values in zip(report["comparisons"], saved.T.tolist(), strict=True)}
    return _over_time("Cumulative saving", [each["date"] for each in history], series)


def _stock(report: Report) -> Plot:
    history = report["history"]
    step = 7 if report["period"] == "day" and len(history) > MOST_POINTS else 1
    stock = np.array([(each["stock"], *each["rule_stocks"]) for each in history])
    stock = stock[len(stock) % step :].reshape(-1, step, stock.shape[1]).mean(axis=1)
    series = dict(zip((each["style"] for each in policies(report)), stock.T.tolist(), strict=True))
    dates = [each["date"] for each in history[len(history) % step :: step]]
    return _over_time("Units on hand" + ", weekly mean" * (step > 1), dates, series)


def _trade_off(report: Report) -> Plot:
    def mark(each: Report, name: str) -> tuple[charts.Point, str]:
        return (each["stock"], each["fill_rate"]), f"{name}: cost {money(each['cost'])}, {each['fill_rate']:.1%} filled"

    most, lines = 1.5 * max(each["stock"] for each in policies(report)), []
    for rule in reversed(report["comparisons"]):
        marks = sorted(mark(each, each["setting"]) for each in rule["tried"] if each["stock"] <= most)
        # The line joins the settings that no other beats on both counts.
        best = [point for at, (point, _) in enumerate(marks) if all(point[1] > other[1] for other, _ in marks[:at])]
        lines.append(Line(rule["rule"], best, marks))
    lines.append(Line("restock", [], [mark(report, "restock")]))
    stocks, fill_rates = zip(*(point for line in lines for point, _ in line.marks), strict=True)
    up = number_axis("Fill rate", [*fill_rates, 1.0], lambda share: f"{amount(100 * share)}%")
    return Plot(number_axis("Mean units on hand", stocks, _short), up, lines)


def _short(value: float) -> str:
    size, letter = next((each for each in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if abs(value) >= each[0]), (1, ""))
    return (amount if abs(value) >= 0.01 else roughly)(value / size) + letter
