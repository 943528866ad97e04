from datetime import UTC, datetime, timedelta

import pytest

from restock_connectors.folder.planning_folder import read_folder, scan_folder
from restock_connectors.sql import queries
from restock_planner.common.errors import BadInput, RestockError, Unavailable
from tests.support.data import count, random_business, sale, shop, write_folder
from tests.support.databases import IN_URL, PASSWORD

SALES = "select '2026-03-01' as date, 'A' as sku, 'shop' as location, "


def read(folder):
    return dict(read_folder(folder, pytest.fail).tables())


def test_queries_give_the_same_tables_as_files(database, tmp_path):
    tables = {name: rows for name, rows in random_business(3).items() if rows}
    from_files = dict(read_folder(write_folder(tmp_path / "files", tables), print).tables())
    assert dict(read_folder(database.serve(tables), print).tables()) == from_files


def test_files_and_queries_mix_but_not_for_one_table(sqlite):
    write_folder(sqlite.folder, shop())
    assert set(read(sqlite.serve({"demand": [sale("shop", 3, -1)]}))) == {*shop(), "demand"}
    with pytest.raises(BadInput, match=r"stock\.csv and sql\.stock in restock\.toml both hold the table stock"):
        read(sqlite.serve({"stock": [count("shop", 3)]}))


