"""A table's checked rows, with where they came from and how they were read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from restock_connectors.schema.columns import Rows
from restock_connectors.schema.tables import Row
from restock_connectors.schema.validation import Place


@dataclass
class ReadReport:
    """How one file, or one sheet, was read."""

    name: str
    table: str
    facts: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # for each column, its header in the file
    passed_over: list[str] = field(default_factory=list)
    rows: int = 0
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    # For the checks across tables:
    loose: set[str] = field(default_factory=set)  # optional columns whose header may mean something else
    unless: list[tuple[str, str]] = field(default_factory=list)  # warnings that hold if the table before them is absent
    units: dict[str, tuple[str, str]] = field(
        default_factory=dict
    )  # by SKU: its unit of measure, and where that stands


class Sheet:
    def __init__(self, rows: Iterable[Row], place: Place, reports: Iterable[ReadReport] = ()) -> None:
        self.rows, self.place, self.reports = Rows.of(rows), place, list(reports)

    @property
    def is_valid(self) -> bool:
        return not any(report.problems for report in self.reports)

    def followed_by(self, other: "Sheet") -> "Sheet":
        size, own_place, other_place = len(self.rows), self.place, other.place

        def place(at: int) -> str:
            return own_place(at) if at < size else other_place(at - size)

        return Sheet(self.rows.followed_by(other.rows), place, self.reports + other.reports)
