import json
import threading
from datetime import date

import pytest

from restock.agent import health
from restock_connectors.folder.config import read_config
from restock_connectors.server import consumer_groups, streams
from restock_connectors.sql.database import Database
from restock_connectors.sql.outbox import OutboxTable
from restock_worker.services.outbox_writer import OutboxWriter
from tests.support.data import shop
from tests.support.in_process_agent import InProcessAgent


class Killed(BaseException):
    pass


def writer_for(erp, client, keys=""):
    sql = read_config(erp.configure(sql=f"timeout = 0.2\n[sql.outbox]\n{keys}")).sql
    return OutboxWriter(client, OutboxTable(Database(sql, is_outbox=True), sql.outbox), sql.outbox)


def publish(client, *names, kind="order", **data):
    for name in names:
        event = {"id": name, "type": f"restock.{kind}", "data": {"date": "2026-03-02", **data}}
        streams.add(client, streams.DECISIONS, event)


def written(erp):
    return [name for (name,) in erp.run("select id from restock_outbox order by seq")]


def lag(client):
    return consumer_groups.all_groups(client)[0].lag


def test_a_decision_becomes_a_row(database, client):
    writer, (order,) = writer_for(database, client, 'types = ["order"]'), InProcessAgent(shop(level=12)).plan()
    streams.add(client, streams.DECISIONS, order)
    client.xadd(streams.DECISIONS, {"event": "not restock's"})
    publish(client, "unwanted", kind="alert")
    publish(client, "odd", sku="'); drop table restock_outbox; -- :a %s \0")
    writer.step(0)
    first, second = database.run(
        "select id, sku, supplier, quantity, due, reason, event from restock_outbox order by seq"
    )
    assert first[:4] == (order["id"], "A", "plant", 12) and str(first[4]) == str(date(2026, 3, 4))
    assert first[5] == order["data"]["reason"] and json.loads(first[6]) == order
    assert second[1] == "'); drop table restock_outbox; -- :a %s \ufffd" and lag(client) == 0


@pytest.mark.parametrize("is_committed", [False, True])
def test_a_writer_that_is_killed_writes_each_once_even_if_the_erp_deletes_rows(
    database, client, monkeypatch, is_committed
):
    def die(*_):
        raise Killed

    (writer := writer_for(database, client)).step(0)
    publish(client, "a", "b")
    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(*((client, "xack") if is_committed else ("sqlalchemy.Connection.commit",)), die)
        writer.step(0)
    taken = written(database)
    assert taken == ["a", "b"] * is_committed
    database.run("delete from restock_outbox")
    publish(client, "c")
    for _ in range(2):
        writer_for(database, client).step(0)
    assert taken + written(database) == ["a", "b", "c"] and lag(client) == 0


def test_two_writers_write_each_once(database, client):
    writers, names = [writer_for(database, client) for _ in range(2)], [f"order-{number}" for number in range(450)]
    publish(client, *names)

    def work(writer):
        while lag(client):
            writer.step(0)

    threads = [threading.Thread(target=work, args=[each], daemon=True) for each in writers]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(60)
    assert sorted(written(database)) == sorted(names)


def test_decisions_wait_for_a_locked_database(database, client, caplog):
    (writer := writer_for(database, client)).step(0)
    publish(client, "a")
    with database.engine.connect() as other:
        other.exec_driver_sql("begin exclusive" if database.kind == "sqlite" else "lock table restock_outbox")
        assert all(writer.step(0) for _ in range(3))
    assert lag(client) == 1 and len(caplog.records) == 1
    assert "The outbox cannot be written" in health.planning(client)["problems"][0]
    writer.step(0)
    assert written(database) == ["a"] and health.planning(client)["problems"] == []


def test_a_table_of_the_users_own_gets_the_columns_that_it_has(database, client):
    database.run("create table orders (id text, quantity numeric, status text default 'new')")
    writer = writer_for(database, client, 'table = "orders"')
    publish(client, "a", quantity=2.5)
    writer.step(0)
    assert database.run("select * from orders") == [("a", 2.5, "new")]
