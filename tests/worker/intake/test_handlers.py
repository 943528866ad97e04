"""What the intake makes of a replan's date and a row's column names."""

from tests.support.data import (
    count,
    day,
    of_kind,
    ordered,
    sale,
    shop,
    write_folder,
)


def test_a_replan_before_the_latest_is_refused(agent):
    agent.load(shop(level=10))
    agent.plan(1)
    result = agent.run("replan", "--date", day())
    assert result.returncode == 2
    assert f"Ask for {day(1)} or later" in result.stderr
    assert len(agent.rejected()) == 1


def test_a_mistyped_year_does_not_lock_out_every_real_date(agent):
    agent.load(shop(level=10))
    agent.plan()
    agent.send("replan", {"date": "2620-03-03"})
    agent.plan(1)
    assert b"Check the year" in agent.rejected()[0][b"reason"]


def test_a_week_is_planned_under_its_first_day_whichever_day_asks(agent, tmp_path):
    sundays = shop(level=30, demand=[sale("shop", 5, -1 - 7 * ago) for ago in (1, 2, 3)], stock=[count("shop", 10, -8)])
    folder = write_folder(tmp_path, sundays, period="week")
    agent.json_lines("load", folder)
    for command in (["plan", folder], ["replan"]):
        (order,) = of_kind(agent.json_lines(*command, "--date", day(2)), "order")
        assert (order["date"], order["quantity"], order["due"]) == (day(-1), 20, day(13))
    assert agent.plan(3) == []


def test_a_column_may_be_spelt_in_another_style(agent):
    agent.load(shop(level=10, stock=[count("shop", 0, backLog=5)]))
    assert ordered(agent.plan()) == 15
