"""The manual's examples run as written, its tables are complete, and its links resolve."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from restock_connectors.folder.planning_folder import read_folder
from restock_connectors.schema.settings import SETTINGS
from restock_connectors.schema.tables import TABLES
from tests.support import data
from tests.support.agent import PATIENCE, ROOT, wait_for
from tests.support.in_process_agent import InProcessAgent


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture
def shop(tmp_path):
    """The README's folder, made by its own commands."""
    script = f'PATH="{Path(sys.executable).parent}:$PATH"\n' + blocks("README.md", "sh")[1]
    result = subprocess.run(
        ["sh", "-ec", script],
        cwd=tmp_path,
        env=os.environ | {"RESTOCK_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "Plan for 2026-03-02: 1 order." in result.stdout
    return tmp_path / "shop"


def test_the_tutorial(new_agent, tmp_path):
    page = "docs/tutorial/first-order.md"
    export, failing_check, mapping, tables, plan, backtest, hold, up, replan, release, tail = blocks(page, "sh")
    path = {"PATH": f"{Path(sys.executable).parent}:{os.defpath}"}

    def run(script, status=0):
        command, environment = ["sh", "-ec", script], new_agent.environment | path
        result = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=5 * PATIENCE
        )
        assert result.returncode == status, result.stderr
        return result.stdout + result.stderr

    def has_figures(output, *figures):
        return set(figures) <= set(re.findall(r"\d+(?:\.\d+)?", output))

    run(export)
    assert set(blocks(page, "text")[0].splitlines()) - {"..."} <= set(run("cat grocer/*.csv").splitlines())
    problems = run(failing_check, status=2)
    assert all(column in problems for column in ("sku", "quantity", "location"))
    assert has_figures(run(mapping), "543")
    run(tables)
    assert has_figures(run(plan), "66", "13", "79", "45", "31", "36")
    assert has_figures(run(backtest), "1.82", "2.10", "2.24", "4.30", "13.1")
    assert (tmp_path / "saving.html").exists()
    run(hold)

    # The first terminal. `exec` lets the signal that stops the agent reach it.
    new_agent.spawn_command(["sh", "-ec", f'cd "{tmp_path}"\n' + up.replace("restock up", "exec restock up")], path)
    wait_for(lambda: "token=" in new_agent.log, "the console's link")
    events = [json.loads(line) for line in run(replan + release + tail).splitlines() if line.startswith("{")]
    assert [event["type"] for event in events].count("restock.proposal") == 2
    (order,) = (event for event in events if event["type"] == "restock.order")
    assert json.loads(blocks(page, "json")[0])["data"].items() <= order["data"].items()


def test_the_ten_line_producer_and_consumer(agent, shop):
    producer, consumer = blocks("docs/reference/events.md", "python")
    assert max(len(producer.splitlines()), len(consumer.splitlines())) <= 10
    agent.json_lines("load", shop)
    url = agent.status()["redis_url"]
    with subprocess.Popen([sys.executable, "-c", consumer, url], stdout=subprocess.PIPE, text=True) as reader:
        try:
            subprocess.run([sys.executable, "-c", producer, url], check=True)
            lines = [reader.stdout.readline() for _ in range(3)]
        finally:
            reader.kill()
    assert [line.split()[0] for line in lines] == ["restock.alert", "restock.order", "restock.plan"]
    assert "acme is closed from 2026-03-03 to 2026-03-09, and next takes an order on 2026-03-10" in lines[1]


def test_the_approval_and_what_if_examples(agent, shop):
    agent.json_lines("load", shop)
    script = blocks("docs/how-to/approve-orders.md", "sh")[0] + blocks("docs/how-to/ask-what-if.md", "sh")[0]
    environment = agent.environment | {"PATH": f"{Path(sys.executable).parent}:{os.defpath}"}
    result = subprocess.run(
        ["sh", "-ec", script], cwd=shop.parent, env=environment, capture_output=True, text=True, check=True
    )
    assert result.stdout.count("released") == 2 and result.stdout.count("Total cost") == 3


def test_the_python_example(shop):
    (example,) = blocks("docs/reference/python.md", "python")
    result = subprocess.run(
        [sys.executable, "-c", example], cwd=shop.parent, capture_output=True, text=True, check=True
    )
    assert result.stdout.startswith("restock.order Order ")


def test_the_simulation_example(new_agent, shop):
    (command,) = blocks("docs/explanation/simulation.md", "sh")
    result = new_agent.run(*(shop if word == "shop" else word for word in command.split()[1:]))
    assert "levels=service-level" in result.stdout


def test_the_forecast_example(new_agent, shop, monkeypatch):
    monkeypatch.chdir(shop.parent)
    (command,) = blocks("docs/explanation/forecasting.md", "sh")
    assert new_agent.run(*command.split()[1:]).stdout.startswith("Saved 14 rows")


def test_the_database_example(database, monkeypatch):
    database.run(
        "create table sales (company int, day date, item text, shop text, qty numeric)",
        "create table stock_moves (move int, day date, item text, shop text, qty numeric, line text)",
        "create table purchase_lines (line text, item text, shop text, qty int, promised date, restock_id text, "
        "state text)",
        "insert into sales values (1, '2025-03-01', 'A', 'shop', 2), (2, '2025-03-01', 'A', 'shop', 9)",
        "insert into stock_moves values (1, '2025-02-01', 'A', 'shop', 5, 'P1'), "
        "(2, '2025-03-01', 'A', 'shop', -2, null)",
        "insert into purchase_lines values ('P1', 'A', 'shop', 8, '2025-02-01', null, 'open')",
    )
    (database.folder / "restock.toml").write_text("".join(blocks("docs/how-to/connect-a-database.md", "toml")))
    monkeypatch.setenv("ERP_DATABASE", database.url)
    tables = dict(read_folder(database.folder, pytest.fail).tables())
    amounts = {name: [row.get("quantity", row.get("on_hand")) for row in rows] for name, rows in tables.items()}
    assert amounts == {"stock": [3], "supply": [8], "receipts": [5], "demand": [2]}


def test_the_routing_example(tmp_path):
    (script,) = blocks("docs/explanation/routing.md", "sh")
    environment = os.environ | {"RESTOCK_HOME": str(tmp_path), "PATH": f"{Path(sys.executable).parent}:{os.defpath}"}
    result = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "7 routes over 7 days" in result.stdout


def test_every_column_and_setting_is_in_the_manual():
    rows = re.findall(r"^\| `(\w+)` \|[^|]*\|(.*)$", (ROOT / "docs/reference/tables.md").read_text(), re.MULTILINE)
    listed = {name: set(re.findall(r"\w+", rest)) for name, rest in reversed(rows) if name in TABLES}
    assert listed == {name: set(table.columns) for name, table in TABLES.items()}
    assert [name for name in SETTINGS if f"`{name}`" not in (ROOT / "docs/reference/settings.md").read_text()] == []


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    """Each relative link, as the file that it names and its anchor."""
    for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_resolves():
    broken = [
        f"{page.relative_to(ROOT)} links to {os.path.relpath(target, ROOT)}#{anchor}"
        for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken, "\n".join(broken)


def test_every_page_is_in_the_index():
    index = ROOT / "docs/README.md"
    listed = {target for target, _ in links(index)}
    assert [page for page in ROOT.glob("docs/**/*.md") if page != index and page.resolve() not in listed] == []


def test_the_readme_shows_a_real_reason():
    item = {"pack_size": 50, "holding_cost": 0.02, "shortage_cost": 2}
    tables = data.shop(
        on_hand=412, lead_time=5, item=item, supply=[data.supply("po", 800, 2)], forecast=data.steady(220, sd=40)
    )
    (order,) = data.of_kind(InProcessAgent(tables).plan(), "order")
    assert order["reason"] in (ROOT / "README.md").read_text().replace("\n> ", " ")


@pytest.mark.parametrize("page", ["explanation/architecture.md", "how-to/develop.md", "how-to/extend.md"])
def test_the_source_files_that_the_manual_names_exist(page):
    folders = ("restock", "worker", "connectors", "planner", "tests", "benchmarks")
    paths = [f"/{path.relative_to(ROOT)}" for folder in folders for path in (ROOT / folder).glob("**/*")]
    paths += [f"/{folder}" for folder in folders]
    named = set(re.findall(r"`([\w/]+(?:\.py|/))`", (ROOT / "docs" / page).read_text()))
    named -= {"restock_planner/reasons/markdown.py"}  # the example that the reader writes
    assert [name for name in named if not any(path.endswith(f"/{name.rstrip('/')}") for path in paths)] == []
