"""`restock forecast` and `restock backtest`, as a user runs them."""

import csv
import json
import time
from html.parser import HTMLParser

import pytest
from scipy import stats

import restock
from restock.cli import screen
from tests.support.data import day, sale, shop, steady, write_folder

HOSTILE = '=<script>alert("x")</script>'


def history(days=70, step=1, **more):
    return [sale("shop", 10 + offset % 3, offset, **more) for offset in range(-days, 0, step)]


def test_a_forecast_needs_only_sales_and_is_saved_as_text(new_agent, tmp_path):
    folder = write_folder(tmp_path / "shop", {"demand": history(sku=HOSTILE) + history(sku="0017")})
    rows = json.loads(new_agent.run("forecast", folder, "--periods", 3, "--json").stdout)
    assert [(row["sku"], row["date"]) for row in rows] == [
        (sku, day(ahead)) for sku in ("0017", HOSTILE) for ahead in range(3)
    ]
    assert all(row["lower_95"] < row["lower_80"] < row["mean"] < row["upper_80"] < row["upper_95"] for row in rows)
    assert rows[2]["total_mean"] == pytest.approx(33, rel=0.03)
    new_agent.run("forecast", folder, "--periods", 1, "--output", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open() as file:
        assert [row["sku"] for row in csv.DictReader(file)] == ["0017", f"'{HOSTILE}"]
    assert f"{day(0)} Mon" in new_agent.run("forecast", folder, "--sku", "0017").stdout


def test_a_given_forecast_has_poisson_intervals(tmp_path):
    frame = restock.forecast(write_folder(tmp_path, shop(forecast=steady(6), demand=history())), periods=4)
    assert set(frame["basis"]) == {"given"}
    last = frame.iloc[-1]
    assert (last["lower_80"], last["upper_80"]) == stats.poisson.interval(0.8, 6)
    assert (last["total_lower_95"], last["total_upper_95"]) == stats.poisson.interval(0.95, 24)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--sku", "B"], "no SKU 'B'"),
        (["--periods", 0], "from 1 to 732"),
        (["--output", "shop/demand.csv"], "Choose another name"),
        (["--output", "nowhere/out.csv"], "folder that exists"),
    ],
)
def test_a_forecast_refuses_what_it_cannot_do(new_agent, tmp_path, arguments, message):
    folder = write_folder(tmp_path / "shop", shop(demand=history()))
    before = (folder / "demand.csv").read_text()
    given = [tmp_path / each if str(each).endswith(".csv") else each for each in arguments]
    result = new_agent.run("forecast", folder, *given)
    assert (result.returncode, message in result.stderr, (folder / "demand.csv").read_text()) == (2, True, before)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        if data.strip() and self.tags[-1] not in ("title", "style"):
            self.texts.append(data.strip())


def test_the_report_stands_alone_with_the_saving_first(new_agent, tmp_path):
    tables = shop(demand=history(sku=HOSTILE), item={"sku": HOSTILE}, stock=[]) | {"stocking": []}
    folder, file = write_folder(tmp_path / "shop", tables), tmp_path / "report.html"
    result = new_agent.run("backtest", folder, "--from", day(-35), "--to", day(-1), "--report", file, "--json")
    report, page = json.loads(result.stdout), Page(file.read_text())
    assert {"cost", "holding", "shortage", "expedite", "premium", "fill_rate"} <= report.keys()
    assert {rule["rule"] for rule in report["comparisons"]} == {"min-max", "days-of-cover", "service-level"}
    assert f"{abs(report['saving']):.1%} {'less' if report['saving'] > 0 else 'more'}" in page.texts[0]
    assert HOSTILE in page.texts and page.tags.count("svg") == 3
    assert "script" not in page.tags and not page.attributes & {"src", "href"}


@pytest.mark.parametrize(
    "tables",
    [
        shop(demand=history(), item={"holding_cost": None, "shortage_cost": None}),
        shop(demand=[sale("shop", 0, offset) for offset in range(-30, 0)]),
        shop(demand=history(1), level=30),
    ],
    ids=["no costs", "no sales", "one day"],
)
def test_a_report_is_made_where_there_is_little_to_show(new_agent, tmp_path, tables):
    result = new_agent.run("backtest", write_folder(tmp_path / "shop", tables), "--report", tmp_path / "report.html")
    assert result.stdout.startswith("restock would have")
    assert "nan" not in (tmp_path / "report.html").read_text().lower()


@pytest.mark.parametrize(
    ("demand", "start", "end", "message"),
    [
        ([], None, None, "Add demand.csv"),
        (history(5), None, None, "needs 7 days of sales to learn from"),
        (history(), -68, -1, f"needs 7 days of sales to learn from. Choose dates from {day(-63)} to {day(-1)}"),
        (history(), -20, 5, f"The history runs from {day(-70)} to {day(-1)}, so it does not hold"),
        (history(), -200, -100, f"Choose dates from {day(-63)} to {day(-1)}"),
        (history(), 3, None, "does not hold"),
        (history(), -5, -9, "Swap the dates"),
    ],
)
def test_a_window_that_the_history_cannot_bear_says_what_is_needed(tmp_path, demand, start, end, message):
    start, end = (each if each is None else day(each) for each in (start, end))
    with pytest.raises(restock.BadInput, match=message):
        restock.backtest(write_folder(tmp_path, shop(demand=demand)), start=start, end=end)


def test_a_weekly_window_takes_the_whole_weeks_of_its_dates(tmp_path):
    report = restock.backtest(
        write_folder(tmp_path, shop(demand=history(140, 7)), period="week"), start=day(-68), end=day(-3)
    )
    assert (report["from"], report["to"], report["periods"]) == (day(-70), day(-7), 10)


def test_a_long_run_reports_progress_even_to_a_log(capsys, monkeypatch):
    def slow():
        deadline, seen = time.monotonic() + 30, ""
        while "Replaying: 25%" not in seen and time.monotonic() < deadline:
            seen += capsys.readouterr().err
            time.sleep(0.01)
        yield seen

    monkeypatch.setattr(screen, "LOG_SECONDS", 0.01)
    (seen,) = screen.tracked(slow(), 2, "Replaying", lambda: 0.5)
    assert "Replaying: 25%" in seen


def test_a_mistyped_year_is_pointed_out(tmp_path):
    folder = write_folder(tmp_path, shop(demand=[*history(), sale("shop", 1, 364)]))
    with pytest.warns(UserWarning, match=f"demand.csv.* 72.*no demand row between {day(-1)} and {day(364)}"):
        restock.backtest(folder, start=day(-28), end=day(-1))
