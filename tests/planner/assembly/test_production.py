"""What a plan makes and orders for a bill of materials."""

import numpy as np
import pytest

from restock_planner.assembly import simulator
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage
from restock_planner.assembly.sample_paths import PlantSampler
from restock_planner.common.errors import BadInput
from tests.support.data import alert_kinds, closure, count, day, of_kind, receipt, sale, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.plants import RUNS, bom, by_sku, regime, tables_of, workshop

BIKE = {"bike": {"wheel": 2, "frame": 1}}
LEVELS = {"bike": 10, "wheel": 50, "frame": 20}


def bikes(bike=4, wheel=30, frame=10, levels=LEVELS, **tables):
    return workshop({"bike": bike, "wheel": wheel, "frame": frame}, levels, BIKE, bought=["wheel"], **tables)


def item(tables, sku, **columns):
    next(row for row in tables["items"] if row["sku"] == sku).update(columns)
    return tables


def id_of(plan, sku):
    return next(each["id"] for each in plan if each["type"] == "restock.production" and each["data"]["sku"] == sku)


def test_production_uses_up_components_and_their_levels_count_what_is_built_in():
    agent = InProcessAgent(bikes())
    plan = agent.plan()
    assert (by_sku(plan, "production"), by_sku(plan, "order")) == ({"bike": 6, "frame": 6}, {"wheel": 12})
    made = of_kind(plan, "production")[0]
    assert (made["location"], made["due"], made["components"]) == ("works", day(), {"frame": 6, "wheel": 12})
    assert "is 4, which is 6 below the order-up-to level of 10. It uses 6 of frame, 12 of wheel" in made["reason"]
    assert "already in bike it is 38, which is 12 below" in of_kind(plan, "order")[0]["reason"]
    assert (agent.stock(sku="wheel"), agent.stock(sku="bike")) == ({"works": (18, 12)}, {"works": (4, 6)})
    assert agent.plan() == []


@pytest.mark.parametrize(
    ("tables", "made", "why"),
    [
        (bikes(wheel=7), 3, "wheel has 7 on hand"),
        (bikes(wheel=4, supply=[supply("po", 90, 0, "works", sku="wheel")]), 2, "wheel has 4 on hand"),
        (bikes(capacity=[{"sku": "bike", "base": 9}, {"sku": "bike", "date": day(), "base": 2}]), 2, "leaves 2"),
        (bikes(capacity=[{"sku": "bike", "date": day(), "base": 2.5}]), 2, "leaves 2"),
        (bikes(regimes=regime("bike", "capacity", MarkovChain.of([0, 5], [0.1, 0.9]))), 5, "capacity leaves 5"),
        (
            bikes() | {"stocking": [{"sku": "bike", "location": "works", "level": 10, "max_stock": 8}]},
            4,
            "max_stock of 8",
        ),
    ],
)
def test_production_stays_within_each_limit_and_says_which(tables, made, why):
    agent = InProcessAgent(tables)
    first = of_kind(agent.plan(), "production")[0]
    assert (first["sku"], first["quantity"]) == ("bike", made) and why in first["reason"]
    assert agent.plan() == []


def test_more_capacity_on_the_same_date_adds_only_the_difference():
    agent = InProcessAgent(bikes(capacity=[{"sku": "bike", "base": 2}]))
    agent.plan()
    agent.send("capacity", {"sku": "bike", "date": day(), "base": 5})
    assert by_sku(agent.plan(), "production") == {"bike": 3}


def test_a_made_component_is_used_once_it_is_received():
    agent = InProcessAgent(bikes(frame=0))
    first = agent.plan()
    assert by_sku(first, "production") == {"frame": 16}
    assert by_sku(agent.plan(1), "production") == {}
    agent.send("receipts", receipt(id_of(first, "frame"), 5, 1))
    assert by_sku(agent.plan(2), "production") == {"bike": 5}


