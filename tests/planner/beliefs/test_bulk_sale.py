"""A sale that is far beyond the usual, but real."""

import pytest

from tests.support.data import count, of_kind, sale, shop
from tests.support.in_process_agent import InProcessAgent


@pytest.mark.parametrize(
    ("sold", "counted", "is_believed"),
    [
        (250, {"on_hand": 0, "backlog": 200}, True),
        (250, {"on_hand": -200}, False),
        (9000, {"on_hand": 0, "backlog": 8950}, False),
    ],
)
def test_a_counted_backlog_bears_out_a_large_sale(sold, counted, is_believed):
    demand = [*(sale("shop", 9 + ago % 3, -ago) for ago in range(2, 40)), sale("shop", sold, -1)]
    stock = [count("shop", 50, -2), count("shop", offset=-1, **counted)]
    published = InProcessAgent(shop(demand=demand, stock=stock)).plan()
    assert (sum(order["quantity"] for order in of_kind(published, "order")) > 200) == is_believed
    assert bool(of_kind(published, "proposal")) != is_believed
