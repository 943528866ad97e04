from tests.support.data import ordered, shop, supply, write_folder


def test_load_and_sync_a_folder_of_files_and_queries(agent, sqlite):
    write_folder(sqlite.folder, shop(level=100))
    folder = sqlite.serve({"supply": [supply("PO-1", 30, 1), supply("PO-2", 20, 1)]})
    assert agent.json_lines("load", folder)[0]["rows"] == dict.fromkeys(shop(), 1) | {"supply": 2}
    sqlite.run("delete from supply where id = 'PO-2'")
    counts = {"rows": 1, "sent": 0, "ended": 1, "held": 0}
    assert agent.json_lines("sync", folder) == [{"tables": {"supply": counts}, "events": 1, "applied": True}]
    assert ordered(agent.plan()) == 70
    sqlite.run("drop table supply")
    failed = agent.run("sync", folder)
    assert failed.returncode == 2 and "no such table: supply" in failed.stderr
    assert len(agent.alerts("stale_data")) == 1
