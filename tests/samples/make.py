"""Writes the present format's missing samples: `python -m tests.samples.make`. None is ever made again."""

import tempfile
from pathlib import Path

from restock_connectors.server.keys import FORMAT
from tests.support.agent import Agent
from tests.support.data import closure, count, network, of_kind, receipt, sale, shop, supply

TABLES = network({"hub": 40, "east": 10}, {"hub": 60, "east": 10}, supply=[supply("PO-1", 5, 1, "hub")])


def ledger(agent):
    agent.load(TABLES, schedule="off", keep={"streams": 3650, "duplicates": 3650})
    (first,) = agent.plan()
    agent.send("supply", supply("PO-2", 5, 3, "hub", decision=first["id"]))
    agent.send("receipts", [receipt("PO-1", 5, 1), receipt("PO-2", 5, 3), receipt("PO-404", 1, 3)])
    agent.send("demand", [sale("east", 2.5, 1), sale("east", 1.5, 2, id="line-1", in_stock=0.5)], "sales")
    agent.send("stock", count("east", "many"))
    agent.send("disruptions", closure(30, 31))
    assert of_kind(agent.plan(8), "order")  # it also archives both purchase orders
    agent.redis.xgroup_create("restock:decisions", "erp", "0")
    agent.redis.xreadgroup("erp", "clerk", {"restock:decisions": ">"}, count=1)


def approvals(agent):
    """Of three orders for 10, one is cut to 4, one rejected and one still held."""
    tables = shop(level=10)
    for name in ("items", "stocking", "stock"):
        tables[name] += [tables[name][0] | {"sku": sku} for sku in "BC"]
    agent.load(tables, schedule="off", approval={"all": True})
    held = {event["data"]["sku"]: event["id"] for event in agent.plan()}
    agent.json_lines("release", held["A"], "--quantity", 4, "--by", "planner")
    agent.json_lines("reject", held["B"], "--by", "planner")


def main():
    for name, fill in (("format", ledger), ("approvals", approvals)):
        if not (path := Path(__file__).with_name(f"{name}-{FORMAT}.jsonl")).exists():
            with tempfile.TemporaryDirectory() as home:
                agent = Agent(Path(home))
                try:
                    agent.up()
                    fill(agent)
                    agent.json_lines("backup", path)
                finally:
                    agent.stop()


if __name__ == "__main__":
    main()
