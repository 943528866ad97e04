"""Files that are put in a watched folder."""

import pytest

from tests.support.agent import PATIENCE, wait_for
from tests.support.data import day, of_kind, ordered, sale, shop


@pytest.fixture
def inbox(agent, tmp_path):
    watcher = agent.spawn("watch", tmp_path, "--quiet", 0.2)
    yield tmp_path
    watcher.terminate()
    watcher.wait(PATIENCE)


def test_a_watched_file_is_loaded_whole_and_once(agent, inbox):
    agent.load(shop(on_hand=10, level=10))
    path, done = inbox / "demand-monday.csv", inbox / "done" / "demand-monday.csv"
    with path.open("w") as file:
        print(f"Date;Item;Store;Qty\n{day()};A;shop;2", file=file, flush=True)
        (inbox / "stock.csv").write_text("date,sku,location,on_hand\nsoon,A,shop,1\n")
        wait_for((inbox / "refused" / "stock.csv.problems.txt").exists, "the later file")
        assert path.exists()
        print(f"{day()};A;shop;3", file=file)
    wait_for(done.exists, "the file")
    assert ordered(agent.plan(1)) == 5
    agent.send("demand", sale("shop", 6, 0))
    done.rename(path)  # as after a crash between sending and moving
    wait_for(done.exists, "the file again")
    assert ordered(agent.plan(1)) == 1
    (refusal,) = (each for each in of_kind(agent.decisions(), "alert") if each["kind"] == "refused_file")
    assert "stock.csv, row 2, column date" in refusal["reason"]
