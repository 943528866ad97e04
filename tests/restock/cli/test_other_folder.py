"""Two businesses are kept apart."""

import pytest

from restock.cli import other_folder
from restock_connectors.folder.planning_folder import read_folder
from restock_connectors.server import keys
from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput
from tests.support.console import renamed
from tests.support.data import shop, write_folder
from tests.support.in_process_agent import InProcessAgent


def test_up_refuses_another_business_and_loads_none_of_it(agent, new_agent):
    agent.load(shop(level=10))
    agent.settle()
    new_agent.environment["RESTOCK_REDIS_URL"] = agent.started["redis_url"]
    sent = agent.redis.xinfo_stream("restock:events")["entries-added"]
    result = new_agent.run("up", write_folder(new_agent.home / "other", renamed(shop(), {"A": "B"})), "--port", 0)
    assert (result.returncode, "has none of its SKUs" in " ".join(result.stderr.split())) == (2, True)
    assert agent.redis.xinfo_stream("restock:events")["entries-added"] == sent


def test_a_folder_that_has_moved_is_warned_of_unless_it_names_another_deployment(tmp_path, capsys):
    state = InProcessAgent(shop(), deployment="berlin").state
    state.put(keys.LOADED, other_folder.ORIGIN, other_folder.origin_of(tmp_path / "first"))

    def check(name, **settings):
        path = write_folder(tmp_path / name, shop(), **settings)
        other_folder.check_same_business(state, Address("redis://127.0.0.1"), path, read_folder(path, print, {}), {})
        return " ".join(capsys.readouterr().err.split())

    assert check("first") == ""
    assert "last loaded from another folder" in check("moved")
    with pytest.raises(BadInput, match="is the deployment paris, not berlin"):
        check("other", deployment="paris")


def test_one_shared_sku_does_not_make_it_the_same_business(tmp_path):
    def selling(*skus):
        return {"items": [{"sku": sku} for sku in skus]}

    state, path = InProcessAgent(selling("A", "B")).state, write_folder(tmp_path / "test", selling("A", "X", "Y"))
    with pytest.raises(BadInput, match="has only 1 of its SKUs"):
        other_folder.check_same_business(state, Address("redis://127.0.0.1"), path, read_folder(path, print, {}), {})


def test_each_store_has_a_source_of_its_own_which_may_be_named(agent):
    sources = []
    for settings in ({}, {}, {"deployment": "berlin"}):
        agent.forget_everything()
        agent.load(shop(level=10), schedule="off", **settings)
        agent.plan()
        (source,) = {event["source"] for event in agent.decisions()}
        sources.append(source)
    assert len(set(sources)) == 3 and sources[-1] == "restock/berlin"
