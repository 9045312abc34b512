"""The `ishop` command. Each command imports what it needs when it runs, so --help is quick."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from ishop_mip.cli.check import check
from ishop_mip.cli.console import arguments, guarded, prepare_streams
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
    arguments[:] = sys.argv[1:]
    # Imports and readers make a million objects and no garbage: by default, looking through them
    # again and again takes a quarter of a short run.
    gc.set_threshold(200_000)
    # Looking for pydantic's plugins, and starting threads for matrix products that we never
    # form, each take a twentieth.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Typer takes as long to build each command as a small solve takes.
    asked = [
        c for c in app.registered_commands if c.callback and [c.callback.__name__] == sys.argv[1:2]
    ]
    app.registered_commands = asked or app.registered_commands
    statuses: list[int] = []
    atexit.register(_leave, statuses)  # the first to be registered runs last
    try:
        app(prog_name="ishop")
    except SystemExit as ending:
        statuses += [ending.code] if isinstance(ending.code, int) else []
        raise


def _leave(statuses: list[int]) -> None:
    """Skip taking the interpreter and LLVM apart, which is a twentieth of a short run."""
    if statuses:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(statuses[0])
