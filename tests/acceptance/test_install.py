"""Installed outside the checkout, with only the declared dependencies, the demo runs."""

import os
import shutil
import subprocess
import sys

from tests.support.agent import ROOT

UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*command, cwd, **environment):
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
    files = {line for line in record.read_text().splitlines() if not line.startswith(("..", "restock-"))}
    return {path.name for path in site.glob("*.dist-info")}, files


def test_a_wheel_and_git_install_the_same_and_the_demo_runs(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".venv", ".git", "__pycache__", ".*_cache"))
    run(*UV, "build", "--wheel", "--python", sys.executable, "--out-dir", tmp_path, cwd=source)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        run(*git, *step, cwd=source)
    (wheel,) = tmp_path.glob("*.whl")
    packages, files = install(wheel, "venv", tmp_path)
    assert any(line.startswith("restock/cli") for line in files)
    assert install(f"git+{source.as_uri()}", "from-git", tmp_path) == (packages, files)
    shutil.rmtree(source)
    assert "demo" in run("from-git/bin/restock", "--help", cwd=tmp_path).stdout
    (tmp_path / "worker.py").write_text("raise SystemExit('a file of the user was imported')")

    # The demo must keep to its own server, whatever the environment names.
    demo = run("venv/bin/restock", "demo", cwd=tmp_path, RESTOCK_REDIS_URL=f"unix://{tmp_path}/none.sock")
    for text in ("is closed from", "Hold stock at the warehouse", "Keep supplying", "Expedite", "Order", "28 plans"):
        assert text in demo.stdout
    assert demo.stderr == ""
