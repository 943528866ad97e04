"""A supplier's record in the running agent, and on the console's pages."""

from tests.planner.beliefs.test_supplier_record import history
from tests.support.console import words_of
from tests.support.data import day, of_kind, shop


def test_the_agent_orders_by_the_record_and_the_console_shows_it(agent, script):
    agent.load(shop(level=40, **history([5] * 4, share=0.8)))
    (order,) = of_kind(agent.plan(), "order")
    assert (order["quantity"], order["due"], order["expected"]) == (50, day(2), day(7))
    assert "plant Late Short 2 days 7 days None 80% 4" in words_of(script.get("/suppliers"))
    assert "Wed 4 Mar Mon 9 Mar shop 50 40" in words_of(script.get("/sku?code=A"))
