"""What a table leaves open, and the flags that would settle it."""

import os
import shlex
import subprocess
from collections.abc import Iterable
from typing import NamedTuple

from ishop_mip.errors import InputError


def typed(arguments: Iterable[str]) -> str:
    """As they would be typed in this system's shell."""
    return subprocess.list2cmdline(arguments) if os.name == "nt" else shlex.join(arguments)


class Choice(NamedTuple):
    """One answer to a doubt, as the flag that gives it."""

    flag: str  # column, row or assume; in Python: columns, rows, assume
    key: str
    values: tuple[str, ...]  # one for each row or column that it is about
    meaning: str

    @property
    def arguments(self) -> list[str]:
        key = self.key.replace("_", "-")
        if key == "decimal":  # it has a flag of its own
            return ["--decimal", *self.values]
        return [part for value in self.values for part in (f"--{self.flag}", f"{key}={value}")]

    def __str__(self) -> str:
        return typed(self.arguments)


def assuming(key: str, value: object, meaning: str) -> Choice:
    return Choice("assume", key, (str(value),), meaning)


def remedies(choices: list[Choice]) -> str:
    return ", or ".join(f"{choice} ({choice.meaning})" for choice in choices)


class Doubt(NamedTuple):
    """A question about a table, with its possible answers."""

    question: InputError  # with its file and place
    choices: list[Choice]  # the likeliest first; the reading goes on as if that were chosen
    parts: tuple["Doubt", ...] = ()  # if it is about several rows or columns, one for each
    cells: tuple[str, ...] = ()  # a few of those that it is about

    @property
    def remedies(self) -> str:
        return remedies(self.choices)

    def __str__(self) -> str:
        return f"{self.question}; say {self.remedies}"


class DoubtError(InputError):
    """The table can be read in several ways. `fault` is what would stop the likeliest of them."""

    def __init__(self, doubts: list[Doubt], fault: InputError | None = None) -> None:
        self.doubts = doubts
        self.fault = fault
        first = doubts[0].question
        rest = [*map(str, doubts[1:]), *([f"after that: {fault}"] if fault else [])]
        cause = "\n".join([f"{first.cause}; say {doubts[0].remedies}", *rest])
        super().__init__(cause, first.place, first.file)

    def __reduce__(self) -> tuple[type, tuple[str | None, ...]]:
        return InputError, (self.cause, self.place, self.file)


class UndecidedError(InputError):
    """A cell needs an assumption. Whoever knows the cell's place asks for it."""

    def __init__(self, cause: str, key: str, likeliest: str | None = None) -> None:
        super().__init__(cause)
        self.key = key
        self.likeliest = likeliest


class PlacedError(InputError):
    """A fault in a row or a column, with the flags that might get past it."""

    def __init__(self, error: InputError, ways_round: list[Choice], *, is_in_a_cell: bool) -> None:
        super().__init__(error.cause, error.place, error.file)
        self.ways_round = ways_round
        self.is_in_a_cell = is_in_a_cell

    def __reduce__(self) -> tuple[type, tuple[str | None, ...]]:
        return InputError, (self.cause, self.place, self.file)


def placed(error: InputError, place: InputError) -> InputError:
    moved = InputError(error.cause, place.place, place.file)
    if isinstance(place, PlacedError):
        return PlacedError(moved, place.ways_round, is_in_a_cell=place.is_in_a_cell)
    return moved
