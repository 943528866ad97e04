"""The Prometheus alert rules, as Prometheus itself reads them."""

import json
import re
import shutil
import subprocess

import pytest
from ruamel.yaml import YAML

from restock_connectors.server import consumer_groups
from tests.support.agent import ROOT
from tests.support.console import web
from tests.support.data import sale, shop

RULES = ROOT / "prometheus/alerts.yml"
# For each rule: its series, a value that is fine, and two hours of values that are not.
CASES = {
    "RestockNotScraped": ('up{job="restock"}', 1, "0x120"),
    "RestockServerDown": ("restock_server_up", 1, "0x120"),
    "RestockServiceDown": ('restock_parts_ready{role="scheduler"}', 1, "0x120"),
    "RestockPlanOverdue": ("restock_plan_overdue", 0, "1x120"),
    "RestockPaused": ("restock_paused", 0, "1x120"),
    "RestockOrdersUnacknowledged": ('restock_consumer_overdue{group="erp"}', 0, "1x120"),
    "RestockDecisionsUndelivered": ("restock_undelivered_decisions", 0, "2x120"),
    "RestockIntakeBehind": ("restock_intake_lag_seconds", 30, "0+60x120"),
    "RestockEventsRejected": ("restock_rejected_events", 7, "7x100 8x20"),
    "RestockSalesStopped": ('restock_feed_age_seconds{table="demand"}', 90_000, "200000+60x120"),
}


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_each_rule_fires_for_its_own_trouble_and_none_when_all_is_well(tmp_path):
    def case(trouble):
        series = [
            {"series": name, "values": bad if rule == trouble else f"{fine}x120"}
            for rule, (name, fine, bad) in CASES.items()
        ]
        firing = [{"labels": f'{{alertname="{trouble}"}}', "value": 1}] if trouble else []
        query = {"expr": 'count by (alertname) (ALERTS{alertstate="firing"})', "eval_time": "2h", "exp_samples": firing}
        return {"interval": "1m", "input_series": series, "promql_expr_test": [query]}

    assert [rule["alert"] for rule in YAML(typ="safe").load(RULES)["groups"][0]["rules"]] == list(CASES)
    tests = tmp_path / "tests.yml"
    tests.write_text(json.dumps({"rule_files": [str(RULES)], "tests": [*map(case, [None, *CASES])]}))
    for arguments in (["check", "rules", RULES], ["test", "rules", tests]):
        result = subprocess.run(["promtool", *arguments], capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr


def test_the_console_serves_every_series_that_the_rules_read(agent):
    agent.load(shop(level=10, demand=[sale("shop", 1, -2)]))
    agent.plan()
    consumer_groups.create(agent.redis, "erp", from_start=True)
    with web(agent, authorization=f"Bearer {agent.token}") as script:
        served = {line.rpartition(" ")[0] for line in script.get("/metrics").text.splitlines()}
    read = {name for name, *_ in CASES.values() if name.startswith("restock_")}
    assert read <= served
    assert set(re.findall(r"restock_\w+", RULES.read_text())) == {name.partition("{")[0] for name in read}
