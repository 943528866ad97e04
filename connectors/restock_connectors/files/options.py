"""The `[files]` section of `restock.toml`: where a table is, and how its file is written."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from restock_connectors.schema import months, settings
from restock_connectors.schema.tables import TABLES
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import refuse, suggestion

FORMATS = ("encoding", "separator", "decimal", "dates")
PER_PURCHASE_UNIT = ("unit_cost", "min_quantity", "moq", "pack_size")
_EXAMPLES = {
    "file": '"sales.csv"',
    "sheet": '"Sales"',
    "columns": '{ sku = "StockCode" }',
    "constants": '{ location = "main" }',
    "divide": "{ lead_time = 86400 }",
    "in_purchase_units": '["unit_cost", "min_quantity"]',
    "fill_down": '["date"]',
    "ignore": '["Unit"]',
    "across": '"sku", or "location"',
    "every": '"month", or "day"',
    "only": '{ Status = ["closed"] }',
}


def _not_zero(divisor: float) -> float:
    if not divisor:
        raise ValueError
    return divisor


class Layout(BaseModel):
    """How one table's file is written: the `[files.<table>]` section."""

    model_config = ConfigDict(extra="forbid", strict=True)

    file: str | list[str] = []
    sheet: str | None = None
    columns: dict[str, str | list[str]] = {}
    constants: dict[str, str | int | float | date] = {}
    divide: dict[str, Annotated[float, Field(allow_inf_nan=False), AfterValidator(_not_zero)]] = {}
    in_purchase_units: list[str] | None = None
    fill_down: list[str] = []
    only: dict[str, list[str]] = {}
    ignore: list[str] = []
    across: Literal["sku", "location"] | None = None
    every: Literal["day", "month"] | None = None
    encoding: Any = None
    separator: Any = None
    decimal: Any = None
    dates: Any = None

    @property
    def files(self) -> list[str]:
        return [self.file] if isinstance(self.file, str) else self.file


@dataclass(frozen=True)
class Options:
    settings: dict[str, Any]
    layouts: dict[str, Layout]

    def layout(self, table: str) -> Layout:
        """The table's layout, with the folder's formats where it has none of its own."""
        layout = self.layouts.get(table) or Layout()
        return layout.model_copy(
            update={name: getattr(layout, name) or self.settings[f"files.{name}"] for name in FORMATS}
        )


def layouts_in(given: Mapping[str, Any], place: str) -> dict[str, Layout]:
    layouts, problems = {}, []
    for name, content in given.items():
        where = f"{place}, files.{name}"
        if name not in TABLES:
            problems.append(
                f"{where}: there is no such table.{suggestion(name, TABLES)} Use one of: {', '.join(TABLES)}."
            )
            continue
        try:
            layout = Layout.model_validate(content)
        except ValidationError as refusal:
            for key in dict.fromkeys(str(error["loc"][0]) for error in refusal.errors()):
                unknown = f"there is no such setting. Use one of: {', '.join(Layout.model_fields)}"
                problems.append(f"{where}.{key}: {f'write it like {_EXAMPLES[key]}' if key in _EXAMPLES else unknown}.")
            continue
        formats = settings.checked({f"files.{key}": getattr(layout, key) for key in FORMATS}, where)
        layouts[name] = layout.model_copy(update={key: formats[f"files.{key}"] for key in FORMATS})
        if layout.every and name not in months.TABLES and (name, layout.every) != ("capacity", "day"):
            problems.append(f"{where}.every: only {' and '.join(months.TABLES)} can be monthly. Remove it.")
        if layout.across and name not in ("demand", "forecast", "stock"):
            problems.append(f"{where}.across: only demand, forecast and stock can be laid out so. Remove it.")
        if set(layout.in_purchase_units or ()).difference(PER_PURCHASE_UNIT if name == "sourcing" else ()):
            problems.append(f"{where}.in_purchase_units: list only {', '.join(PER_PURCHASE_UNIT)}, and in sourcing.")
        columns, filled = TABLES[name].columns, [each for each in layout.fill_down if each not in layout.only]
        problems += [
            f"{where}: {name} has no column {shown(column)}.{suggestion(column, columns)} Put restock's name on the "
            "left, and the file's on the right."
            for column in (*layout.columns, *layout.constants, *layout.divide, *filled)
            if column not in columns
        ]
    refuse(problems)
    return layouts
