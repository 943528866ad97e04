"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import io
import logging
import os
import sys
from typing import Annotated

import typer

from restock.cli.parser import agent_commands, offline_commands, service_commands, token_commands  # noqa: F401
from restock.cli.parser.options import app
from restock_planner.common.errors import BadInput, RestockError
from restock_worker.runtime import compile_cache


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("restock"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def main() -> None:
    # A maths library's threads do not survive the workers' fork, and they do not speed up small arrays.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot encode must not crash it
    compile_cache.provide()
    gc.set_threshold(50_000)  # tables are many small rows with no cycles, so frequent collection only wastes time
    atexit.register(gc.freeze)  # the last collection would take up to half a second to free what the exit frees anyway
    try:
        app(prog_name="restock")
    except Exception as error:
        if (explained := _explained(error)) is None:
            raise
        from restock.cli.terminal import printable
        from restock_worker.runtime import logs

        if logs.is_service_log():
            logging.getLogger(__name__).error("%s", explained)
        else:
            print(printable(str(explained)), file=sys.stderr)
        sys.exit(2 if isinstance(explained, BadInput) else 1)


def _explained(error: Exception) -> RestockError | None:
    if isinstance(error, RestockError):
        return error
    import redis

    from restock_connectors.server.address import Address
    from restock_connectors.server.connection import explain

    return explain(error, Address.from_environment()) if isinstance(error, redis.RedisError) else None
