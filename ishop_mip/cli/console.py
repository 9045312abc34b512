"""Errors, warnings and progress, all on standard error."""

from __future__ import annotations

import functools
import io
import logging
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer
from rich.console import Console
from rich.text import Text

from ishop_mip.errors import InputError, InputWarning, SolverError
from ishop_mip.safe_text import printable
from ishop_mip.shadowing import require_own_heuristics

if TYPE_CHECKING:
    from ishop_mip.solving.supervision import OnProgress, Progress

NO_PLAN = 1
BAD_INPUT = 2
FAILED = 3
INTERRUPTED = 130
_UNEXPECTED = (
    "ishop failed unexpectedly ({}: {}). This says nothing about whether there is a plan. "
    "Set ISHOP_TRACEBACK=1 to see where it happened."
)

output = Console(highlight=False)
messages = Console(stderr=True, highlight=False, soft_wrap=True)


def prepare_streams() -> None:
    """Let the terminal's streams escape a character that their encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(message: object, prefix: str = "", style: str = "") -> None:
    messages.print(Text.assemble((prefix, style), printable(str(message))))


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn every error into a message and an exit status."""

    def fail(message: object, status: int) -> typer.Exit:
        say(message, "error: ", "bold red")
        return typer.Exit(status)

    @functools.wraps(command)
    def run(*args: Any, **options: Any) -> None:
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = lambda message, *_, **__: say(message, "warning: ", "yellow")
            try:
                require_own_heuristics()
                command(*args, **options)
            except InputError as error:
                raise fail(error, BAD_INPUT) from None
            except MemoryError:
                raise fail("the input is too large for this machine's memory", BAD_INPUT) from None
            except SolverError as error:
                raise fail(error, FAILED) from None
            except KeyboardInterrupt:
                raise fail("interrupted", INTERRUPTED) from None
            except Exception as error:
                if _is_handled_by_typer(error):
                    raise
                if os.environ.get("ISHOP_TRACEBACK"):
                    traceback.print_exc()
                raise fail(_UNEXPECTED.format(type(error).__name__, error), FAILED) from None

    return run


def _is_handled_by_typer(error: Exception) -> bool:
    is_usage = hasattr(error, "exit_code")  # of Typer's Exit too
    return is_usage or isinstance(error, typer.Abort | BrokenPipeError)


@contextmanager
def on_interrupt(advice: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say(f"interrupted: {advice}", "error: ", "bold red")
        raise typer.Exit(INTERRUPTED) from None


@contextmanager
def output_diverted() -> Iterator[None]:
    """Keep standard output for the result, whatever a solver or a user's heuristic prints."""
    from ishop_mip.solving.streams import StandardStreams

    with StandardStreams() as streams:
        streams.divert_output()
        try:
            yield
        finally:
            streams.take_back()


class _Sayer(logging.Handler):
    """Prints above the live line of progress."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def logging_shown(is_asked: bool) -> Iterator[None]:
    logger = logging.getLogger("ishop_mip")
    handler = _Sayer()
    level = logger.level
    if is_asked:
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def solve_progress() -> Iterator[OnProgress | None]:
    """A live line with the best total and bound, if standard error is a terminal."""
    if not messages.is_terminal:
        yield None
        return

    def show(progress: Progress) -> None:
        amounts = (("best", progress.total), ("bound", progress.lower_bound))
        known = "".join(f"  {name} {amount:,.2f}" for name, amount in amounts if amount is not None)
        status.update(f"{progress.seconds:.1f} s  {progress.stage}{known}  (Ctrl-C stops here)")

    with messages.status("starting") as status:
        yield show


@contextmanager
def progress_bar(what: str, *, is_counted: bool = True) -> Iterator[Callable[[int, int], object]]:
    from rich.progress import MofNCompleteColumn, Progress

    columns = list(Progress.get_default_columns())
    if is_counted:
        columns.append(MofNCompleteColumn())
    with Progress(*columns, console=messages, disable=not messages.is_terminal) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
