import subprocess

import pytest

from restock_worker.runtime import embedded_server


def install(folder, script):
    program = folder / "valkey-server"
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    return str(program)


def test_an_installed_valkey_9_is_preferred(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert install(tmp_path, "echo Valkey server v=9.0.3 bits=64") == embedded_server.program()


@pytest.mark.parametrize("script", [None, "echo Valkey server v=8.1.0", "echo Valkey server v=10.0.0", "exit 1"])
def test_no_other_server_is_given_the_data(tmp_path, monkeypatch, script):
    monkeypatch.setenv("PATH", str(tmp_path))
    if script:
        install(tmp_path, script)
    assert b" v=9." in subprocess.check_output([embedded_server.program(), "--version"])