@pytest.mark.parametrize(("reported", "wheels"), [(6, 18), (4, 22), (0, 30)])
def test_components_follow_the_quantity_that_the_erp_reports(reported, wheels):
    agent = InProcessAgent(bikes())
    agent.send("supply", supply("WO-1", reported, 0, "works", sku="bike", decision=id_of(agent.plan(), "bike")))
    agent.send("receipts", receipt("WO-1", reported, 0))
    assert (agent.stock(1, "wheel")["works"][0], agent.stock(1, "bike")["works"]) == (wheels, (4 + reported, 0))


def test_a_count_includes_the_mornings_use_but_not_what_was_decided_after_it():
    agent = InProcessAgent(bikes())
    agent.plan()
    agent.send("stock", count("works", 18, 0, sku="wheel"))
    assert agent.stock(1, "wheel")["works"][0] == 18
    agent.send("demand", sale("works", 3, 0, sku="bike"))
    assert by_sku(agent.plan(), "production")["bike"] == 3
    assert agent.stock(1, "wheel")["works"][0] == 12


def test_components_are_ordered_in_packs_and_not_from_a_closed_supplier():
    agent = InProcessAgent(item(bikes(disruptions=[closure(0, 1)]), "wheel", pack_size=25))
    assert (by_sku(plan := agent.plan(), "order"), by_sku(plan, "production")["bike"]) == ({}, 6)
    assert [(each["quantity"], each["due"]) for each in of_kind(agent.plan(2), "order")] == [(25, day(4))]


def test_in_weeks_a_lead_time_moves_the_due_date_and_dated_capacity_adds_up():
    tables = bikes(capacity=[{"sku": "bike", "date": day(offset), "base": 2} for offset in (0, 3, 7)])
    made = of_kind(InProcessAgent(item(tables, "bike", lead_time=2), period="week").plan(), "production")[0]
    assert (made["quantity"], made["due"]) == (4, day(14))


@pytest.mark.parametrize(("shortage", "made"), [("backlog", 13), ("lost", 10)])
def test_a_lost_sale_is_not_made(shortage, made):
    agent = InProcessAgent(bikes(frame=20, demand=[sale("works", 7, 0, sku="bike")]), shortage=shortage)
    assert by_sku(agent.plan(1), "production")["bike"] == made


def test_a_shared_component_is_divided_and_ordered_once():
    parts = {"bike": {"wheel": 2}, "trike": {"wheel": 3}}
    stock, levels = {"bike": 0, "trike": 0, "wheel": 27}, {"bike": 10, "trike": 10, "wheel": 80}
    plan = InProcessAgent(workshop(stock, levels, parts, bought=["wheel"])).plan()
    assert by_sku(plan, "production") == {"bike": 6, "trike": 5}
    assert [each["quantity"] for each in of_kind(plan, "order")] == [53]


def test_a_surplus_of_one_product_does_not_starve_another():
    parts = {"bike": {"wheel": 2}, "trike": {"wheel": 3}}
    tables = workshop({"bike": 500, "trike": 0, "wheel": None}, {"bike": 10, "trike": 10}, parts, bought=["wheel"])
    assert by_sku(InProcessAgent(tables).plan(), "order") == {"wheel": 30}


def with_stores(tables, vehicles):
    stores = ["north", "south"]
    tables["locations"] = [{"location": "works", "x": 0, "y": 0}]
    tables["locations"] += [
        {"location": name, "source": "works", "lead_time": 1, "x": 5, "y": len(stores) * at}
        for at, name in enumerate(stores)
    ]
    tables["stock"] += [count(name, 1, sku="bike") for name in stores]
    tables["stocking"] += [{"sku": "bike", "location": name, "level": 4} for name in stores]
    tables["forecast"] = [{"sku": "bike", "location": name, "mean": 1} for name in stores]
    return tables | {"vehicles": [{"source": "works", "count": 1, "capacity": 50}] * vehicles}


