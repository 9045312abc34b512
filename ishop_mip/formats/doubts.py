"""What a table leaves open, and the entries of a mapping that would settle it."""

import os
import shlex
import subprocess
from typing import NamedTuple

from ishop_mip.errors import InputError

_FLAGS = {"columns": "--column", "rows": "--row", "sheets": "--sheet"}


class Choice(NamedTuple):
    """One answer to a doubt: some keys in a section of the mapping, and what each is to be."""

    section: str  # columns, rows, sheets, assume or names
    keys: tuple[str, ...]
    values: tuple[str, ...]  # only a listed name can have several
    meaning: str = ""

    @property
    def arguments(self) -> list[str]:
        """The flags that give this answer."""
        pairs = [(key, value) for key in self.keys for value in self.values or [""]]
        if self.section in _FLAGS:
            flag = _FLAGS[self.section]
            entries = [f"{role.replace('_', '-')}={name}" for name, role in pairs]
        elif self.keys == ("decimal",) and self.section == "assume":
            flag = "--decimal"
            entries = list(self.values)
        else:
            flag = "--assume" if self.section == "assume" else "--same"
            entries = [f"{key}={value}" for key, value in pairs]
        return [part for entry in entries for part in (flag, entry)]

    def __str__(self) -> str:
        """The answer's flags, as they would be typed in this system's shell."""
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return join(self.arguments)


def assuming(key: str, value: object, meaning: str) -> Choice:
    return Choice("assume", (key,), (str(value),), meaning)


class Doubt(NamedTuple):
    """A question about a table, with some possible answers. Their order means nothing."""

    question: InputError  # with its file and place
    choices: list[Choice]

    @property
    def remedies(self) -> str:
        return ", or ".join(f"{choice} ({choice.meaning})" for choice in self.choices)

    def __str__(self) -> str:
        return f"{self.question}; say {self.remedies}"


class DoubtError(InputError):
    """The table can be read in several ways."""

    def __init__(self, doubts: list[Doubt]) -> None:
        self.doubts = doubts
        first = doubts[0].question
        cause = "\n".join([f"{first.cause}; say {doubts[0].remedies}", *map(str, doubts[1:])])
        super().__init__(cause, first.place, first.file)

    def __reduce__(self) -> tuple[type, tuple[str | None, ...]]:
        return InputError, (self.cause, self.place, self.file)


class UndecidedError(InputError):
    """A cell needs an assumption. Whoever knows the cell's place asks for it."""

    def __init__(self, cause: str, key: str) -> None:
        super().__init__(cause)
        self.key = key


def placed(error: InputError, place: InputError) -> InputError:
    """The cause of one error, at the place of another."""
    return InputError(error.cause, place.place, place.file)
