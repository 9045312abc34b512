"""The `ishop` command. Each command imports what it needs when it runs, so --help is quick."""

import atexit
import gc
from typing import Annotated

import typer

from ishop_mip.cli.check import check
from ishop_mip.cli.console import guarded, prepare_streams
from ishop_mip.cli.convert import convert
from ishop_mip.cli.export import export
from ishop_mip.cli.fetch import fetch
from ishop_mip.cli.gaps import gaps
from ishop_mip.cli.generate import generate
from ishop_mip.cli.help_option import Command, Group
from ishop_mip.cli.read import read
from ishop_mip.cli.reference import reference
from ishop_mip.cli.schema import schema
from ishop_mip.cli.solve import solve
from ishop_mip.cli.study import study
from ishop_mip.cli.template import template
from ishop_mip.cli.tradeoff import tradeoff
from ishop_mip.cli.verify import verify
from ishop_mip.version import __version__

app = typer.Typer(
    cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
for command in (
    solve,
    tradeoff,
    check,
    verify,
    read,
    template,
    convert,
    generate,
    export,
    fetch,
    reference,
    study,
    gaps,
    schema,
):
    app.command(cls=Command)(guarded(command))


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"ishop {__version__}")
        raise typer.Exit


@app.callback()
def _ishop(
    version: Annotated[
        bool,
        typer.Option("--version", metavar="", callback=_show_version, help="Show the version."),
    ] = False,
) -> None:
    """Buy a list of products from many stores at the lowest total, and prove it."""


def main() -> None:
    prepare_streams()
    # Collecting garbage less often saves a tenth of a second of the imports.
    gc.set_threshold(200_000)
    # Looking for garbage among Numba's objects at the exit would take another tenth.
    atexit.register(gc.freeze)
    app(prog_name="ishop")
