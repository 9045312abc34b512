"""What the user says about a table, and the doubts that ask for it."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ishop_mip.errors import InputError, quoted, unknown
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.parse.words import KINDS, STORE_TERMS

Names = Mapping[str, str | Iterable[str]]
ROW_KINDS = ("product", "ignore", "shipping_per_unit", *STORE_TERMS)
# The choices of each assumption; None takes any value.
ASSUMPTIONS: dict[str, tuple[str, ...] | None] = {
    "layout": ("long", "wide", "stores-in-rows", "sheet-per-store"),
    "header": None,
    "sheet": None,
    "zero": ("no-offer", "free"),
    "blank": ("no-offer",),
    "dash": ("no-stock", "no-limit"),
    "repeats": ("add", "once"),
    "up-to": ("items", "goods"),
    "free-from-zero": ("never", "always"),
    "prices": ("comparable",),
}


class Choice(NamedTuple):
    flag: str  # column, row or assume; in Python: columns, rows, assume
    key: str
    value: str
    meaning: str

    def __str__(self) -> str:
        return f"--{self.flag} {shlex.quote(self.key.replace('_', '-') + '=' + self.value)}"


class DoubtError(InputError):
    """The table can be read in several ways. Each choice settles it."""

    def __init__(self, error: InputError, choices: Iterable[Choice]) -> None:
        self.choices = list(choices)
        self.question = re.sub(r"\. (Otherwise|If not|For all such rows)$", "", str(error))
        lead = "; say" if self.question == str(error) else ", say"
        remedies = ", or ".join(f"{choice} ({choice.meaning})" for choice in self.choices)
        super().__init__(f"{error.cause}{lead} {remedies}", error.place, error.file)

    def __reduce__(self) -> tuple[type, tuple[str | None, ...]]:
        return InputError, (self.cause, self.place, self.file)


class UndecidedError(InputError):
    """A cell needs an assumption. Whoever knows its place turns this into a DoubtError."""

    def __init__(self, cause: str, key: str, *meanings: str) -> None:
        super().__init__(cause)
        values = ASSUMPTIONS[key] or ()
        self.choices = [Choice("assume", key, *pair) for pair in zip(values, meanings, strict=True)]


def placed(error: InputError, place: InputError) -> InputError:
    place.cause = error.cause
    place.args = (error.cause,)
    return DoubtError(place, error.choices) if isinstance(error, UndecidedError) else place


@dataclass
class Hints:
    columns: dict[str, str]  # the kind, by `key_of` the name
    rows: dict[str, str]
    assumed: dict[str, list[str]]
    decimal: str | None = None
    spellings: dict[str, str] = field(default_factory=dict)
    used: set[tuple[str, str]] = field(default_factory=set)

    @classmethod
    def of(cls, columns: Names, rows: Names, assume: Names, decimal: str | None) -> "Hints":
        hints = cls({}, {}, {}, decimal)
        for what, given, kinds, known in (
            ("column", columns, KINDS, hints.columns),
            ("row", rows, ROW_KINDS, hints.rows),
        ):
            for word, name in _pairs(given):
                if (kind := word.replace(" ", "_").replace("-", "_")) not in kinds:
                    raise unknown(f"kind of {what}", word, kinds)
                key = key_of(text_of(name))
                known[key], hints.spellings[key] = kind, name
        for word, value in _pairs(assume):
            if (key := word.replace("_", "-")) not in ASSUMPTIONS:
                raise unknown("assumption", word, ASSUMPTIONS)
            if (choices := ASSUMPTIONS[key]) and value not in choices:
                raise unknown(key, value, choices)
            if key == "header" and not (value.isascii() and value.isdigit() and len(value) < 9):
                raise InputError(f"the header is a row's number, not {quoted(value)}")
            hints.assumed.setdefault(key, []).append(value)
        return hints

    def assumes(self, key: str) -> str | None:
        return self.assumed.get(key, [None])[-1]

    def kind_of(self, what: str, *names: str) -> str | None:
        """Of the row or column that goes by any of these names."""
        known = self.columns if what == "column" else self.rows
        for key in map(key_of, names) if known else ():
            if key in known:
                self.used.add((what, key))
                return known[key]
        return None

    def unused(self) -> list[str]:
        return [
            f"no {what} is called {quoted(self.spellings[key])}"
            for what, known in (("column", self.columns), ("row", self.rows))
            for key in known
            if (what, key) not in self.used
        ]


def _pairs(given: Names) -> list[tuple[str, str]]:
    return [
        (key.strip().casefold(), str(value))
        for key, values in given.items()
        for value in ([values] if isinstance(values, str | int) else values)
    ]
