"""Which table a file holds."""

import pytest

from restock_connectors.folder.planning_folder import read_path
from restock_planner.common.errors import BadInput
from tests.support.table_files import PLAIN


def test_a_file_named_after_two_tables_is_read_as_neither(tmp_path):
    (path := tmp_path / "demand_forecast.csv").write_text(PLAIN, "utf-8")
    with pytest.raises(BadInput, match="say which table"):
        read_path(path, None, print)
