"""What all commands share: a quick start, exit statuses and plain errors."""

import re
import subprocess
import sys

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from benchmarks.networks import random_network
from restock.cli import app
from tests.support.agent import Agent, free_port
from tests.support.data import day, shop, write_folder


def test_help_imports_nothing_heavy():
    script = (
        "import sys, restock.cli; print({'numpy', 'pandas', 'numba', 'celery', 'redis', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_help_shows_no_python_types():
    for words in ["", "token add", *get_command(app).commands]:
        page = CliRunner().invoke(app, [*words.split(), "--help"]).output
        assert "Usage" in page and not re.search(r"<\w+[ >]|<=|>=|\{\w+\}", page), page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--date", "2 March"], "--date: '2 March' is not a date"),
        (["--set", "shortage"], "--set shortage=lost"),
        (["--set", "shortage=never"], "Use backlog or lost"),
    ],
)
def test_bad_arguments_exit_2(new_agent, tmp_path, arguments, message):
    result = new_agent.run("plan", write_folder(tmp_path / "folder", shop()), "--json", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("command", [["status"], ["replan", "--date", day()], ["up", "--port", "0"]])
@pytest.mark.slow
def test_a_server_that_is_down_gets_a_plain_message_without_its_password(tmp_path, command):
    result = Agent(tmp_path, f"redis://user:hunter2@127.0.0.1:{free_port()}/0").run(*command)
    assert result.returncode == 1
    assert result.stderr.startswith("Cannot reach the Redis server at redis://user:***@127.0.0.1")
    assert len(result.stderr.splitlines()) == 1


@pytest.mark.parametrize("command", ["levels", "simulate"])
def test_a_method_that_does_not_fit_exits_2(new_agent, tmp_path, command):
    folder = write_folder(tmp_path / "folder", random_network(2, family="three tiers").tables)
    result = new_agent.run(command, folder, "--set", "levels=sp", "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert "has 3. Use tuned" in result.stderr
