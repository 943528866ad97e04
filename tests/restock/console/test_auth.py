"""The token, signing in, and forms from other sites."""

from restock.console.app import PAGES
from tests.support.console import form_key, web, words_of
from tests.support.data import day, shop


def test_everything_but_the_probe_and_signing_in_needs_the_token(agent):
    routes = [(method, route.path) for pages in PAGES for route in pages.router.routes for method in route.methods]
    routes += [("POST", "/events"), ("GET", "/static/console.js"), ("GET", "/nowhere"), ("GET", "/healthz/")]
    for headers in ({}, {"accept": "text/html"}, {"authorization": "Bearer wrong"}, {"authorization": "Bearer"}):
        with web(agent, **headers) as stranger:
            let_in = {(method, path) for method, path in routes if stranger.request(method, path).status_code != 401}
        assert let_in == {("GET", "/healthz"), ("GET", "/login")}


def test_the_printed_link_signs_in_and_a_wrong_or_altered_one_does_not(agent):
    with web(agent, accept="text/html") as browser:
        assert "is not correct" in words_of(browser.get("/login?token=güess"), 401)
        reply = browser.get(agent.started["console_link"])
        cookie = reply.headers["set-cookie"]
        assert reply.headers["location"] == "/" and "HttpOnly" in cookie and agent.token not in cookie
        assert browser.get("/metrics").status_code == 200
        assert browser.post("/events", json={}).status_code == 401
        ((name, value),) = browser.cookies.items()
        browser.post("/logout", data={"form_key": form_key(browser)})
        assert browser.get("/").status_code == 401
        assert browser.get("/", headers={"cookie": f"{name}=X{value[1:]}"}).status_code == 401
        for then, location in (("/skus?q=a", "/skus?q=a"), ("//elsewhere.test", "/"), ("/\\elsewhere.test", "/")):
            assert browser.post("/login", data={"token": agent.token, "then": then}).headers["location"] == location
    assert agent.token not in agent.log and agent.token not in str(agent.status())


def test_a_form_from_another_site_does_nothing(agent, planner):
    agent.load(shop(level=10))
    agent.settle()
    report, key = {"action": "report", "supplier": "plant", "start": day()}, form_key(planner)
    before = agent.redis.xlen("restock:events")
    for fields, headers in [
        ({}, {}),
        ({"form_key": "güess"}, {}),
        ({"form_key": key}, {"origin": "http://127.0.0.1:1"}),
        ({"form_key": key}, {"sec-fetch-site": "same-site"}),
    ]:
        assert planner.post("/disruptions", data=report | fields, headers=headers).status_code == 403
    assert agent.redis.xlen("restock:events") == before
    assert planner.post("/disruptions", data=report | {"form_key": key}).status_code == 303
