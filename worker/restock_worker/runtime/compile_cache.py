"""Finds numba a folder for the compiled planner where its own are read-only, as in a hardened container."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import restock_planner
from restock_planner.common.errors import Unavailable

VARIABLE = "NUMBA_CACHE_DIR"
PLANNER = Path(restock_planner.__file__).parent


@cache
def provide() -> None:
    """Call this before numba is imported. It changes nothing where numba has a folder that it can write."""
    usual: list[Callable[[], Path]] = [lambda: PLANNER / "__pycache__", _users_cache]
    if given := os.environ.get(VARIABLE):
        usual.insert(0, lambda: Path(given))
    if any(map(_writable, usual)):
        return
    from restock_connectors.server.address import home_folder, private_folder

    if folder := _writable(home_folder, 0o700) or _writable(private_folder):
        # numba does not notice a change in another file, so each version of the source gets a folder of its own.
        source = b"".join(path.read_bytes() for path in sorted(PLANNER.rglob("*.py")))
        os.environ[VARIABLE] = str(folder / f"compiled-{hashlib.sha256(source).hexdigest()[:12]}")


def _users_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "numba"


def _writable(find: Callable[[], Path], mode: int = 0o777) -> Path | None:
    with suppress(OSError, RuntimeError, Unavailable):
        (folder := find()).mkdir(mode, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return None
