"""Projected stock, against the agent planning day by day."""

import pytest

from restock_planner.analysis.what_if import projection_of
from tests.support.data import closure, network, sale, steady
from tests.support.in_process_agent import InProcessAgent
from tests.support.projection import sku_and_shared


@pytest.mark.parametrize("rule", ["dfi", "none"])
@pytest.mark.parametrize("dates", [(0, 9), (4, 12)])
def test_projected_stock_is_what_planning_day_by_day_gives(rule, dates):
    stock, rates = {"hub": 40, "east": 12, "west": 3}, {"east": 4, "west": 6}
    tables = network(stock, {}, item={"pack_size": 5}, disruptions=[closure(*dates)])
    tables["suppliers"][0]["order_days"] = "mon thu"
    tables["forecast"] = [row for name, rate in rates.items() for row in steady(rate, name)]
    agent = InProcessAgent(tables, disruption=rule, receipts="assumed", levels="service-level")
    agent.plan()
    flows = projection_of(sku_and_shared(agent)[0], [agent.situation()], 24, {}).expected_flows()
    for offset in range(24):
        agent.send("demand", [sale(name, rate, offset) for name, rate in rates.items()])
        stocks = agent.stock(offset + 1)
        assert flows.closing_stock[offset].tolist() == [stock for stock, _ in stocks.values()]
        assert flows.in_transit[offset].tolist() == [0, stocks["east"][1], stocks["west"][1]]
        agent.plan(offset + 1)
