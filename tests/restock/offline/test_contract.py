"""The inputs that a supply contract needs."""

import pytest

import restock
from tests.support.data import write_folder
from tests.support.plants import four_stages, tables_of


@pytest.mark.parametrize(
    ("options", "fix"),
    [({}, "Give --change-cost"), ({"change_cost": -1}, "0 or more"), ({"sku": "bik"}, "Did you mean 'bike'")],
)
def test_a_contract_asks_for_what_it_lacks(tmp_path, options, fix):
    with pytest.raises(restock.BadInput, match=fix):
        restock.contract(write_folder(tmp_path, tables_of(four_stages())), **options)
