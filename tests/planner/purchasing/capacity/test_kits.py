"""Components that share a capacity are bought in sets, for the product that waits for them."""

import pytest

from restock_planner import daily_plan
from restock_planner.assembly import stage_levels
from tests.support.data import closure, count, of_kind
from tests.support.full_network import CostedBusiness
from tests.support.in_process_agent import InProcessAgent

COSTS = {"holding_cost": 0.02, "shortage_cost": 2}


@pytest.fixture(autouse=True)
def plain_levels(monkeypatch):
    """Three days of safety stock, since the search takes seconds and is tested elsewhere."""
    monkeypatch.setattr(stage_levels, "free_levels", lambda plant, _: plant.mean_demand * (plant.delays + 3))


def bikes(stock, *, limit=36, sold=None, bom=None, **items):
    """A bike is a frame and two wheels. `items` changes an item's terms, or adds one."""
    bom = {"bike": {"frame": 1, "wheel": 2}} | (bom or {})
    names = dict.fromkeys([*bom, *(part for parts in bom.values() for part in parts), *items])
    return {
        "suppliers": [{"supplier": "plant", "lead_time": 3}],
        "items": [
            {"sku": sku, **COSTS, **({"lead_time": 1} if sku in bom else {"supplier": "plant"}), **items.get(sku, {})}
            for sku in names
        ],
        "bom": [{"sku": sku, "component": part, "quantity": units} for sku in bom for part, units in bom[sku].items()],
        "capacity": [{"supplier": "plant", "base": limit}],
        "forecast": [{"sku": sku, "location": "shop", "mean": mean} for sku, mean in (sold or {"bike": 9}).items()],
        "stock": [count("shop", stock.get(sku, 0), sku=sku) for sku in names],
    }


def orders(tables, **settings):
    agent = InProcessAgent(tables, **settings)
    placed = {data["sku"]: data["quantity"] for data in of_kind(agent.plan(), "order")}
    assert not of_kind(agent.plan(), "order")
    return placed


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_frames_and_wheels_are_bought_in_sets_before_a_closure(shortage):
    tables = bikes({"frame": 60, "wheel": 120}) | {"disruptions": [closure(2, 11)]}
    assert orders(tables, shortage=shortage) == pytest.approx({"frame": 12, "wheel": 24}, abs=1)


@pytest.mark.parametrize(("frames", "limit"), [(60, 36), (70, 45), (80, 36)])
@pytest.mark.parametrize("holding", [(0.03, 0.01), (0.01, 0.05)])
def test_each_days_order_is_in_sets_whichever_part_is_cheaper_to_hold(frames, limit, holding):
    costs = {name: {"holding_cost": cost} for name, cost in zip(("frame", "wheel"), holding, strict=True)}
    tables = bikes({"frame": frames, "wheel": 2 * frames}, limit=limit, **costs) | {"disruptions": [closure(2, 11)]}
    assert orders(tables) == pytest.approx({"frame": limit / 3, "wheel": 2 * limit / 3}, abs=1)


def test_the_component_that_is_behind_comes_first():
    assert orders(bikes({"frame": 30, "wheel": 10})) == {"wheel": 36}


@pytest.mark.parametrize(("bike", "winner"), [(60, {"frame": 12, "wheel": 24}), (6, {"lamp": 36})])
def test_a_set_is_worth_its_products_shortage_cost_and_not_its_parts(bike, winner):
    costs = {"bike": {"shortage_cost": bike}, "lamp": {"shortage_cost": 5}, "frame": {"shortage_cost": 66 - bike}}
    assert orders(bikes({"lamp": -60}, sold={"bike": 12, "lamp": 36}, **costs)) == pytest.approx(winner, abs=1)


def test_cheap_spare_wheels_do_not_set_the_worth_of_a_bikes_wheels():
    costs = {"bike": {"shortage_cost": 60}, "wheel": {"shortage_cost": 0.5}, "lamp": {"shortage_cost": 5}}
    placed = orders(bikes({"bike": -40}, sold={"bike": 9, "wheel": 1, "lamp": 20}, **costs))
    assert placed == pytest.approx({"frame": 12, "wheel": 24}, abs=1)


def test_sets_reach_through_a_subassembly_whose_parts_are_needed_two_days_before_the_frames():
    placed = orders(bikes({}, limit=70, bom={"wheel": {"rim": 1, "spoke": 2}}))
    assert placed == pytest.approx({"rim": 23, "spoke": 47}, abs=1)


def test_the_reason_names_the_product():
    published = InProcessAgent(bikes({})).plan()
    assert all(
        "components of bike share the capacity in sets" in each["reason"] for each in of_kind(published, "order")
    )


@pytest.mark.slow
def test_sets_cost_less_in_a_closed_loop_than_parts_valued_one_by_one(monkeypatch):
    def cost():
        tables = bikes({"frame": 60, "wheel": 120}) | {"disruptions": [closure(2, 11)]}
        agent, business = InProcessAgent(tables), CostedBusiness(tables)
        business.rates = {("bike", "shop"): 10}  # the forecast is too low
        for today in range(24):
            business.carry_out(agent.plan(today))
            for table, rows in zip(("receipts", "demand"), business.trade(today), strict=True):
                agent.send(table, rows)
        return business.cost

    in_sets = cost()
    monkeypatch.setattr(daily_plan, "components_of", lambda sites: {})
    assert in_sets < 0.9 * cost()