@pytest.mark.parametrize("vehicles", [False, True])
def test_a_product_feeds_its_stores(vehicles):
    agent = InProcessAgent(with_stores(bikes(bike=6, levels=LEVELS | {"bike": 15}), vehicles))
    plan = agent.plan()
    assert (by_sku(plan, "production")["bike"], by_sku(plan, "allocation")) == (7, {"bike": 6})
    assert by_sku(plan, "order") == {"wheel": 4}
    assert len(of_kind(plan, "route")) == vehicles
    assert agent.plan() == []


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (regime("frame", "capacity", MarkovChain.of([4, 5], [0.5, 0.5]))[:1], "has 1 state in regimes"),
        (regime("frame", "capacity", MarkovChain.of([4, 5], [[1, 0], [0, 1]])), "no single mean"),
        (
            regime("frame", "capacity", MarkovChain.steady(3)),
            "demand for frame, 3 a period, is not below its mean capacity, 3",
        ),
    ],
)
def test_a_component_that_cannot_be_planned_holds_up_no_other(broken, words):
    plan = InProcessAgent(bikes(regimes=broken + regime("bike", "demand", MarkovChain.steady(3)))).plan()
    (alert,) = of_kind(plan, "alert")
    assert (alert["kind"], alert["sku"]) == ("unplanned", "frame") and words in alert["reason"]
    assert (by_sku(plan, "production"), by_sku(plan, "order")) == ({"bike": 6}, {"wheel": 12})


def test_a_forecast_above_capacity_raises_an_alert_and_the_plant_works_on():
    forecast = [{"sku": "bike", "location": "works", "mean": 6}]
    plan = InProcessAgent(bikes(forecast=forecast, capacity=[{"sku": "bike", "base": 5}])).plan()
    assert (alert_kinds(plan), by_sku(plan, "production")["bike"]) == (["capacity_shortfall"], 5)


def test_a_capacity_row_with_no_date_caps_the_chain():
    regimes = regime("bike", "demand", MarkovChain.steady(4)) + regime("bike", "capacity", MarkovChain.steady(6))
    plan = InProcessAgent(bikes(regimes=regimes, capacity=[{"sku": "bike", "base": 3}])).plan()
    assert (alert_kinds(plan), by_sku(plan, "production")["bike"]) == (["capacity_shortfall"], 3)


def test_a_product_that_is_out_for_lack_of_a_component_says_so():
    plan = InProcessAgent(bikes(bike=0, wheel=1, forecast=[{"sku": "bike", "location": "works", "mean": 2}])).plan()
    (alert,) = (each for each in of_kind(plan, "alert") if each["kind"] == "component_shortage")
    assert alert["reason"] == f"works cannot make 10 of bike for lack of wheel. The next 49 are due on {day(2)}."


def test_a_fixed_level_below_what_its_products_hold_raises_an_alert():
    (alert,) = of_kind(InProcessAgent(bikes(levels=LEVELS | {"wheel": 15})).plan(), "alert")
    assert (alert["kind"], alert["sku"]) == ("level_too_low", "wheel") and "those alone take 20" in alert["reason"]


def test_the_last_order_before_a_closure_covers_it():
    forecast = [{"sku": "bike", "location": "works", "mean": 3, "sd": 0}]
    agent = InProcessAgent(
        workshop({"bike": 0, "wheel": 0}, {}, {"bike": {"wheel": 2}}, bought=["wheel"], forecast=forecast)
    )
    assert by_sku(agent.plan(), "order") == {"wheel": 2 * (1 + 3 * 3)}  # one bike, and three days of them
    agent.send("disruptions", closure(1, 5))
    assert by_sku(agent.plan(), "order") == {"wheel": 2 * 5 * 3}


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_the_agent_does_what_the_simulator_does(shortage):
    machine, levels = MarkovChain.of([0, 12], [0.2, 0.8]), [9, 6, 31, 110]
    stages = (
        Stage("bike", 1, ((2, 1), (3, 2)), RUNS, machine),
        Stage("trike", 1, ((2, 1), (3, 3)), MarkovChain.of([0, 3], [0.5, 0.5]), machine, lead_time=1),
        Stage("frame", 1, capacity=machine, lead_time=2),
        Stage("wheel", 1, lead_time=3, pack_size=25),
    )
    plant = Plant(stages)
    path, tables = PlantSampler(plant, [1]).draw(25), tables_of(plant, levels)
    stock = simulator.full_stock(plant, plant.buffers_of(np.array(levels, float)))
    simulated = simulator.traced(simulator.layout_of(plant, [shortage == "lost"] * 2 + [False] * 2), stock, path)[
        simulator.MADE
    ]
    for each in stages:
        item(tables, each.name, lead_time=each.lead_time, pack_size=each.pack_size)
    item(tables, "wheel", supplier="plant")["suppliers"] = [{"supplier": "plant", "lead_time": 3}]
    agent = InProcessAgent(tables, receipts="assumed", shortage=shortage)
    for today, (sold, limits, expected) in enumerate(zip(path.demand, path.capacity, simulated, strict=True)):
        agent.send(
            "capacity", [{"sku": stages[at].name, "date": day(today), "base": int(limits[at])} for at in range(3)]
        )
        decided = by_sku(plan := agent.plan(today), "production") | by_sku(plan, "order")
        assert [decided.get(each.name, 0) for each in stages] == expected.tolist(), day(today)
        agent.send("demand", [sale("works", int(sold[at]), today, sku=stages[at].name) for at in range(2)])


