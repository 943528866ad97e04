"""The network of the field cases: W supplies P and Q, with holding 0.02, shortage 2 and twelve weeks of sales."""

from tests.support.data import count
from tests.support.troubled_shop import sales, troubled_shop


def field_network(stock, rates, *, item=None, locations=None, stocking=None, **tables):
    """`locations` and `stocking` give further columns, by location."""
    demand = [row for name, rate in rates.items() for row in sales(rate, location=name)]
    tables = troubled_shop(demand, [count(name, units) for name, units in stock.items()], **tables)
    tables["items"][0] |= item or {}
    tables["locations"] = [
        {"location": name} | ({"source": "W", "lead_time": 1} if name != "W" else {}) | (locations or {}).get(name, {})
        for name in stock
    ]
    tables["stocking"] = [{"sku": "A", "location": name, **row} for name, row in (stocking or {}).items()]
    return tables
