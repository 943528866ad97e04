"""Promotions: what is learnt of them, against the rates that the sales were drawn from."""

import numpy as np
import pytest

from restock_planner.analysis.forecast_record import record_of
from restock_planner.analysis.what_if import Changes, compare
from restock_planner.common.errors import BadInput
from restock_planner.model.promotions import Promotion
from restock_planner.simulation.totals import DEMAND
from tests.support.data import (
    alert_kinds,
    customer_order,
    day,
    network,
    of_kind,
    ordered,
    promotion,
    quantities,
    sale,
    shop,
    steady,
)
from tests.support.forecasts import poisson_history
from tests.support.in_process_agent import InProcessAgent

STARTS = range(-330, -20, 42)


def promoted(lifts, sku="A", base=10, dip=1.0, seed=0, **terms):
    """A year of sales with a week's promotion every six weeks. `terms` are lists, used in turn as `lifts` is."""
    factors, rows = {}, []
    for at, start in enumerate(STARTS):
        factors |= dict.fromkeys(range(start, start + 7), lifts[at % len(lifts)])
        factors |= dict.fromkeys(range(start + 7, start + 14), dip)
        rows.append(
            promotion(start, start + 6, sku=sku, **{name: each[at % len(each)] for name, each in terms.items()})
        )
    return poisson_history(lambda offset: base * factors.get(offset, 1), 364, seed, sku=sku), rows


def outlook(demand, promotions, horizon=28, **settings):
    situation = InProcessAgent(shop(demand=demand, promotions=promotions), **settings).situation()
    return situation.forecaster.outlook(["shop"], horizon)


def weekly_means(demand, promotions):
    return outlook(demand, promotions).mean.reshape(4, 7).mean(axis=1)


def flat(units=10, days=84):
    return [sale("shop", units, offset) for offset in range(-days, 0)]


@pytest.mark.parametrize(("discount", "lift"), [(0.1, 0.9**-3), (0.25, 0.75**-3), (0.4, 0.6**-3)])
def test_the_lift_is_learnt_by_discount_and_kept_out_of_the_base_rate(discount, lift):
    demand, past = promoted([0.9**-3, 0.6**-3], discount=[0.1, 0.4])
    means = weekly_means(demand, [*past, promotion(7, 13, discount=discount)])
    assert means[:2] == pytest.approx([10, 10 * lift], rel=0.12)


@pytest.mark.parametrize(("kind", "lift"), [("shelf", 1.5), ("leaflet", 5)])
def test_the_lift_is_learnt_by_kind(kind, lift):
    demand, past = promoted([1.5, 5], kind=["shelf", "leaflet"])
    assert weekly_means(demand, [*past, promotion(7, 13, kind=kind)])[1] == pytest.approx(10 * lift, rel=0.2)


def test_the_dip_afterwards_is_learnt():
    demand, past = promoted([4], base=30, dip=0.5)
    assert weekly_means(demand, [*past, promotion(0, 6)]) == pytest.approx([120, 15, 30, 30], rel=0.2)


def test_a_sku_that_has_had_no_promotion_takes_the_catalogues_lift():
    others = [promoted([4], f"B{seed}", seed=seed, discount=[0.2]) for seed in range(4)]
    demand, past = ([row for each in part for row in each] for part in zip(*others, strict=True))
    assert weekly_means([*demand, *flat()], [*past, promotion(0, 6, discount=0.2)])[0] == pytest.approx(40, rel=0.12)


def test_lifts_that_have_varied_give_a_wider_forecast():
    def spread(lifts):
        demand, past = promoted(lifts)
        return outlook(demand, [*past, promotion(0, 6)]).total_variance[0, 7] ** 0.5

    assert spread([2, 6]) == pytest.approx(7 * 10 * 2, rel=0.35)
    assert spread([4]) < spread([2, 6]) / 2


@pytest.mark.parametrize("units", [20, 70])
def test_a_promotions_first_days_correct_its_lift(units):
    demand, past = promoted([2, 6])
    demand = [row | {"quantity": units} if row["date"] >= day(-4) else row for row in demand]
    assert outlook(demand, [*past, promotion(-4, 2)]).mean[0, :4] == pytest.approx([units] * 3 + [10], rel=0.25)


def test_overlapping_promotions_do_not_multiply():
    rows = [promotion(0, 6, f"offer {uplift}", uplift=uplift) for uplift in (2, 3, 2.5)]
    assert weekly_means(flat(), rows) == pytest.approx([30, 10, 10, 10])
    cuts = [promotion(0, 13, f"cut {uplift}", uplift=uplift) for uplift in (0.5, 0.8)]
    assert weekly_means(flat(), rows + cuts) == pytest.approx([15, 5, 10, 10])


def test_a_locations_own_row_replaces_the_general_one():
    rows = [promotion(0, 6, uplift=3), promotion(0, 6, uplift=2, location="shop")]
    assert weekly_means(flat(), rows)[0] == pytest.approx(20)


