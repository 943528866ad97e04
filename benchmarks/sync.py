"""`restock sync` of a million sales into a running agent, beside `restock load` of the same rows from a CSV file."""

import argparse
import csv
import os
import subprocess
import tempfile
import time
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

import psutil
import sqlalchemy as sa

from benchmarks.common import RESTOCK, machine, markdown, running_agent
from tests.support.databases import Erp, postgresql_cluster, postgresql_programs

SKUS, SHOPS, FIRST_DAY = 200, 10, date(2025, 1, 1)
DAY = {"postgresql": "date '2025-01-01' + n / 2000", "sqlite": "date('2025-01-01', (n / 2000) || ' days')"}
QUERY = "select day as date, item as sku, shop as location, qty as quantity{} from sales"


def fill(erp, first, last):
    erp.run(
        f"insert into sales with recursive numbers(n) as (select {first} union all select n + 1 from numbers "
        f"where n < {last - 1}) select 'INV-' || n, {DAY[erp.kind]}, 'SKU-' || (n % {SKUS}), "
        f"'shop-' || (n / {SKUS} % {SHOPS}), (n % 1009) * (n % 997) % 23 from numbers"
    )


def measure(arguments, agent, environment):
    """Wall seconds until the rows are applied, the command's CPU seconds and peak memory, and the agent's CPU."""

    def agent_seconds():
        return sum(sum(each.cpu_times()[:2]) for each in psutil.Process(agent).children(recursive=True))

    started, before = time.monotonic(), agent_seconds()
    command = subprocess.Popen([*RESTOCK, *map(str, arguments)], env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(command.pid, 0)
    if status:
        raise SystemExit(f"restock {arguments[0]} failed.")
    seconds = time.monotonic() - started, usage.ru_utime + usage.ru_stime, agent_seconds() - before
    return [*(f"{each:.1f} s" for each in seconds), f"{usage.ru_maxrss / 1024:.0f} MB"]


def runs(erp, rows, has_ids, empty):
    erp.run("create table sales (line text, day date, item text, shop text, qty numeric(12, 3))")
    fill(erp, 0, rows)
    folder = erp.configure(demand=(query := QUERY.format(", line as id" * has_ids)))
    if erp.kind == "sqlite":
        with erp.engine.connect() as connection, (file := empty.parent / "demand.csv").open("w", newline="") as text:
            csv.writer(text).writerow((result := connection.execute(sa.text(query))).keys())
            csv.writer(text).writerows(result)
        with running_agent(empty) as agent:
            yield "CSV", "`restock load`", *measure(["load", file], *agent)
    name = {"sqlite": "SQLite", "postgresql": "PostgreSQL"}[erp.kind]
    with running_agent(empty) as agent:
        yield name, "The first sync", *measure(["sync", folder], *agent)
        fill(erp, rows, rows + SKUS * SHOPS)
        erp.run(f"update sales set qty = qty + 1 where day = '{FIRST_DAY + timedelta(9)}' and shop = 'shop-3'")
        yield name, "A new day and 200 corrections", *measure(["sync", folder], *agent)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--ids", action="store_true", help="give each row an invoice number")
    given, results = parser.parse_args(), []
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (empty := home / "empty").mkdir()
        (empty / "restock.toml").touch()
        urls = [f"sqlite:///{home / 'erp.db'}"]
        urls += [stack.enter_context(postgresql_cluster())] if postgresql_programs() else []
        for number, url in enumerate(urls):
            results += map(list, runs(Erp(url, home / str(number)), given.rows, given.ids, empty))
    print(f"{machine()}; {given.rows:,} rows")
    markdown(["From", "What", "Until applied", "Its CPU", "The agent's CPU", "Its peak memory"], results)


if __name__ == "__main__":
    main()
