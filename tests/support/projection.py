"""What the tests of projected stock, what-if and SKU summaries share."""

from datetime import timedelta

from restock_connectors.state import read
from tests.support.data import MONDAY, steady

CERTAIN = steady(10, sd=0)


def sku_and_shared(agent, name="A", offset=0):
    return read.read_sku(agent.state, name), read.shared_for(agent.state, MONDAY + timedelta(offset), {})
