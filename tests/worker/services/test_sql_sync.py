import json
import random
import threading
from datetime import UTC, datetime, timedelta

import pytest

from restock.agent import health
from restock.cli.first_sync import first_sync
from restock_connectors.folder.config import read_config
from restock_connectors.folder.planning_folder import Folder, read_folder
from restock_connectors.server import keys, streams
from restock_connectors.server.address import Address
from restock_connectors.state import backup, restore
from restock_connectors.state.draft import Draft, Snapshot, Stored
from restock_planner.common.errors import BadInput
from restock_worker.intake.transaction import Transaction
from restock_worker.services import scheduled_sync
from restock_worker.services.sql_sync import Sync
from restock_worker.services.sync_alerts import report_failure
from tests.support.agent import envelope, wait_for
from tests.support.data import (
    closure,
    count,
    customer_order,
    day,
    of_kind,
    ordered,
    promotion,
    receipt,
    sale,
    shop,
    steady,
    supply,
    write_folder,
)
from tests.support.databases import Erp
from tests.support.in_process_agent import InProcessAgent


class Shop:
    """A database and a real server. The intake and the planner run in this process."""

    def __init__(self, erp, client):
        self.erp, self.client, self.warnings = erp, client, []

    def job(self):
        return Sync(self.client, self.erp.folder, self.warnings.append, {})

    def open(self, tables, **options):
        self.erp.serve(tables, **options)
        return self.sync()

    def sync(self, *statements, **options):
        """Change the database, and return the rows that a sync then sends."""
        if statements:
            self.erp.run(*statements)
        sent = {}
        for entry_id in self.job().send(**options).entries:
            event = json.loads(self.client.xrange(streams.EVENTS, entry_id, entry_id)[0][1][b"event"])
            sent.setdefault(event["type"].removeprefix("restock."), []).extend(event["data"])
        return sent

    def send(self, kind, data):
        streams.add(self.client, streams.EVENTS, envelope(kind, data))

    def agent(self):
        streams.create_intake_group(self.client)
        while entries := streams.read_after(self.client, streams.EVENTS, streams.applied(self.client)):
            (transaction := Transaction(self.client, Snapshot(self.client))).apply(entries)
            assert transaction.commit() and not self.client.xlen(streams.REJECTED)
        agent = InProcessAgent({})
        agent.state = Draft(Stored(self.client))
        return agent

    def alerts(self):
        return of_kind([json.loads(fields[b"event"]) for _, fields in self.client.xrange(streams.DECISIONS)], "alert")

    def actions(self):
        return [(each["table"], each["action"], each["severity"], each["count"]) for each in self.alerts()]


@pytest.fixture
def store(sqlite, client):
    return Shop(sqlite, client)


def weeks(location="shop", days=28, **more):
    return [sale(location, 10, -ago, **more) for ago in range(days, 0, -1)]


def test_only_what_is_new_or_changed_is_sent(database, client):
    store = Shop(database, client)
    assert len(store.open(shop(level=100, demand=weeks()))["demand"]) == 28
    assert store.sync() == {}
    assert store.sync(
        f"update demand set quantity = 2.5 where date = '{day(-20)}'",
        f"delete from demand where date = '{day(-9)}'",
        f"insert into demand values ('{day(0)}', 'A', 'shop', 7)",
    ) == {"demand": [sale("shop", 2.5, -20), sale("shop", 7, 0), sale("shop", 0, -9)]}
    assert store.sync() == {}
    assert store.agent().sku().sales["quantity"].sum() == 26 * 10 + 2.5 + 7
    assert len(store.sync(resend=True)["demand"]) == 28
    assert store.alerts() == store.warnings == []


def test_a_value_that_goes_blank_or_comes_back_is_sent(store):
    store.open(shop(level=100))
    for value, need in (("null", None), (100, 100), (60, 60), (100, 100)):
        assert store.sync(f"update stocking set level = {value}")["stocking"][0].get("level") == need
    assert ordered(store.agent().plan()) == 100


