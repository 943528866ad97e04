"""The manual's examples run as written, and its tables are complete."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from restock_connectors.schema.settings import SETTINGS
from restock_connectors.schema.tables import TABLES
from tests.support.agent import ROOT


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
    assert result.stdout.count("released") == 2 and result.stdout.count("Cost in all") == 3


def test_the_python_example(shop):
    (example,) = blocks("docs/reference/commands.md", "python")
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


def test_the_routing_example(tmp_path):
    (script,) = blocks("docs/explanation/routing.md", "sh")
    environment = os.environ | {"RESTOCK_HOME": str(tmp_path), "PATH": f"{Path(sys.executable).parent}:{os.defpath}"}
    result = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "7 routes over 7 days" in result.stdout


def test_every_column_and_setting_is_in_the_manual():
    rows = re.findall(r"^\| `(\w+)` \|(.*)$", (ROOT / "docs/reference/tables.md").read_text(), re.MULTILINE)
    listed = {name: set(re.findall(r"\w+", rest)) for name, rest in reversed(rows) if name in TABLES}
    assert listed == {name: set(table.columns) for name, table in TABLES.items()}
    assert [name for name in SETTINGS if f"`{name}`" not in (ROOT / "docs/reference/settings.md").read_text()] == []
