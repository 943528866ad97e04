"""`restock routes`."""

import json

from tests.support.data import day, write_folder
from tests.support.routing import stations
from tests.support.small_businesses import PLACES


def test_the_command_prints_the_horizon_and_draws_it(new_agent, tmp_path):
    folder = write_folder(tmp_path / "fuel", stations(PLACES), **{"routing.horizon": 3})
    result = new_agent.run("routes", folder, "--date", day(), "--json", "--report", tmp_path / "routes.html")
    report, page = json.loads(result.stdout), (tmp_path / "routes.html").read_text()
    assert (report["svi"], [period["date"] for period in report["periods"]]) == (0, [day(), day(1), day(2)])
    assert report["distance"] == round(sum(period["routes"][0]["distance"] for period in report["periods"]), 6)
    assert page.count('class="map"') == 3 and page.count('class="swing"') == len(PLACES)
    assert "<b>far" not in page and "&lt;b&gt;far" in page