def test_a_part_of_a_week_lifts_that_part():
    demand = [sale("shop", 71, 7 * offset) for offset in range(-20, 0)]
    means = outlook(demand, [promotion(5, 13, uplift=2)], 3, period="week").mean[0]
    assert means == pytest.approx([71 * 9 / 7, 142, 71])


def test_an_uplift_adjusts_the_users_own_forecast_and_a_learnt_lift_does_not():
    rows = [promotion(0, 0, uplift=3), promotion(1, 1, discount=0.5)]
    situation = InProcessAgent(shop(forecast=steady(10), demand=flat(), promotions=rows)).situation()
    assert situation.outlook.mean[0, :3].tolist() == [30, 10, 10]


def test_a_promotion_that_never_ends_is_the_usual_price():
    assert weekly_means(flat(), [promotion(-500, 5000, discount=0.3)]) == pytest.approx([10] * 4)


def test_stock_is_sent_to_the_promoting_store_before_it_starts_and_the_reason_says_so():
    demand = [sale(name, 10, offset) for name in ("east", "west") for offset in range(-84, 0)]
    rows = [promotion(1, 7, "spring", uplift=4, discount=0.3, location="east")]
    published = InProcessAgent(network({"hub": 200, "east": 25, "west": 25}, {}, demand=demand, promotions=rows)).plan()
    sent = quantities(published, "allocation")
    assert sent["east"] >= 25 + sent.get("west", 0)
    assert "That demand has 30 more for the promotion 'spring'." in of_kind(published, "allocation")[0]["reason"]


def test_a_withdrawn_promotion_changes_nothing():
    agent = InProcessAgent(shop(demand=flat(), promotions=[promotion(0, 6, "spring", uplift=3)]))
    agent.send("promotions", {"id": "spring", "sku": "A", "start": "1900-01-01", "end": "1900-01-01"})
    assert ordered(agent.plan()) == ordered(InProcessAgent(shop(demand=flat())).plan())


def test_a_guessed_lift_and_a_promotion_with_no_place_are_each_reported_once():
    rows = [promotion(1, 6), promotion(1, 6, sku="a"), promotion(2, 6, location="shpo")]
    agent = InProcessAgent(shop(on_hand=100, demand=flat(), promotions=rows))
    assert sorted(alert_kinds(agent.plan())) == ["promotion_guess", "unmatched_promotion", "unmatched_promotion"]
    assert alert_kinds(agent.plan()) == []


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (promotion(5, 1), "column end: 2026-03-03 is before start"),
        (promotion(1, 5, discount=20), "For 20% off, write 0.2"),
        (promotion(1, 5, uplift=150), "such as 1.5"),
        (promotion(1, 5, uplift="+20%"), "is a percentage.*such as 1.5"),
    ],
)
def test_bad_input_is_named_with_its_fix(row, words):
    with pytest.raises(BadInput, match=words):
        InProcessAgent(shop(promotions=[row]))


def replaced(**tables):
    tables = shop(on_hand=5, demand=flat(), **tables)
    return tables | {"items": [*tables["items"], tables["items"][0] | {"sku": "B", "replaces": "A"}]}


@pytest.mark.parametrize(
    ("tables", "kind", "words"),
    [
        (shop(level=50, demand=flat(), promotions=[promotion(1, 6, uplift=3)]), "promotion_ignored", "shop is fixed"),
        (replaced(promotions=[promotion(1, 6, uplift=3)]), "promotion_ignored", "list it for B"),
        (
            network({"hub": 50, "shop": 20}, {}, demand=flat(), promotions=[promotion(9, 12, location="hub")]),
            "promotion_ignored",
            "hub sells none itself",
        ),
        (shop(demand=flat(), promotions=[promotion(30, 36, uplift=20)]), "suspect_data", "For 20% more, write 1.2."),
    ],
)
def test_a_promotion_that_will_not_do_what_was_meant_is_reported_once(tables, kind, words):
    agent = InProcessAgent(tables)
    (alert,) = (each for each in of_kind(agent.plan(), "alert") if each["kind"] == kind)
    assert words in alert["reason"]
    assert kind not in alert_kinds(agent.plan(1))


def test_a_promotion_listed_for_every_location_is_not_reported():
    rows = [promotion(1, 6, uplift=2, location=name) for name in ("hub", "shop")]
    assert (
        alert_kinds(InProcessAgent(network({"hub": 90, "shop": 50}, {}, demand=flat(), promotions=rows)).plan()) == []
    )


@pytest.mark.parametrize("uplift", [0, 3])
def test_what_is_left_of_an_older_items_promotion_does_not_move_its_successor(uplift):
    tables = replaced(promotions=[promotion(-2, 30, uplift=uplift)])
    tables["demand"][-2:] = [sale("shop", 10 * uplift, offset) for offset in (-2, -1)]
    assert InProcessAgent(tables).situation(0, "B").outlook.mean[0, :7] == pytest.approx([10] * 7, rel=0.05)


