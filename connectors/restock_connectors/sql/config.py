"""The `[sql]` section of `restock.toml`: a database, a query for each table that comes from it, and its outbox."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from restock_connectors.schema.decisions import published_types
from restock_connectors.schema.tables import TABLES
from restock_connectors.schema.validation import refuse, suggestion
from restock_planner.common.errors import BadInput

OUTBOX_GROUP = "outbox"  # its consumer group
_FIXES = {
    "url": 'write it like "postgresql://restock@db.example/erp"',
    "url_env": 'give the name of the variable that holds the address, like "ERP_DATABASE"',
    "timeout": "give the seconds that all the queries may take, like 600",
    "parameters": "give each a text, a number or a date, like { company = 3 }",
    "query": 'give it as text, like query = "select * from my_view"',
    "table": 'give a name of up to 50 letters, digits and underscores, like "restock_outbox" or "erp.restock_outbox"',
    "types": 'list them like ["order", "allocation"]',
}


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Located(_Section):
    url: str | None = Field(default=None, repr=False)
    url_env: Annotated[str, Field(pattern=r"^\w+$")] | None = None


class Source(Located):
    timeout: Annotated[float, Field(gt=0, le=86_400)] = 600.0
    parameters: dict[str, str | int | float | bool | date] = {}


class Query(_Section):
    query: Annotated[str, Field(pattern=r"\w")]


class Outbox(Located):
    table: Annotated[str, Field(pattern=r"^(\w{1,63}\.)?\w{1,50}$")] = "restock_outbox"
    types: list[str] = []

    def wants(self, kind: str) -> bool:
        return kind in self.types or not self.types


@dataclass(frozen=True)
class Sql:
    folder: Path  # where the path of an SQLite file starts from
    source: Source
    queries: dict[str, str]
    outbox: Outbox | None


Section = TypeVar("Section", bound=_Section)


def sql_in(given: Any, place: str) -> Sql | None:
    """`place` is the path of the file. No problem shows a value, since any may be an address with a password."""
    if given is None:
        return None
    if not isinstance(given, dict):
        raise BadInput(f"{place}, sql: start it with a line that says [sql].")
    problems: list[str] = []

    def section(kind: type[Section], name: str, content: Any) -> Section | None:
        if not isinstance(content, dict):
            problems.append(f"{place}, {name}: start it with a line that says [{name}], and put its keys below that.")
            return None
        try:
            return kind.model_validate(content)
        except ValidationError as refusal:
            for key in dict.fromkeys(str(error["loc"][0]) for error in refusal.errors()):
                known = [*kind.model_fields, *(["outbox", *TABLES] if kind is Source else [])]
                unknown = f"there is no such setting.{suggestion(key, known)} Use one of: {', '.join(known)}"
                problems.append(f"{place}, {name}.{key}: {_FIXES[key] if key in kind.model_fields else unknown}.")
            return None

    source = section(Source, "sql", {key: given[key] for key in given if key != "outbox" and key not in TABLES})
    queries = {name: section(Query, f"sql.{name}", given[name]) for name in TABLES if name in given}
    outbox = section(Outbox, "sql.outbox", given["outbox"]) if "outbox" in given else None
    refuse(problems)
    assert source is not None
    own = [("sql.outbox", outbox)] if outbox and (outbox.url or outbox.url_env) else []
    for name, each in own + [("sql", source)] * bool(queries or not own):
        if bool(each.url) == bool(each.url_env):
            problems.append(f"{place}, {name}: give either url, or url_env to name a variable that holds it.")
    if outbox:
        outbox.types = [f"restock.{kind.removeprefix('restock.')}" for kind in outbox.types]
        problems += [
            f"{place}, sql.outbox.types: there is no decision type {kind!r}. Use: {', '.join(published_types())}."
            for kind in outbox.types
            if kind not in published_types()
        ]
    refuse(problems)
    return Sql(Path(place).parent.resolve(), source, {name: q.query for name, q in queries.items() if q}, outbox)