def test_a_component_that_is_never_sold_is_not_stale():
    agent = InProcessAgent(bikes(bike=10, demand=[sale("works", 0, offset, sku="bike") for offset in range(40)]))
    assert "stale_data" not in alert_kinds(agent.plan(40))


def test_an_event_that_closes_a_cycle_is_refused():
    with pytest.raises(BadInput, match="frame takes 3 of bike"):
        InProcessAgent(bikes()).send("bom", bom("frame", "bike", 3))


def test_states_keep_their_order_and_a_whole_chain_replaces_the_last():
    agent = InProcessAgent(bikes(regimes=regime("bike", "capacity", MarkovChain.of([9, 9, 9], [0.2, 0.3, 0.5]))))
    agent.send("regimes", rows := regime("bike", "capacity", MarkovChain.of([1, 3], [0.5, 0.5])))
    agent.send("regimes", rows[0] | {"amount": 2})
    assert [each.amount for each in agent.situation(sku="bike").shared.assembly().regimes["bike", "capacity"]] == [2, 3]


def random_workshop(random):
    names = [f"part-{at}" for at in range(random.integers(2, 7))]
    parts = {
        name: {other: float(random.choice([0.5, 1, 1, 3])) for other in names[at + 1 :] if random.random() < 0.5}
        for at, name in enumerate(names)
    }
    bought = [name for name in names[1:] if not parts[name] and random.random() < 0.6]
    stock, levels = (
        {name: int(random.integers(high * (at + 1))) for at, name in enumerate(names)} for high in (15, 40)
    )
    tables = workshop(stock, levels, parts, bought=bought, lead_time=int(random.integers(3)))
    tables["capacity"] = [{"sku": name, "base": int(random.integers(3, 40))} for name in names if name not in bought]
    for row, limits in zip(tables["items"], tables["stocking"], strict=True):
        row |= {"pack_size": int(random.choice([1, 6])), "lead_time": int(random.choice([0, 0, 1, 2]))}
        limits["max_stock"] = int(random.integers(10, 60)) if random.random() < 0.3 else None
    return tables, parts, stock


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_uses_what_is_not_there_or_decides_twice(seed):
    random = np.random.default_rng(seed)
    tables, parts, stock = random_workshop(random)
    agent, coming = InProcessAgent(tables, receipts="assumed", shortage="lost" if seed % 2 else "backlog"), []
    limits = {row["sku"]: row["base"] for row in tables["capacity"]}
    for today in range(5):
        plan = agent.plan(today)
        assert agent.plan(today) == [] and "unplanned" not in alert_kinds(plan)
        for sku, quantity in by_sku(plan, "production").items():
            assert quantity <= limits[sku]
            for part, units in parts[sku].items():
                stock[part] -= units * quantity
                assert stock[part] >= 0
        coming += of_kind(plan, "production") + of_kind(plan, "order")
        for data in coming:
            stock[data["sku"]] += data["quantity"] * (data["due"] == day(today))
        agent.send("demand", sale("works", int(random.integers(9)), today, sku="part-0"))
