"""`restock.toml`: settings for the agent, and the file layouts, queries and webhooks that stay with the folder."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from restock_connectors.files.options import Layout, Options, layouts_in
from restock_connectors.schema import settings
from restock_connectors.schema.settings import Settings
from restock_connectors.schema.validation import refuse
from restock_connectors.sql.config import Sql, sql_in
from restock_connectors.webhooks import Endpoint, Webhook, webhooks_in
from restock_planner.common.errors import BadInput


@dataclass
class Config:
    settings: Settings = field(default_factory=dict)
    layouts: dict[str, Layout] = field(default_factory=dict)
    webhooks: list[Webhook] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    sql: Sql | None = None

    @property
    def has_queries(self) -> bool:
        return bool(self.sql and self.sql.queries)

    def options(self, overrides: Settings, stored: Settings | None = None) -> Options:
        return Options(settings.layered(stored or {}, self.settings, overrides), self.layouts)


def endpoints_in(folder: Path) -> list[Endpoint]:
    config = read_config(folder)
    refuse(config.problems)
    return [Endpoint(hook) for hook in config.webhooks]


def read_config(folder: Path) -> Config:
    """Read the `restock.toml` of a folder, or the one beside a file."""
    config, path = Config(), (folder.parent if folder.is_file() else folder) / "restock.toml"
    if not path.exists():
        return config
    try:
        content = path.read_bytes()
        given = tomllib.loads(content.decode("utf-16" if content.startswith(b"\xff\xfe") else "utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        return Config(problems=[f'{path}: {error}. Save it as UTF-8, with lines like: period = "week"'])
    except OSError as error:
        return Config(problems=[f"{path} cannot be read: {error.strerror}."])
    files = given["files"] if isinstance(given.get("files"), dict) else {}
    tables = {name: files.pop(name) for name in list(files) if isinstance(files[name], dict)}
    for part, read, source in (
        ("webhooks", webhooks_in, given.pop("webhooks", [])),
        ("sql", sql_in, given.pop("sql", None)),
        ("layouts", layouts_in, tables),
        ("settings", settings.checked, given),
    ):
        try:
            setattr(config, part, read(source, str(path)))
        except BadInput as error:
            config.problems += str(error).splitlines()
    return config
