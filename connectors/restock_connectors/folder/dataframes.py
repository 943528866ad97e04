"""Tables given as pandas DataFrames."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from restock_connectors.folder.planning_folder import Folder, Warn
from restock_connectors.folder.warnings import second_suppliers
from restock_connectors.schema import months
from restock_connectors.schema.sheet import Sheet
from restock_connectors.schema.validation import read_header, table_named, validated, without_blanks
from restock_planner.common.errors import BadInput

if TYPE_CHECKING:
    from pandas import DataFrame


def read_frames(frames: Mapping[str, "DataFrame"], warn: Warn) -> Folder:
    sheets = {name: _sheet(name, frame, warn) for name, frame in frames.items()}
    for warning in second_suppliers(sheets):
        warn(warning)
    return Folder(sheets)


def _sheet(name: str, frame: "DataFrame", warn: Warn) -> Sheet:
    table = table_named(name)
    if not hasattr(frame, "iloc"):
        raise BadInput(f"{name} is a {type(frame).__name__}. Give each table as a pandas DataFrame.")
    if any(level in table.columns and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    if frame.empty:
        return Sheet([], str)
    columns = read_header(table, [str(column) for column in frame.columns], name, warn)
    values = []
    for at in columns.values():
        series = frame.iloc[:, at]
        values.append(
            [None if blank else _cell(each) for each, blank in zip(series.tolist(), series.isna(), strict=True)]
        )
    rows = [without_blanks(zip(columns, record, strict=True)) for record in zip(*values, strict=True)]

    def place(at: int) -> str:
        return f"{name}, row {frame.index[at]}"

    rows = validated(table, rows, place, warn)
    if name in months.TABLES and months.look_monthly({row.get("date", "") for row in rows}):
        warn(
            f"{name}: its dates are a month apart, so each figure is spread over its month. "
            "To confirm that, write them like 2026-03."
        )
        rows = [row | {"date": row["date"][:7]} for row in rows]
    return Sheet(rows, place)


def _cell(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()[:19]  # a timestamp's own wall clock
    if getattr(value, "freqstr", "") == "M":  # a pandas Period
        return str(value)
    return value.item() if hasattr(value, "item") else value
