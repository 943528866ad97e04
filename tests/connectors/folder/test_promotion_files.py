"""Promotions and holidays as files."""

import pytest

from restock_connectors.folder.planning_folder import read_folder
from restock_connectors.folder.references import check_references
from restock_planner.common.errors import BadInput
from tests.support.data import promotion, shop, write_folder


def test_a_spreadsheets_promotions_and_holidays_are_read(tmp_path):
    (tmp_path / "promotions.csv").write_text(
        "Promotion;Item;Valid from;Valid to;Discount;Type\nSpring;A;16.03.2026;22.03.2026;20%;leaflet\n"
    )
    (tmp_path / "holidays.csv").write_text("Date,Holiday,Closed\n2026-04-03,Good Friday,yes\n")
    folder = read_folder(tmp_path, print)
    assert folder.rows("promotions") == [promotion(14, 20, "Spring", discount=0.2, kind="leaflet")]
    assert folder.rows("holidays") == [{"date": "2026-04-03", "name": "Good Friday", "closed": True}]


def test_a_promotion_for_an_unknown_sku_is_named(tmp_path):
    folder = read_folder(write_folder(tmp_path, shop(promotions=[promotion(0, 6, sku="AA")])), print)
    with pytest.raises(BadInput, match=r"promotions.csv, row 2, column sku: unknown sku 'AA'.*Did you mean 'A'"):
        check_references(folder)
