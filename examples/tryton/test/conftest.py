"""A real Tryton server and a real agent, both on this machine, with the connector as a process between them."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from staff import Staff
from tryton import Tryton

from tests.support.agent import Agent, free_port, wait_for
from tests.support.data import day

HERE = Path(__file__).parent
VENV = HERE / ".venv"
PASSWORD = "the-connectors-own"


class Business:
    def __init__(self, folder):
        self.folder, self.agent, self.port = folder, Agent(folder), free_port()
        self.url = f"http://127.0.0.1:{self.port}/shop"

    def set_day(self, offset):
        (self.folder / "today").write_text(day(offset))

    def connect(self, *arguments, crash=None, **variables):
        program = [HERE / "crash.py", crash] if crash else [HERE.parent / "connector.py"]
        login = {"TRYTON_URL": self.url, "TRYTON_USER": "restock", "TRYTON_PASSWORD": PASSWORD}
        environment = self.agent.environment | login | {"PYTHONPATH": str(HERE.parent)} | variables
        result = subprocess.run([sys.executable, *program, *arguments], env=environment, capture_output=True, text=True)
        print(result.stdout, result.stderr, sep="", end="")
        return result

    def is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


def environment_for(folder):
    own = {"TRYTOND_DATABASE__URI": "sqlite://", "TRYTOND_DATABASE__PATH": str(folder)}
    return {name: value for name, value in os.environ.items() if not name.startswith("TRYTON")} | own


@pytest.fixture(scope="session")
def database(tmp_path_factory):
    folder = tmp_path_factory.mktemp("company")
    shutil.copy(VENV / "blank.sqlite", folder / "shop.sqlite")
    subprocess.run([VENV / "bin/python", HERE / "company.py", day(), PASSWORD], env=environment_for(folder), check=True)
    return folder / "shop.sqlite"


@pytest.fixture
def business(database, tmp_path):
    shutil.copy(database, tmp_path)
    business = Business(tmp_path)
    business.set_day(0)
    variables = {"TRYTOND_WEB__LISTEN": f"127.0.0.1:{business.port}", "TODAY_FILE": str(tmp_path / "today")}
    variables["TRYTOND_SESSION__MAX_AGE"] = str(10**10)  # sessions are stamped with the test's date too
    command, environment = [VENV / "bin/python", HERE / "server.py"], environment_for(tmp_path) | variables
    with (tmp_path / "tryton.log").open("w") as log, subprocess.Popen(command, env=environment, stderr=log) as server:
        try:
            business.agent.up("--set", "schedule=off", "--set", "holding_rate=0.25", "--set", "shortage=lost")
            wait_for(business.is_listening, "Tryton")
            with closing(Tryton(business.url, "admin", (VENV / "password").read_text().strip())) as erp:
                business.staff = Staff(erp)
                yield business
        finally:
            server.kill()
            business.agent.stop()
