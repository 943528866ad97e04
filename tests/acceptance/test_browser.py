"""The console in real Chromium."""

import json
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.agent import PATIENCE, wait_for
from tests.support.console import ODD, renamed, two_stores
from tests.support.data import closure, day, of_kind, ordered, sale

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--no-proxy-server"]
PHONE = {"width": 360, "height": 740}

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no chromium is on the PATH, so the browser tests are skipped")
expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET) as browser:
        yield browser


@pytest.fixture
def page(browser):
    """No page may raise an error, break its policy or fetch from elsewhere."""
    faults = []
    with browser.new_context() as context:
        context.set_default_timeout(1000 * PATIENCE)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
        yield page
    assert not faults


def go(page, name):
    page.get_by_role("navigation", name="Pages").get_by_role("link", name=name).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(name)


def test_a_planner_signs_in_releases_a_changed_order_and_sees_a_closure_switch_the_mode(agent, page):
    agent.load(two_stores(), **{"approval.quantity": 20})
    page.goto(agent.started["console_url"])
    page.get_by_label("Your name").fill("Ada")
    for token, outcome in (("guess", "is not correct"), (agent.token, "There is no plan yet")):
        page.get_by_label("Token").fill(token)
        page.get_by_role("button", name="Sign in").click()
        expect(page.locator("main")).to_contain_text(outcome)

    assert not ordered(agent.plan())
    expect(page.get_by_label("Quantity")).to_have_value("36")  # with no reload
    page.get_by_label("Quantity").fill("50")
    agent.send("demand", sale("east", 9, 0))
    expect(page.locator("#decisions")).to_contain_text("Expedite")
    expect(page.get_by_label("Quantity")).to_have_value("50")  # an update must not undo what was typed
    page.get_by_role("button", name="Release").click()
    (order,) = wait_for(lambda: of_kind(agent.decisions(), "order"))
    assert (order["quantity"], order["approval"]["by"], order["approval"]["proposed"]) == (50, "Ada", 36)
    expect(page.locator("#decisions")).to_contain_text("Ada released it in place of 36")

    go(page, "Disruptions")
    page.get_by_label("Supplier").select_option("plant")
    page.get_by_label("Last day").fill(day(29))
    page.get_by_role("button", name="Report").click()
    expect(page.locator("#closures")).to_contain_text("Centralized")
    page.get_by_role("link", name="A", exact=True).click()
    expect(page.locator("#state")).to_contain_text("hub holds the stock")
    assert [each["mode"] for each in of_kind(agent.decisions(), "mode")] == ["centralized"]
    agent.plan()
    assert ordered(agent.decisions()) == 50


def test_the_keyboard_alone_rejects_an_order_and_asks_what_if(agent, page):
    agent.load(two_stores(), **{"approval.all": True})
    agent.plan()
    page.goto(agent.started["console_link"])

    def tab_to(target):
        target.wait_for()
        for _ in range(60):
            page.keyboard.press("Tab")
            if target.evaluate("each => each === document.activeElement"):
                assert target.evaluate("each => getComputedStyle(each).outlineStyle") != "none"
                return
        pytest.fail(f"{target} cannot be reached")

    tab_to(page.get_by_label("Note"))
    page.keyboard.type("too many\n")
    tab_to(page.get_by_role("button", name="Reject"))
    page.keyboard.press("Enter")
    expect(page.locator("#decisions")).to_contain_text("planner rejected the order of 36 from plant (too many)")
    tab_to(page.get_by_role("link", name="What-if"))
    page.keyboard.press("Enter")
    tab_to(page.get_by_label("Demand, in %"))
    page.keyboard.type("200\n")
    expect(page.locator("#answer")).to_contain_text("As planned")
    assert not ordered(agent.decisions())


def test_a_typed_quantity_survives_a_decision_on_another_order(agent, page):
    for name in "ABC":
        agent.load(renamed(two_stores(), {"A": name}), **{"approval.all": True})
    agent.plan()
    page.goto(agent.started["console_link"])
    go(page, "Approvals")
    page.get_by_label("Quantity").first.fill("30")
    page.get_by_role("button", name="Reject", exact=True).last.click()
    wait_for(lambda: of_kind(agent.decisions(), "alert"))
    page.goto(agent.started["console_url"] + "/approvals")
    page.get_by_text("Decide all 2 at once").click()
    expect(page.get_by_label("Quantity").first).to_have_value("30")
    expect(page.get_by_role("button", name="Release all")).to_be_disabled()
    page.get_by_label("Quantity").first.fill("36")
    page.get_by_role("button", name="Release all").click()
    wait_for(lambda: ordered(agent.decisions()) == 72)


def test_users_text_stays_text_and_fits_a_phone(agent, page):
    tables = two_stores(disruptions=[closure(3, 9, ODD)], demand=[sale("east", 2, -ago) for ago in (1, 2, 3)])
    for at, row in enumerate(tables["locations"]):
        row |= {"x": at, "y": at * at}
    tables["vehicles"] = [{"source": "hub", "count": 1}]
    names = {name: f"{ODD} {name} {'W' * 60}" for name in ("A", "plant", "hub", "east")}
    agent.load(renamed(tables, names), **{"approval.all": True, "routing.horizon": 2})
    agent.send(ODD, {})
    agent.plan()
    page.set_viewport_size(PHONE)
    page.goto(agent.started["console_link"])

    def check():
        assert ODD in page.locator("main").text_content() and not page.locator("img").count()
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], page.url
        tables = "document.querySelectorAll('.scroll:not(:has(.phased))')"  # a grid of periods scrolls sideways
        assert not page.evaluate(f"[...{tables}].some(e => e.scrollWidth > e.clientWidth)")

    for name in ("Today", "Approvals", "Disruptions", "Routes", "What-if", "Health", "SKUs"):
        go(page, name)
        check()
    page.get_by_role("link", name=names["A"]).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(names["A"])
    check()


def test_the_demo_leaves_its_console_open_until_interrupted(new_agent, page):
    demo = new_agent.spawn("demo", "--serve", "--port", 0, "--json", stdout=subprocess.PIPE)
    with demo.stdout:
        started = json.loads(demo.stdout.readline())
    page.goto(started["console_link"])
    for words in ("Held order", "Linkmakers", "Suspect data"):
        expect(page.locator("#attention")).to_contain_text(words)
    expect(page.locator("#attention")).not_to_contain_text("no cost given")
    go(page, "Routes")
    expect(page.get_by_role("heading", name="Vehicle 1")).to_be_visible()
    demo.send_signal(signal.SIGINT)
    assert demo.wait(PATIENCE) == 0 and not Path(started["redis_url"].removeprefix("unix://")).parent.exists()
    expect(page.get_by_text("The agent does not answer")).to_be_visible()
