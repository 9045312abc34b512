"""Commands whose --help is listed as a flag. Some versions of Typer give it the type <bool>."""

from typing import Any

from typer.core import TyperCommand, TyperGroup


def _as_flag(option: Any) -> Any:
    if option is not None:
        option.metavar = ""
    return option


class Command(TyperCommand):
    """One of ishop's commands."""

    def get_help_option(self, ctx: Any) -> Any:
        return _as_flag(super().get_help_option(ctx))


class Group(TyperGroup):
    """`ishop` itself."""

    def get_help_option(self, ctx: Any) -> Any:
        return _as_flag(super().get_help_option(ctx))
