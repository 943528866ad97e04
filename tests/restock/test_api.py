import inspect
import pkgutil
import re

import pandas as pd
import pytest

import restock
from tests.support.data import MONDAY, day, random_business, shop, write_folder


def frames_of(tables):
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


def test_dataframes_and_a_folder_give_the_same_plan(tmp_path):
    tables = random_business(4)
    frames = frames_of(tables)
    frames["demand"]["date"] = pd.to_datetime(frames["demand"]["date"])
    frames["items"] = frames["items"].set_index("sku")
    plan = restock.plan(frames, date=MONDAY)
    assert plan == restock.plan(write_folder(tmp_path, tables), date=day())
    assert plan.to_frame()["id"].tolist() == [decision.id for decision in plan.decisions] != []


def test_settings_apply_and_levels_come_as_a_frame():
    frames = frames_of(shop(on_hand=-10, level=10))
    orders = (
        restock.plan(frames, date=MONDAY, settings={"shortage": "lost"}).to_frame().query("type == 'restock.order'")
    )
    assert orders["quantity"].tolist() == [10]
    assert restock.levels(frames, date=MONDAY).loc[0, ["sku", "location", "level"]].tolist() == ["A", "shop", 10]


def test_codes_that_pandas_turned_into_floats_are_refused():
    with pytest.raises(restock.BadInput, match=r"items, row 0, column sku: 90\.75 is not text"):
        restock.plan(frames_of(shop(item={"sku": 90.750})), date=MONDAY)


def test_the_public_names_are_these():
    assert sorted(restock.__all__) == [
        "BadInput",
        "Client",
        "Decision",
        "Plan",
        "Received",
        "RestockError",
        "backtest",
        "contract",
        "forecast",
        "levels",
        "plan",
        "projection",
        "routes",
        "simulate",
    ]
    assert all(hasattr(restock, name) for name in restock.__all__)


def public_callables():
    for name in restock.__all__:
        yield name, (value := getattr(restock, name))
        if inspect.isclass(value):
            methods = inspect.getmembers(value, inspect.isfunction)
            yield from ((f"{name}.{own}", method) for own, method in methods if not own.startswith("_"))


@pytest.mark.parametrize("name", dict(public_callables()))
def test_a_public_docstring_lists_each_parameter_and_the_result(name):
    value = dict(public_callables())[name]
    assert value.__doc__
    if inspect.isclass(value) and issubclass(value, Exception):
        return
    signature, text = inspect.signature(value), inspect.getdoc(value)
    listed = re.findall(r"^    (\w+): ", text.partition("\nReturns:")[0], re.MULTILINE)
    assert [each for each in signature.parameters if each not in (*listed, "self") and each[0] != "_"] == []
    assert ("\nReturns:" in text) == (not inspect.isclass(value) and signature.return_annotation is not None)


def test_no_module_can_replace_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules(restock.__path__)}.intersection(restock.__all__)
