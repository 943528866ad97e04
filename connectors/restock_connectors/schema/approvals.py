"""`restock.approval`: a planner's decision to release or reject a held order."""

from typing import Annotated, Required

from typing_extensions import TypedDict

from restock_connectors.schema import types
from restock_connectors.schema.tables import Table
from restock_connectors.schema.types import Checked, Text

Action = Annotated[str, Checked(types.one_of("release", "reject"))]
Released = Annotated[float, Checked(types.number(1e-6, types.LARGEST, "Give a quantity above 0, or reject the order"))]


class Verdict(TypedDict, total=False):  # this name is the row's title in the published schema
    proposal: Required[Text]
    action: Required[Action]
    quantity: Released
    by: Text
    note: Text


APPROVAL_TABLE = Table("approval", Verdict, ("proposal",))