def test_a_reason_does_not_count_the_part_of_a_promotion_that_an_order_used_up():
    tables = shop(lead_time=3, demand=flat(), promotions=[promotion(0, 20, "spring", uplift=3, discount=0.2)])
    (order,) = of_kind(InProcessAgent(tables | {"customer_orders": [customer_order(200, 3)]}).plan(), "order")
    for words in ("demand (290)", "60 more for the promotion 'spring'", "200 are customer order SO-7"):
        assert words in order["reason"]


def test_a_promotions_first_big_day_is_no_typo():
    demand = [*flat()[:-1], sale("shop", 120, -1)]
    assert "suspect_data" in alert_kinds(InProcessAgent(shop(demand=demand)).plan())
    assert "suspect_data" not in alert_kinds(InProcessAgent(shop(demand=demand, promotions=[promotion(-1, 5)])).plan())


def test_an_unlisted_promotion_is_expected_to_end_as_earlier_ones_did():
    demand, _ = promoted([8])
    demand = [row | {"quantity": 80} if row["date"] >= day(-4) else row for row in demand]
    means = InProcessAgent(shop(demand=demand), shortage="lost").situation().outlook.mean[0]
    assert means[:3].mean() == pytest.approx(80, rel=0.15)
    assert means[4:11].mean() < 22


def test_stock_is_kept_for_unlisted_promotions_only_where_it_pays():
    def order(shortage_cost):
        tables = shop(demand=promoted([8])[0], item={"shortage_cost": shortage_cost})
        return ordered(InProcessAgent(tables, shortage="lost").plan())

    assert order(10) < 45 < 100 < order(300)


def test_a_what_if_runs_the_promotion():
    demand, past = promoted([3], discount=[0.2])
    agent = InProcessAgent(shop(on_hand=50, demand=demand, promotions=past))
    situation = agent.situation()
    start, end = situation.periods.start(7), situation.periods.start(13)
    changes = Changes(start, end, [], {}, 1.0, situation.policy, Promotion("new", start, end, discount=0.2))
    before, after = compare(agent.sku(), situation.shared, changes, {}, count=21, runs=40).totals[..., DEMAND]
    assert after.mean() - before.mean() == pytest.approx(140, rel=0.25)


def test_the_record_of_past_forecasts_shows_a_step_that_they_missed():
    demand = [sale("shop", 20 if offset >= -7 else 10, offset) for offset in range(-84, 0)]
    record = record_of(InProcessAgent(shop(demand=[*demand, sale("shop", 1, 0)])).situation(), 0)
    assert [week.forecast for week in record.weeks] == pytest.approx([70] * 8)
    assert (record.error, record.bias, record.within) == pytest.approx((70 / 630, -70 / 630, 7))


@pytest.mark.parametrize("seed", range(12))
def test_any_promotions_give_a_finite_forecast_that_far_ones_do_not_change(seed):
    random = np.random.default_rng(seed)
    period, rate = random.choice(["day", "week"]), random.choice([0.02, 1, 500])
    demand = poisson_history(lambda offset: rate, int(random.integers(1, 200)), seed)
    rows = [
        promotion(
            start,
            start + int(random.choice([0, 6, 30, 400])),
            discount=random.choice([None, 0, 0.3, 1]),
            uplift=random.choice([None, None, 0, 100]),
        )
        for start in random.integers(-220, 20, random.integers(1, 20)).tolist()
    ]
    near, far = (outlook(demand, rows + more, 8, period=period) for more in ([], [promotion(90, 99, kind="new")]))
    assert np.isfinite(near.total_variance).all()
    assert (near.mean >= 0).all()
    assert far.mean == pytest.approx(near.mean)


def test_an_item_that_is_always_promoted_shows_its_base_rate_by_how_its_discounts_differ():
    """A discount does little here, so the guess of a large lift must not halve the base rate."""
    discounts = {start: (0.3, 0.5)[at % 2] for at, start in enumerate(range(-140, 0, 7))}
    demand = poisson_history(lambda offset: 100 * (1 - discounts[offset // 7 * 7]) ** -0.5, 140)
    rows = [promotion(start, start + 6, discount=discount) for start, discount in discounts.items()]
    assert weekly_means(demand, rows)[3] == pytest.approx(100, rel=0.15)


@pytest.mark.parametrize(("base", "lift"), [(10, 4), (900, 1.5)])
def test_a_first_promotion_takes_the_lift_of_skus_that_sell_about_as_much(base, lift):
    sellers = [(900, 1.5), (10, 4)] * 3
    others = [promoted([own], f"B{at}", rate, seed=at, discount=[0.4]) for at, (rate, own) in enumerate(sellers)]
    demand, past = ([row for each in part for row in each] for part in zip(*others, strict=True))
    means = weekly_means([*demand, *flat(base)], [*past, promotion(0, 6, discount=0.4)])
    assert means[0] == pytest.approx(base * lift, rel=0.15)