@pytest.mark.parametrize("seed", range(2))
def test_after_any_changes_the_agent_decides_as_from_the_database_itself(store, seed):
    chance, orders = random.Random(seed), [supply(f"PO-{number}", 5, 1) for number in range(8)]
    store.open(shop(demand=weeks(id="line"), supply=orders, customer_orders=[customer_order(9, 1)]))
    for step in range(15):
        when, order = day(-chance.randrange(1, 28)), f"'PO-{chance.randrange(1, 8)}'"
        changes = [
            f"update demand set quantity = {chance.randrange(20)} where date = '{when}'",
            f"delete from demand where date = '{when}'",
            f"insert into demand values ('{when}', 'A', 'shop', 3, 'line')",
            f"update demand set id = 'again-{step}' || rowid where date = '{when}'",
            f"delete from supply where id = {order}",
            f"insert into supply select {order}, 'A', 'shop', 4, '{day(2)}' "
            f"where {order} not in (select id from supply)",
        ]
        store.sync(*chance.sample(changes, 2))
        if chance.random() < 0.3:  # at other times, the intake is behind
            store.agent()
    fresh = InProcessAgent({name: list(rows) for name, rows in read_folder(store.erp.folder, print).tables()})
    assert store.agent().stock() == fresh.stock()
    assert store.agent().sku().sales["quantity"].sum() == fresh.sku().sales["quantity"].sum()
    assert ordered(store.agent().plan()) == ordered(fresh.plan())


def test_sales_that_leave_a_moving_window_stay_and_its_first_day_does_not_shrink(store):
    store.open({"demand": [row | {"quantity": each} for each in (9, 11) for row in weeks()]})  # two lines a day
    assert store.sync(f"delete from demand where date < '{day(-20)}'") == {}
    cut = f"delete from demand where date < '{day(-19)}' or (date = '{day(-19)}' and rowid <= 28)"
    assert store.sync(cut) == store.sync() == {}
    assert "seems to start in the middle of that day" in store.warnings[0]
    assert store.agent().sku().sales["quantity"].tolist() == [20] * 28
    assert store.sync(accepted=["demand"]) == {"demand": [sale("shop", 11, -19)]}


def test_a_shop_that_drops_out_of_the_sales_is_held_while_the_others_go_on(store):
    store.open({"demand": [row for number in range(10) for row in weeks(f"shop-{number}")]})
    added = f"insert into demand values ('{day(0)}', 'A', 'shop-1', 4)"
    assert store.sync("delete from demand where location = 'shop-0'", added) == {"demand": [sale("shop-1", 4, 0)]}
    assert store.sync() == {}
    assert store.actions() == [("demand", "held", "critical", 28)]
    assert store.sync(accepted=["demand"]) == {"demand": [row | {"quantity": 0} for row in weeks("shop-0")]}


def test_a_view_that_lacks_its_last_days_does_not_turn_them_into_days_without_sales(store):
    store.open({"demand": [row for number in range(15) for row in weeks(sku=f"SKU-{number}")]})
    assert store.sync(f"delete from demand where date >= '{day(-2)}'") == {}
    assert store.actions() == [("demand", "held", "critical", 30)]


def test_a_sync_says_that_the_files_beside_it_were_never_loaded(store):
    write_folder(store.erp.folder, {"items": shop()["items"]})
    store.open({"demand": weeks()})
    assert store.warnings[0].startswith("The agent has no rows of items, and a sync sends no files.")


def test_files_and_queries_are_checked_against_each_other(store):
    files = read_folder(write_folder(store.erp.folder, shop()), pytest.fail)
    store.erp.serve({"demand": weeks(sku="a")})
    store.job().send(files)
    assert "'a' is not 'A' of items" in store.warnings[0] and "Items has no row for a" in store.warnings[1]


def test_sales_that_are_entered_again_under_new_ids_count_once(store):
    store.open({"demand": [row | {"id": f"old{row['date']}"} for row in weeks()]})
    store.sync("update demand set id = 'new' || date")
    assert store.agent().sku().sales["quantity"].sum() == 280 and store.alerts() == []


