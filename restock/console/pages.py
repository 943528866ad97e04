"""Renders the console's templates, which escape all text, and splits long lists into pages."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from importlib.resources import files
from typing import Any
from urllib.parse import urlencode

from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from restock.reports import charts
from restock.reports.pages import money
from restock_planner.common.formatting import about, amount, counted, duration, exact, roughly

PER_PAGE = 50
# Static files need a token, so the sign-in page has the stylesheet inline.
STYLE = files("restock.console").joinpath("static/console.css").read_text("utf-8")
STYLE_HASH = "sha256-" + base64.b64encode(hashlib.sha256(STYLE.encode()).digest()).decode()


@dataclass(frozen=True)
class ListPage:
    """One page of a long list."""

    rows: Sequence[Any]
    number: int
    total: int

    @classmethod
    def of(cls, rows: Sequence[Any], asked: str) -> "ListPage":
        number = page_number(asked, len(rows))
        return cls(rows[(number - 1) * PER_PAGE : number * PER_PAGE], number, len(rows))

    @property
    def first(self) -> int:
        return (self.number - 1) * PER_PAGE + 1

    @property
    def last(self) -> int:
        return min(self.number * PER_PAGE, self.total)


def page_number(asked: str, total: int) -> int:
    return max(min(int(asked) if asked.isdecimal() and len(asked) < 10 else 1, -(-total // PER_PAGE)), 1)


def url(path: str, /, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def day_in_words(day: date | str, with_year: bool = False) -> str:
    day = date.fromisoformat(day) if isinstance(day, str) else day
    return f"{day:%a} {day.day} {day:%b}" + f" {day.year}" * with_year


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].replace("_", " ")


_templates = Environment(
    loader=ChoiceLoader([PackageLoader("restock.console"), PackageLoader("restock.reports")]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    auto_reload=False,
)
_templates.filters.update(
    money=money,
    about=about,
    amount=amount,
    exact=exact,
    roughly=roughly,
    counted=counted,
    day=day_in_words,
    duration=duration,
    sentence=sentence,
)
_templates.globals.update(url=url, frame=charts, style=STYLE)


def render(template: str, status: int, /, **values: object) -> HTMLResponse:
    return HTMLResponse(_templates.get_template(template).render(values).encode(errors="replace"), status)
