"""What the user says about a table, and what is left to ask."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from ishop_mip.errors import InputError, quoted, unknown
from ishop_mip.formats.doubts import Choice, Doubt, UndecidedError, assuming, placed
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.parse.words import KINDS

T = TypeVar("T")
Names = Mapping[str, str | Iterable[str]]
# The answers to each assumption, with the usual one first. Where there are none, any value goes.
ASSUMPTIONS: dict[str, dict[str, str]] = {
    "layout": {
        "long": "each row is an offer",
        "wide": "each row is a product",
        "stores-in-rows": "each row is a store",
        "sheet-per-store": "each sheet is a store",
    },
    "header": {},
    "sheet": {},
    "hidden": {"skip": "leave it out", "read": "read it too"},
    "amounts": {"unit-prices": "each is for one unit", "line-totals": "each is for the quantity"},
    "zero": {"no-offer": "the store does not sell it", "free": "it costs nothing"},
    "shipping": {"free": "a store without stated shipping ships for free"},
    "blank": {"no-offer": "skip all such rows"},
    "dash": {"no-stock": "it is sold out", "no-limit": "there is enough"},
    "repeats": {"add": "you want each line", "once": "any one of them will do"},
    "up-to": {"items": "it counts items", "goods": "it is the value of the goods"},
    "free-from-zero": {"never": "there is none", "always": "every order ships free"},
    "prices": {"comparable": "compare them as they stand"},
    "decimals": {"2": "round to cents", "6": "round to millionths"},
    "dates": {"day-first": "31/12/2026", "month-first": "12/31/2026"},
    "colours": {"former": "the offers use the old name", "current": "they mean the new colour"},
    "decimal": {".": "1,234.5", ",": "1.234,5"},
    "words": {"no-offer": "a word in place of a price is no offer"},
    "merged": {"kit": "it is for all of them together", "each": "it is for each of them"},
    "owned": {"once": "both speak of the same ones", "add": "add them up"},
    "sold-out": {},
    "conditions": {"us": "Lightly Played, above GD", "european": "Light Played, below GD"},
}
_ROW_RANGE = re.compile(r"(.*#)([0-9]{1,7})-([0-9]{1,7})")


@dataclass
class TableMapping:
    """The user's answers, and the doubts that they have not settled."""

    stated: dict[tuple[str, str], str] = field(default_factory=dict)  # kinds, by flag and key
    assumed: dict[str, list[str]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    _unused: dict[tuple[str, str], str] = field(default_factory=dict)  # as they were spelt
    is_trial: bool = False  # some of the answers are ours, to see where they lead

    @classmethod
    def of(cls, columns: Names, rows: Names, assume: Names, decimal: str | None) -> "TableMapping":
        mapping = cls(assumed={"decimal": [decimal]} if decimal else {})
        for flag, given in (("column", columns), ("row", rows)):
            for word, name in _pairs(given):
                mapping._state(flag, word, name)
        for word, value in _pairs(assume):
            if (key := word.replace("_", "-")) not in ASSUMPTIONS:
                raise unknown("assumption", word, ASSUMPTIONS)
            if (choices := ASSUMPTIONS[key]) and value not in choices:
                raise unknown(key, value, choices)
            if key == "header" and not re.fullmatch("[0-9]{1,8}", value):
                raise InputError(f"the header is a row's number, or 0, not {quoted(value)}")
            mapping.assumed.setdefault(key, []).append(value)
        return mapping

    def answered(self, choices: list[Choice]) -> "TableMapping":
        """A copy with these answers too. A reading changes its mapping, so each needs its own."""
        assumed = {key: values[:] for key, values in self.assumed.items()}
        mapping = TableMapping(
            dict(self.stated), assumed, [], dict(self._unused), is_trial=bool(choices)
        )
        for choice in choices:
            for value in choice.values:
                if choice.flag == "assume":
                    assumed.setdefault(choice.key, []).append(value)
                else:
                    mapping._state(choice.flag, choice.key, value)
        return mapping

    def _state(self, flag: str, word: str, name: str) -> None:
        if (kind := word.replace(" ", "_").replace("-", "_")) not in KINDS:
            raise unknown(f"kind of {flag}", word, KINDS)
        names = [name]
        if flag == "row" and (span := _ROW_RANGE.fullmatch(name)):
            names = [f"{span[1]}{number}" for number in range(int(span[2]), int(span[3]) + 1)]
        for key in ((flag, key_of(text_of(each))) for each in names or [name]):
            if self.stated.setdefault(key, kind) != kind:
                raise InputError(f"the {flag} {quoted(name)} is both {self.stated[key]} and {kind}")
            self._unused[key] = name

    def kind_of(self, keys: Iterable[tuple[str, str]], among: Iterable[str] = KINDS) -> str | None:
        """What is stated for a row or a column, under any of its flags and names."""
        found = [key for flag, name in keys if (key := (flag, key_of(name))) in self.stated]
        found = [key for key in found if self.stated[key] in among]
        for key in found:
            self._unused.pop(key, None)
        return self.stated[found[0]] if found else None

    def require_all_used(self, place: InputError) -> None:
        if self._unused:
            (flag, _), name = next(iter(self._unused.items()))
            raise placed(InputError(f"no {flag} is called {quoted(name)}"), place)

    def assumes(self, key: str) -> str | None:
        return self.assumed.get(key, [None])[-1]

    def settle(self, key: str, question: InputError, likeliest: str | None = None) -> str:
        """The user's assumption. Without one, it notes a doubt and goes on with the likeliest."""
        if key not in self.assumed:
            answers = sorted(ASSUMPTIONS[key].items(), key=lambda answer: answer[0] != likeliest)
            self.doubts.append(Doubt(question, [assuming(key, *answer) for answer in answers]))
            self.assumed[key] = [answers[0][0]]
        return self.assumed[key][-1]

    def parsed(self, parse: Callable[[], T], place: Callable[[], InputError]) -> T:
        """Gives a fault in a cell its place, and settles what the cell leaves open."""
        try:
            return parse()
        except UndecidedError as error:
            self.settle(error.key, placed(error, place()), error.likeliest)
            return self.parsed(parse, place)
        except InputError as error:
            raise placed(error, place()) from None


def _pairs(given: Names) -> list[tuple[str, str]]:
    return [
        (key.strip().casefold(), str(value))
        for key, values in given.items()
        for value in ([values] if isinstance(values, str | int) else values)
    ]