@pytest.mark.parametrize("is_applied", [True, False])
def test_a_vanished_order_is_closed_at_what_was_received(store, is_applied):
    orders = [supply(name, 20, 1) for name in ("open", "cancelled", "part", "whole")]
    receipts = [receipt("open", 1, -1), receipt("part", 5, -1)]
    store.open(shop(level=100, supply=orders, receipts=receipts))
    if is_applied:
        store.agent()
    sent = store.sync(
        "delete from supply where id <> 'open'",
        "delete from receipts where supply = 'part'",  # as where the query has only those of open orders
        f"insert into receipts values ('last', '{day(0)}', 'whole', 20)",
    )
    assert sent["supply"] == [supply("cancelled", 0, 1), supply("part", 5, 1)] and len(sent["receipts"]) == 1
    assert store.agent().stock() == {"shop": (20, 19)}
    assert store.sync() == {} and store.actions() == [("supply", "ended", "warning", 2)]
    assert store.alerts()[0]["rows"] == ["cancelled", "part"]


def test_a_vanished_order_does_not_bring_back_its_decision_or_reopen_one_received_by_event(store):
    store.open(shop(level=100, supply=[supply("stays", 1, 1)]))
    (agent := store.agent()).state.put(keys.META, "latest_plan", day(0))
    (decision,) = (each["id"] for each in agent.plan() if each["type"] == "restock.order")
    for command in agent.state.commands():
        store.client.execute_command(*command)
    parts = [supply("cancelled", 60, 2, decision=decision), supply("came", 39, 1, decision=decision)]
    store.erp.fill(supply=[supply("stays", 1, 1), *parts])
    store.sync()
    store.send("receipts", receipt(decision, 39, 0))
    assert store.agent().stock() == {"shop": (39, 61)}
    assert store.sync("delete from supply where id <> 'stays'") == {"supply": [parts[0] | {"quantity": 0}]}
    assert store.agent().stock() == {"shop": (39, 1)}


@pytest.mark.parametrize(("orders", "left"), [(1, 0), (3, 0), (10, 2)])
def test_a_broken_view_closes_no_order(store, orders, left):
    store.open(shop(level=100, supply=[supply(f"PO-{number}", 10, 1) for number in range(orders)]))
    store.erp.run("create table saved as select * from supply")
    assert store.sync(f"delete from supply where rowid > {left}") == store.sync() == {}
    assert store.agent().stock() == {"shop": (0, 10 * orders)}
    assert store.actions() == [("supply", "held", "critical", orders - left)]
    assert "--accept supply" in health.planning(store.client)["problems"][0]
    assert store.sync("delete from supply", "insert into supply select * from saved") == {}
    assert health.planning(store.client)["problems"] == []
    store.sync("delete from supply", accepted=["supply"])
    assert store.agent().stock() == {"shop": (0, 0)}


@pytest.mark.parametrize(("receipts", "stock", "told"), [("reported", 0, ["info"]), ("assumed", 60, [])])
def test_without_receipts_orders_leave_when_they_are_due(store, receipts, stock, told):
    store.send("settings", {"receipts": receipts})
    orders = [supply(f"PO-{number}", 10, -1) for number in range(6)]
    store.open(shop(supply=orders, stock=[count("shop", 0, -2)], demand=[sale("shop", 0, -1)]))
    store.agent()
    store.sync("delete from supply")
    assert store.agent().stock() == {"shop": (stock, 0)}
    assert [each["severity"] for each in store.alerts()] == told


def test_a_vanished_customer_order_is_closed_at_what_was_shipped(store):
    orders = [customer_order(20, 1, name) for name in ("open", "part", "whole")]
    store.open(shop(customer_orders=orders, demand=[sale("shop", 5, -1, id="part")]))
    shipped = f"insert into demand values ('{day(-1)}', 'A', 'shop', 20, 'whole')"
    sent = store.sync("delete from customer_orders where id <> 'open'", shipped)
    assert sent["customer_orders"] == [customer_order(5, 1, "part")]


