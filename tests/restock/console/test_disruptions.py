"""The Disruptions page."""

from tests.support.console import words_of
from tests.support.data import day, of_kind, shop, steady


def test_a_closure_is_reported_revised_and_ended(agent, script):
    agent.load(shop(on_hand=50, level=50, forecast=steady(10, sd=0)))
    agent.plan()

    def send(action, status=200, **fields):
        reply = script.post("/disruptions", data={"action": action, "id": "flood", **fields}, follow_redirects=True)
        agent.settle()
        return words_of(reply, status) + words_of(script.get("/disruptions"))

    assert "before the first" in send("report", 400, supplier="plant", start=day(3), end=day(1))
    assert "Did you mean 'plant'" in send("report", 400, supplier="plnt", start=day())
    assert "A runs out on Sat 7 Mar" in send("report", supplier="plant", start=day(), end=day(9))
    assert "is taken" in send("report", 400, supplier="plant", start=day(30))
    assert "stock lasts" in send("revise", start=day(), end=day(1))
    assert "Ended" not in send("end")
    assert of_kind(agent.decisions(), "alert")[-1]["reason"] == "The closure of plant is withdrawn."
    assert "change nothing" in send("report", 400, supplier="plant", start=day(-365), end=day(-360))
    send("report", supplier="plant", start=day(-3))
    assert "Ended plant . Closed from Fri 27 Feb to Sun 1 Mar" in send("end")
