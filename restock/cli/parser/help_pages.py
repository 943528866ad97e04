"""`--help` in the manual's notation, such as `--port N`, where Typer would show Python's types and ranges."""

from collections.abc import Callable
from typing import Any, TypeVar

import typer
from typer.core import TyperCommand, TyperGroup

Function = TypeVar("Function", bound=Callable[..., Any])


def _relabel(parameter: Any) -> None:
    if parameter.param_type_name == "argument":
        name = parameter.metavar = (parameter.metavar or parameter.name).upper().strip("[].")
        usage = (name if parameter.required else f"[{name}]") + "..." * (parameter.nargs != 1)
        parameter.get_usage_pieces = lambda ctx: [usage]
        label = ""
    else:
        label = "" if parameter.is_flag else parameter.metavar or parameter.name.upper()
    parameter.display_type_rich = lambda ctx: label
    parameter._get_number_range_help_str = lambda: None  # an error gives the range


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The usage line comes first, on a help page and above an error."""
        for parameter in self.get_params(ctx):
            _relabel(parameter)
        return super().collect_usage_pieces(ctx)


class _Group(TyperGroup, _Command):
    pass


class App(typer.Typer):
    def __init__(self, **options: Any) -> None:
        super().__init__(cls=_Group, **options)

    def command(self, name: str | None = None, **options: Any) -> Callable[[Function], Function]:
        return super().command(name, cls=_Command, **options)
