"""Installed outside the checkout, with only the declared dependencies, restock runs beside a user's own modules."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.agent import ROOT
from tests.support.data import day, shop, write_folder

UV = [sys.executable, "-m", "uv", "--quiet"]
PACKAGES = ("restock", "worker/restock_worker", "connectors/restock_connectors", "planner/restock_planner")
USERS_MODULES = ("worker.py", "planner.py", "connectors/__init__.py")
# It writes to a file, so that it is also noticed if one of restock's child processes executes it.
USERS_MODULE = """
with open("executed.txt", "a") as file:
    print(__name__, file=file)
OWNER = "user"
"""
USERS_SCRIPT = """
import os
import sys

import restock

assert callable(restock.plan) and callable(restock.Client)
if sys.argv[1:]:
    print(restock.plan("shop", date=sys.argv[1]).to_frame().query("type == 'restock.order'")["quantity"].sum())
assert not os.path.exists("executed.txt"), "restock executed a module of the user"

import connectors
import planner
import worker

print(connectors.OWNER, planner.OWNER, worker.OWNER)
os.remove("executed.txt")
"""


def run(*command, cwd, **environment):
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # or each process would compile every library's source again
    result = subprocess.run(
        list(map(str, command)), cwd=cwd, env=os.environ | environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result


def install(package, name, folder):
    """Returns the packages and versions installed, and the hash of each of restock's own files."""
    python = ["--python", f"{name}/bin/python"]
    run(*UV, "venv", "--python", sys.executable, name, cwd=folder)
    run(*UV, "pip", "install", *python, "-c", "source/constraints.txt", package, cwd=folder)
    (site,) = (folder / name).glob("lib/*/site-packages")
    (record,) = site.glob("restock-*.dist-info/RECORD")
    lines = [line for line in record.read_text().splitlines() if not line.startswith(("..", record.parent.name))]
    return {path.name for path in site.glob("*.dist-info")}, dict(line.split(",", 1) for line in lines)


def copy_compiled_planner(environment):
    """numba uses each file only if the installed source is the same, and otherwise compiles it."""
    (site,) = environment.glob("lib/*/site-packages")
    for file in (ROOT / "planner").rglob("*.nb[ic]"):
        (copy := site / file.relative_to(ROOT / "planner")).parent.mkdir(exist_ok=True)
        shutil.copy(file, copy)


@pytest.fixture
def source(tmp_path):
    """A git repository with a copy of the checkout."""
    folder = tmp_path / "source"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".venv", ".git", "__pycache__", ".*_cache"))
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        run(*git, *step, cwd=folder)
    return folder


@pytest.fixture
def project(tmp_path):
    """A user's folder, with modules that are named like the repository's top-level folders."""
    folder = tmp_path / "project"
    (folder / "connectors").mkdir(parents=True)
    for name in USERS_MODULES:
        (folder / name).write_text(USERS_MODULE)
    (folder / "script.py").write_text(USERS_SCRIPT)
    write_folder(folder / "shop", shop(level=10))
    return folder


def wheel_from_sdist(source, folder):
    build = [*UV, "build", "--python", sys.executable, "--out-dir", folder]
    run(*build, "--sdist", cwd=source)
    (sdist,) = folder.glob("*.tar.gz")
    run(*build, "--wheel", sdist, cwd=folder)
    (wheel,) = folder.glob("*.whl")
    return wheel


def test_a_wheel_from_the_sdist_and_git_install_the_same_and_run_beside_a_users_modules(tmp_path, source, project):
    packages, files = install(wheel_from_sdist(source, tmp_path), "from-wheel", tmp_path)
    top_level = {name.partition("/")[0] for name in files}
    assert top_level == {"restock", "restock_worker", "restock_connectors", "restock_planner"}
    assert {f"{name}/py.typed" for name in top_level} <= files.keys()
    assert {
        "restock/console/templates/base.html",
        "restock/console/static/console.css",
        "restock/reports/templates/backtest.html",
    } <= files.keys()
    assert files.keys() == {
        path.relative_to((source / package).parent).as_posix()
        for package in PACKAGES
        for path in (source / package).rglob("*")
        if path.is_file()
    }
    assert install(f"git+{source.as_uri()}", "from-git", tmp_path) == (packages, files)
    shutil.rmtree(source)

    # The files are the same, so only the wheel's copy makes plans.
    copy_compiled_planner(tmp_path / "from-wheel")
    from_git, from_wheel = tmp_path / "from-git/bin", tmp_path / "from-wheel/bin"
    assert "demo" in run(from_git / "restock", "--help", cwd=project).stdout
    assert run(from_git / "python", "script.py", cwd=project).stdout == "user user user\n"

    # The demo must keep to its own server, whatever the environment names.
    demo = run(from_wheel / "restock", "demo", cwd=project, RESTOCK_REDIS_URL=f"unix://{tmp_path}/none.sock")
    for text in ("is closed from", "Hold stock at the warehouse", "Keep supplying", "Expedite", "Order", "28 plans"):
        assert text in demo.stdout
    assert demo.stderr == ""
    assert not (project / "executed.txt").exists()
    ordered, owners = run(from_wheel / "python", "script.py", day(), cwd=project).stdout.splitlines()
    assert (float(ordered), owners) == (10, "user user user")