def test_a_deleted_receipt_is_taken_back(store):
    receipts = [receipt("PO", 5, -1, "right"), receipt("PO", 5, 0, "twice")]
    store.open(shop(supply=[supply("PO", 20, 1)], receipts=receipts))
    store.sync("delete from receipts where id = 'twice'")
    assert store.agent().stock() == {"shop": (0, 15)}


def test_other_rows_are_ended_or_else_alerted_once(store):
    tables = shop(level=50, disruptions=[closure(0, 5), closure(-30, -20, "past"), closure(40, 41, "stays")])
    tables["promotions"] = [promotion(-5, 5, "running"), promotion(50, 55, "stays")]
    tables["forecast"] = steady(3) + steady(4, date=day(2)) + steady(5, date=day(-2))
    for name in ("items", "stocking", "stock"):
        tables[name].append(tables[name][0] | {"sku": "B"} | ({"on_hand": 3} if name == "stock" else {}))
    store.open(tables)
    sent = store.sync(
        *(f"delete from {name} where id <> 'stays'" for name in ("disruptions", "promotions")),
        *(f"delete from {name} where sku = 'B'" for name in ("items", "stocking", "stock")),
        "delete from forecast where date is not null",
    )
    assert sent["promotions"] == [promotion(-5, -1, "running")]
    assert [(each["sku"], each["quantity"]) for each in of_kind(store.agent().plan(), "order")] == [("A", 50)]
    assert store.sync() == {}
    assert [(table, action, rows) for table, action, _, rows in store.actions()] == [
        ("items", "ended", 1),
        ("stocking", "ended", 1),
        ("stock", "kept", 1),
        ("forecast", "kept", 1),
        ("promotions", "ended", 1),
        ("disruptions", "ended", 1),
    ]


def test_empty_tables_end_nothing(store):
    store.open(tables := shop(level=50, demand=weeks()))
    assert store.sync(*(f"delete from {name}" for name in ("items", "stocking", "stock", "demand"))) == {}
    assert [action for _, action, _, _ in store.actions()] == ["held"] * 4
    assert store.open(tables) == {}


def test_nothing_is_sent_if_a_row_is_bad_or_would_be_rejected(store):
    store.open(shop(supply=[supply("PO", 5, 1, decision="order-1")]))
    store.agent()
    with pytest.raises(BadInput, match="unknown supplier 'other'"):
        store.sync("update items set supplier = 'other'", "update stock set on_hand = 9")
    with pytest.raises(BadInput, match="order-1 is for the SKU 'A'"):
        store.sync("update items set supplier = 'plant'", "update supply set sku = 'B'")
    assert store.sync("update supply set sku = 'A'") == {"stock": [count("shop", 9)]}


def test_a_slow_sync_does_not_replace_the_rows_of_a_later_one(store):
    store.open(shop())
    store.erp.run("update stock set on_hand = 1")
    (slow := store.job()).read()
    store.sync("update stock set on_hand = 2")
    assert slow.send().entries == []
    assert store.agent().stock() == {"shop": (2, 0)}


def test_syncs_at_once_send_each_row_once(store):
    store.erp.serve({"demand": weeks()})
    threads = [threading.Thread(target=store.sync) for _ in range(4)]
    for action in ("start", "join"):
        for thread in threads:
            getattr(thread, action)()
    assert store.client.xlen(streams.EVENTS) == 1


def test_after_a_restore_what_came_since_the_backup_is_sent_again(store, tmp_path):
    store.open(shop(supply=[supply("old", 5, 1), supply("stays", 1, 1)]))
    store.agent()
    backup.save(store.client, tmp_path / "backup")
    since = store.sync("update supply set id = 'new', quantity = 7 where id = 'old'")
    store.agent()
    restore.restore(store.client, tmp_path / "backup", replace=True)
    assert store.sync() == since == {"supply": [supply("new", 7, 1), supply("old", 0, 1)]}
    assert store.agent().stock() == {"shop": (0, 8)}


def test_two_shops_share_an_agent_and_a_moved_folder_is_still_known(store, tmp_path):
    store.open({"demand": weeks("north", 5)})
    other = Shop(Erp(f"sqlite:///{tmp_path / 'south.db'}", tmp_path / "south"), store.client)
    assert other.open({"demand": weeks("south", 5)}) == {"demand": weeks("south", 5)}
    store.erp.folder = store.erp.folder.rename(tmp_path / "moved")
    assert store.sync() == other.sync() == {}


