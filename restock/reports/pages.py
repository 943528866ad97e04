"""Renders the report templates."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from restock_planner.common.formatting import about, roughly


def money(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}"


def render(template: str, /, **values: object) -> str:
    environment = Environment(
        loader=PackageLoader("restock.reports"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters.update(money=money, percent="{:.1%}".format, about=about, roughly=roughly)
    return environment.get_template(template).render(values)
