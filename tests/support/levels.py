"""A warehouse with stores, for the tests of order-up-to levels."""

from tests.support.data import network, steady

METHODS = ["tuned", "sp", "sp-short", "sp-average", "newsvendor", "federgruen-zipkin", "service-level"]


def stores(rates, **supplier):
    tables = network(
        {"hub": 0} | dict.fromkeys(rates, 0), {}, forecast=[steady(rate, name)[0] for name, rate in rates.items()]
    )
    tables["suppliers"][0] |= {"disruption_rate": 0.01} | supplier
    return tables
