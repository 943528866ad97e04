"""What the benchmarks share: a running agent, a description of the machine, and Markdown tables."""

import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RESTOCK = [sys.executable, "-m", "restock"]


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"


@contextmanager
def running_agent(folder: Path, *arguments: str, command: list[str] = RESTOCK) -> Iterator[tuple[int, dict[str, str]]]:
    """`restock up` on a store of its own. Yields its process id, and the environment that reaches it."""
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"RESTOCK_HOME": home, "RESTOCK_REDIS_URL": "", "PYTHONPATH": ""}
        words = [*command, "up", str(folder), "--port", "0", "--json", "--set", "schedule=off", *arguments]
        with subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as up:
            try:
                if not (up.stdout and up.stdout.readline()):
                    raise SystemExit(f"The agent did not start. Try: restock up {folder}")
                yield up.pid, environment
            finally:
                up.terminate()


def markdown(columns: list[str], rows: list[list[str]]) -> None:
    for cells in (columns, ["---"] * len(columns), *rows):
        print(f"| {' | '.join(cells)} |")
    print()
