"""Compiled code runs where neither the package nor the home folder can be written."""

import os
import shutil
import subprocess
import sys

import pytest

from restock_worker.runtime.compile_cache import PLANNER

MODULE = """
from restock_planner.common.jit import compiled

@compiled
def double(number):
    return 2 * number
"""


@pytest.mark.slow
def test_compiled_code_is_kept_in_restocks_home_or_else_not_at_all(tmp_path):
    # A file in a folder's place stops root too, where permissions would not.
    planner = shutil.copytree(PLANNER, tmp_path / PLANNER.name, ignore=shutil.ignore_patterns("__pycache__"))
    (blocked := planner / "__pycache__").touch()
    (planner / "probe.py").write_text(MODULE)
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "below"))

    def warnings(first):
        script = f"{first}\nfrom restock_planner.probe import double\nassert double(21) == 42"
        options = {"cwd": tmp_path, "env": environment | {"RESTOCK_HOME": str(tmp_path / "home")}}
        return subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, **options).stderr

    assert b"Name one in NUMBA_CACHE_DIR" in warnings("")
    assert warnings("from restock_worker.runtime.compile_cache import provide\nprovide()") == b""
    assert list((tmp_path / "home").rglob("probe.double*.nbc"))