def test_the_types_of_postgresql(postgresql):
    postgresql.run(
        "create table sales (at timestamptz, item numeric(24), shop char(8), qty numeric(12, 3), ok boolean)",
        "insert into sales values ('2026-03-01 23:30Z', 123456789012345678901, 'shop', 1.250, true), "
        "('2026-03-02 00:00Z', 123456789012345678901, 'shop', 1000.000, false), "
        "('2026-03-01 12:00Z', 17, 'shop', 0.1, null)",
    )
    folder = postgresql.configure(
        top='timezone = "Europe/Berlin"',
        demand="select at as date, item as sku, shop as location, qty as quantity, ok as in_stock from sales",
        suppliers="select 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid as supplier, array['mon', 'thu'] as order_days, "
        "interval '2 weeks' as lead_time",
        items="select 'A' as sku, false as active, 0.1::real as holding_cost, null::numeric as moq",
    )
    tables = read(folder)
    assert tables["demand"] == [
        sale("shop", 1001.25, 0, sku="123456789012345678901", in_stock=0),
        sale("shop", 0.1, -1, sku="17"),
    ]
    assert tables["suppliers"] == [
        {"supplier": "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "order_days": "mon thu", "lead_time": 14}
    ]
    assert tables["items"] == [{"sku": "A", "active": False, "holding_cost": 0.1}]


@pytest.mark.parametrize(
    ("moment", "day"),
    [
        ("timestamptz '2026-03-02 09:00Z'", "01"),
        ("timestamp '2026-03-02 22:00'", "02"),
        ("timestamptz '2026-03-02Z'", "02"),
    ],
)
def test_a_count_in_the_morning_is_the_close_of_the_day_before(postgresql, moment, day):
    query = f"select {moment} as date, 'A' as sku, 'shop' as location, 5 as on_hand"
    folder = postgresql.configure(top='timezone = "America/New_York"', stock=query)
    assert read_folder(folder, print).rows("stock")[0]["date"] == f"2026-03-{day}"


def test_every_wrong_query_and_row_is_named(database):
    folder = database.configure(
        items="select * from absent", stock="select 'A' as sku", demand=SALES + "null as quantity", supply="select :x"
    )
    problems = "\n".join(scan_folder(folder, {}).problems)
    assert "sql.items: the database says: " in problems and "absent" in problems
    assert "sql.stock, column on_hand: it is missing" in problems
    assert "sql.supply: the query has the parameter :x, which has no value" in problems
    assert "sql.demand, row 1, column quantity: it is blank" in problems
    assert "The row is ('2026-03-01', 'A', 'shop', NULL)." in problems


def test_values_are_bound_and_other_colons_are_left_alone(database):
    name, cast = "x'); drop table items; -- :today 100%", "::date" * (database.kind == "postgresql")
    query = f"select :yesterday{cast} as date, :name as sku, ' :a 5%' as location, 2 as quantity -- it's :b\n;"
    before = datetime.now(UTC).date()
    (row,) = read(database.configure(sql=f'parameters = {{ name = "{name}" }}', demand=query))["demand"]
    assert row.pop("date") in {str(day - timedelta(1)) for day in (before, datetime.now(UTC).date())}
    assert row == {"sku": name, "location": ":a 5%", "quantity": 2}


def test_a_query_cannot_change_the_database(database):
    database.fill(items=[{"sku": "A"}])
    with pytest.raises(BadInput, match=r"sql\.items: the database says"):
        read(database.configure(items="delete from items returning sku"))
    assert database.run("select * from items") == [("A",)]


def test_all_queries_see_one_moment(database, monkeypatch):
    folder, fetch = database.serve({"stock": [count("shop", 10)], "demand": [sale("shop", 1, -1)]}), queries._fetch
    if database.kind == "sqlite":
        database.run("pragma journal_mode = wal")

    def fetch_and_sell(*arguments):
        fetched = fetch(*arguments)
        database.run("update stock set on_hand = on_hand - 4", "update demand set quantity = quantity + 4")
        return fetched

    monkeypatch.setattr(queries, "_fetch", fetch_and_sell)
    assert read(folder) == {"stock": [count("shop", 10)], "demand": [sale("shop", 1, -1)]}


def test_a_locked_or_slow_database_is_given_up_on(database):
    folder = database.serve({"items": [{"sku": "A"}]}, sql="timeout = 0.1")
    with database.engine.connect() as other, pytest.raises(Unavailable, match="is locked, slow or gone"):
        other.exec_driver_sql("begin exclusive" if database.kind == "sqlite" else "lock table items")
        read(folder)
    endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select max(i) as sku from n"
    with pytest.raises(Unavailable, match=r"raise sql\.timeout"):
        read(database.configure(sql="timeout = 0.1", items=endless))


def test_an_sqlite_file_is_found_from_the_folder_and_never_made(sqlite):
    sqlite.fill(items=[{"sku": "A"}])
    sqlite.url = "sqlite:///../erp.db"
    assert read(sqlite.configure("items")) == {"items": [{"sku": "A"}]}
    sqlite.url = "sqlite:///erp.db"
    with pytest.raises(BadInput, match=r"shop/erp\.db does not exist\. Correct sql\.url"):
        read(sqlite.configure("items"))
    assert not (sqlite.folder / "erp.db").exists()


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ('url_env = "ABSENT_DATABASE"', "The variable ABSENT_DATABASE is not set"),
        ("", "give either url, or url_env"),
        (f'url_env = "postgresql://erp:{IN_URL}@/erp"', "sql.url_env: give the name of the variable"),
        (f'ulr = "postgresql://erp:{IN_URL}@/erp"', "Did you mean 'url'?"),
        (f'url = "postgresql://erp:{PASSWORD}@/erp?host=HERE"', "Percent-encode"),
        (f'url = "erp:{IN_URL}"', "is not a database address"),
        (f'url = "postgresql://erp:{IN_URL}@/erp?host=HERE"', "Cannot connect to the database in sql.url"),
        (f'url = "postgresql:///erp?host=HERE&password={IN_URL}&sslmode={IN_URL}"', '"***"'),
        (f'url = "postgresql+psycopg2://erp:{IN_URL}@/erp?host=HERE"', "Start the address with postgresql://"),
        (f'url = "nosuch://erp:{IN_URL}@/erp"', "a kind of database that SQLAlchemy knows"),
        ('url = "sqlite://"\n[sql.demnad]\nquery = "select 1"', "Did you mean 'demand'?"),
        ('url = "sqlite://"\ndemand = "select 1"', "start it with a line that says [sql.demand]"),
        ('url = "sqlite://"\n[sql.outbox]\ntable = "a; drop table b"', "sql.outbox.table: give a name"),
        ('url = "sqlite://"\n[sql.outbox]\ntypes = ["orders"]', "there is no decision type 'restock.orders'"),
    ],
)
def test_a_wrong_setting_is_explained_without_the_password(tmp_path, section, words):
    section = section.replace("HERE", str(tmp_path))
    (tmp_path / "restock.toml").write_text(f'[sql]\n{section}\n[sql.items]\nquery = "select 1"')
    with pytest.raises(RestockError) as refusal:
        read(tmp_path)
    assert words in str(refusal.value)
    assert "s3cr" not in str(refusal.value) and "/word" not in str(refusal.value)


def test_a_wrong_password(postgresql):
    postgresql.url = postgresql.url.replace("word", "sword")
    with pytest.raises(Unavailable, match="password authentication failed") as refusal:
        read(postgresql.configure("items"))
    assert "s3cr" not in str(refusal.value)


@pytest.mark.parametrize(
    ("more", "types", "count"), [("", "order", 1), (", null as decision", "order", 0), ("", "alert", 0)]
)
def test_an_outbox_of_orders_needs_their_ids_back(sqlite, more, types, count):
    supply = f"select 'P' as id, 'A' as sku, 'shop' as location, 5 as quantity, '2026-03-05' as due{more}"
    folder = sqlite.configure(sql=f'outbox.types = ["{types}"]', supply=supply)
    assert ["counts twice" in each for each in scan_folder(folder, {}).warnings] == [True] * count
