"""The errors and the warning that ishop raises, and help with wording them."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


class IshopError(Exception):
    """Base of every error that ishop raises on purpose."""


class InputError(IshopError, ValueError):
    """Bad input. Reads as `file: place: cause`."""

    def __init__(self, cause: str, place: str | None = None, file: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.file = file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class UnsupportedRuleError(InputError):
    """The chosen method cannot handle one of the instance's rules."""


class SolverError(IshopError):
    """A solver failed, or disagreed with the exact price of its own plan."""


class InputWarning(UserWarning):
    """The input is odd, but it has one sensible reading."""


@contextmanager
def located(place: str | None = None, file: object = None) -> Iterator[None]:
    """Give an InputError raised inside the block its place and file, unless it has them."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.place = error.place or place
            error.file = None if file is None else str(file)
        raise


def quoted(value: object) -> str:
    """A value as an error message shows it: in quotes, and short."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" clause, or nothing when no known word is close."""
    spellings = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word[:200].casefold(), spellings, n=1)
    return f"; did you mean {quoted(spellings[close[0]])}?" if close else ""


def unknown(kind: str, word: str, known: Iterable[str]) -> InputError:
    """The error for a word outside a short, fixed list."""
    choices = list(known)
    hint = suggestion(word, choices) or f"; choose from {', '.join(choices)}"
    return InputError(f"unknown {kind} {quoted(word)}{hint}")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module.partition('.')[0]}, which is not installed; "
            f'in the ishop folder, run: pip install ".[{extra}]"'
        ) from error
