"""The sync before a scheduled plan. It has a process of its own, which gives its memory back and can be stopped."""

import json
import logging
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from restock_connectors.folder.config import read_config
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.sql.config import Source
from restock_planner.common.formatting import counted

log = logging.getLogger(__name__)

ATTEMPTS = 3
SPARE_SECONDS = 300  # for checking and sending the rows


def sync_before_plan(client: Client, address: Address, folder: Path, stop: threading.Event) -> bool:
    """Return False if it was interrupted. A failure raises an alert, and the plan goes ahead."""
    sql = read_config(folder).sql
    seconds = ATTEMPTS * (sql.source if sql else Source()).timeout + SPARE_SECONDS
    command = [sys.executable, "-P", "-m", "restock", "sync", str(folder), "--json", "--no-wait"]
    command += ["--attempts", str(ATTEMPTS)]
    deadline, pipe, output = time.monotonic() + seconds, subprocess.PIPE, None
    with subprocess.Popen(command, env=os.environ | address.environment, stdout=pipe, stderr=pipe, text=True) as child:
        while output is None and time.monotonic() < deadline and not stop.is_set():
            with suppress(subprocess.TimeoutExpired):
                output = child.communicate(timeout=0.2)
        child.kill()
    if stop.is_set():
        return False
    if output and output[1]:
        log.log(logging.ERROR if child.returncode else logging.WARNING, "The sync says: %s", output[1].strip())
    if output and not child.returncode:
        sent = sum(each["sent"] + each["ended"] for each in json.loads(output[0])["tables"].values())
        log.info("The sync sent %s.", counted(sent, "row"))
    elif not (output and output[0]):  # one that fails by itself raises its own alert, and prints why
        from restock_worker.services.sync_alerts import report_failure

        how = f"ended with status {child.returncode}" if output else f"was stopped after {seconds:g} s"
        log.error(why := f"The sync {how}. Check the database, this machine's memory and the log.")
        report_failure(client, folder, why)
    return True
