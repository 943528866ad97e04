"""`restock.approval`: a planner's verdict on a held order."""

from typing import Annotated, Required

from typing_extensions import TypedDict

from connectors import cells
from connectors.cells import Checked, Text
from connectors.tables import Table

Action = Annotated[str, Checked(cells.one_of("release", "reject"))]
Released = Annotated[float, Checked(cells.number(1e-6, cells.LARGEST, "Give a quantity above 0, or reject the order"))]


class Verdict(TypedDict, total=False):
    proposal: Required[Text]
    action: Required[Action]
    quantity: Released
    by: Text
    note: Text


VERDICTS = Table("approval", Verdict, ("proposal",))