def test_a_failure_is_alerted_once_until_a_sync_succeeds(store):
    store.open({"demand": weeks()})
    for why in ("It is down.", "It is locked."):
        report_failure(store.client, store.erp.folder, why)
    assert [(each["kind"], each["tables"]) for each in store.alerts()] == [("stale_data", ["demand"])]
    assert "It is locked." in health.planning(store.client)["problems"][0]
    store.sync()
    report_failure(store.client, store.erp.folder, "It is down.")
    assert len(store.alerts()) == 2


def test_up_refuses_a_wrong_query_at_first_but_later_starts_whatever_the_database_does(store):
    def start():
        with first_sync(store.client, folder, read_config(folder).sql, Folder(), {}):
            pass

    folder = store.erp.configure("demand")
    with pytest.raises(BadInput, match="no such table"):
        start()
    store.erp.fill(demand=weeks())
    start()
    store.erp.run("drop table demand")
    start()
    assert store.client.xlen(streams.EVENTS) == 1 and [each["kind"] for each in store.alerts()] == ["stale_data"]


def test_a_sync_that_hangs_is_stopped_and_alerted(store, server_url, monkeypatch):
    monkeypatch.setattr(scheduled_sync, "SPARE_SECONDS", 0)
    monkeypatch.setenv("RESTOCK_REDIS_URL", server_url)
    folder = store.erp.serve({"demand": weeks()}, sql="timeout = 0.001")
    assert scheduled_sync.sync_before_plan(store.client, Address.from_environment(), folder, threading.Event())
    assert "The sync was stopped after" in store.alerts()[0]["reason"]


@pytest.mark.slow
def test_up_syncs_before_its_scheduled_plan_and_writes_the_orders_to_the_outbox(new_agent, postgresql, tmp_path):
    # Local noon, so that the date cannot change under the test.
    zone, now = f"Etc/GMT{datetime.now(UTC).hour - 12:+}", datetime.now(UTC)
    local = now + timedelta(hours=12 - now.hour)
    counted = count("shop", 90, date=str(local.date() - timedelta(1)))
    tables, folder = shop(level=100), postgresql.folder
    write_folder(folder, {name: rows for name, rows in tables.items() if name != "stock"})
    postgresql.serve({"stock": [counted]}, top=f'schedule = "off"\ntimezone = "{zone}"', sql="[sql.outbox]")
    (toml := folder / "restock.toml").write_text(
        toml.read_text().replace(f'url = "{postgresql.url}"', 'url_env = "ERP"')
    )
    new_agent.environment["ERP"] = postgresql.url
    new_agent.up(folder)

    def plan_on_schedule():
        new_agent.redis.hset(keys.SCHEDULE, "first_start", (now - timedelta(1)).isoformat())
        new_agent.send("settings", {"schedule": "00:00"})
        return new_agent.plan_caused_by(f"schedule-{local.date()}")

    postgresql.run("update stock set on_hand = 30")
    assert ordered(plan_on_schedule()) == 70
    orders = "select sku, quantity from restock_outbox where type = 'restock.order'"
    assert wait_for(
        lambda: postgresql.run("select to_regclass('restock_outbox')")[0][0] and postgresql.run(orders)
    ) == [("A", 70)]

    new_agent.send("settings", {"schedule": "off"})
    new_agent.settle()
    new_agent.redis.delete(keys.SCHEDULE, keys.SEEN_EVENTS)  # as if it were the next morning
    new_agent.redis.xtrim(streams.DECISIONS, 0, approximate=False)
    postgresql.run("drop table stock")
    plan_on_schedule()
    (alert,) = new_agent.alerts("stale_data")
    assert 'relation "stock" does not exist' in alert["reason"] and alert["severity"] == "critical"

    backup.save(new_agent.redis, everything := tmp_path / "store.jsonl")
    assert "s3cr" not in new_agent.log + everything.read_text()
