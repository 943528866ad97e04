"""`restock.approval`: a planner's verdict on a held order."""

from typing import Annotated, Required

from typing_extensions import TypedDict

from restock_connectors.schema import types
from restock_connectors.schema.tables import Table
from restock_connectors.schema.types import Checked, Text

Action = Annotated[str, Checked(types.one_of("release", "reject"))]
Released = Annotated[float, Checked(types.number(1e-6, types.LARGEST, "Give a quantity above 0, or reject the order"))]


class Verdict(TypedDict, total=False):
    proposal: Required[Text]
    action: Required[Action]
    quantity: Released
    by: Text
    note: Text


VERDICTS = Table("approval", Verdict, ("proposal",))
