"""The page that `restock backtest --report` saves."""

import json
from html.parser import HTMLParser

import pytest

from tests.support.data import day, sale, shop, write_folder
from tests.support.small_businesses import HOSTILE, history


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
