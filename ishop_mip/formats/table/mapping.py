"""What the user says about a table, and the doubts that this leaves."""

import re
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from ishop_mip.errors import InputError, quoted, unknown
from ishop_mip.formats.doubts import Choice, Doubt, UndecidedError, assuming, placed
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.parse.words import KINDS

T = TypeVar("T")
Key = tuple[str, str]  # a section, and the key of a name in it

SECTIONS = ("assume", "sheets", "columns", "rows", "names")
OPEN = "?"  # in place of an answer
ABSENT = "absent"  # the role of what a mapping has and this file lacks
SIDES = ("list!", "stock!", "stores!", "bundles!")  # before the name of a column of such a table
SHEET_ROLES = {
    "offers": "it holds prices",
    "list": "it says what you want",
    "stock": "it says how many each store has",
    "stores": "it holds shipping and other terms",
    "bundles": "it holds bundles",
    "ignore": "leave it out",
}
# The answers to each assumption. Where there are none, any value goes.
ASSUMPTIONS: dict[str, dict[str, str]] = {
    "layout": {
        "long": "each row is an offer",
        "wide": "each row is a product",
        "stores-in-rows": "each row is a store",
        "sheet-per-store": "each sheet or file is one store",
        "blocks": "a store's name stands alone above its offers",
    },
    "header": {},
    "sheet": {},
    "hidden": {"skip": "leave it out", "read": "read it too"},
    "amounts": {"unit-prices": "each is for one unit", "line-totals": "each is for the quantity"},
    "zero": {"no-offer": "the store does not sell it", "free": "it costs nothing"},
    "shipping": {"free": "a store without stated shipping ships for free"},
    "currency": {"same": "it is that of the other stores"},
    "blank": {"no-offer": "skip all such rows"},
    "blank-quantity": {"one": "you want one", "none": "you want none"},
    "blank-names": {"repeat": "a blank repeats the name above"},
    "spellings": {"same": "punctuation and accents do not count", "different": "they do"},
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
    "gone": {},
    "no-store": {},
    "title": {"ignore": "it has no bearing"},
    "ticked": {"bought": "you have those already", "wanted": "you want every line"},
    "conditions": {"us": "Lightly Played, above GD", "european": "Light Played, below GD"},
}
_ROW_RANGE = re.compile(r"(.*#)([0-9]{1,7})-([0-9]{1,7})")
_NO_LOSS = ("ignore", "sum", "product", "note")  # rows that a later file may well lack


class Entry(NamedTuple):
    """One statement of a mapping."""

    name: str  # as it was spelt
    values: tuple[str, ...]
    is_saved: bool  # it comes from a file, and not from a flag or an answer
    order: int  # of two statements about one column, the later holds


@dataclass
class TableMapping:
    """The user's statements for one reading, with its doubts and the entries that it used."""

    entries: dict[Key, Entry] = field(default_factory=dict)
    is_complete: bool = False  # it names every column, so that any other is new
    doubts: list[Doubt] = field(default_factory=list)
    of_side_tables: list[Choice] = field(default_factory=list)  # the entries that those heeded
    used: set[Key] = field(default_factory=set)
    _placeholders: dict[str, str] = field(default_factory=dict)  # they only serve to find doubts
    _count: int = 0

    def add(self, choice: Choice, *, is_saved: bool = False) -> None:
        """Take in an answer. It replaces any earlier one about the same thing."""
        for name in choice.keys:
            name, values = _checked(choice.section, name, choice.values)
            for each in _expanded(name) if choice.section == "rows" else [name]:
                self._count += 1
                key = choice.section, key_of(text_of(each))
                self.entries[key] = Entry(each, values, is_saved, self._count)

    def has(self, section: str) -> bool:
        return any(own == section for own, _ in self.entries)

    def role_of(
        self, names: Iterable[Key], among: Container[str] | None = None, *, is_side: bool = False
    ) -> str | None:
        """What is stated for a sheet, a row or a column, under any of its names. It may be OPEN.

        A side table only heeds some roles, and not what a complete mapping says about the offers.
        """
        found = []
        for section, name in names:
            if not (entry := self.entries.get(key := (section, key_of(name)))):
                continue
            is_of_offers = self._is_of_offers(key)
            if (among is None or entry.values[0] in among) and not (is_side and is_of_offers):
                self.used.add(key)
                found.append(entry)
        role = max(found, key=lambda entry: entry.order).values[0] if found else None
        return None if role == ABSENT else role

    def review_unused(self, place: InputError, *, is_finished: bool) -> None:
        """A flag that names nothing is refused. A saved entry that names nothing is a doubt."""
        for key, entry in list(self.entries.items()):
            section, _ = key
            role = entry.values[0] if entry.values else OPEN
            if key in self.used or section in ("assume", "names") or role in (OPEN, ABSENT):
                continue
            if not (is_finished or self._is_of_offers(key)):
                continue  # a side table may yet have it
            what = section.removesuffix("s")
            if not entry.is_saved:
                raise placed(InputError(f"no {what} is called {quoted(entry.name)}"), place)
            if section != "rows" or role not in _NO_LOSS:
                question = InputError(f"the mapping's {what} {quoted(entry.name)} is missing")
                answer = Choice(section, (entry.name,), (ABSENT,), "do without it")
                self.doubts.append(Doubt(placed(question, place), [answer]))

    def _is_of_offers(self, key: Key) -> bool:
        """Whether an entry can only be about the offers, as a complete mapping marks all others."""
        _, name = key
        return self.entries[key].is_saved and self.is_complete and not name.startswith(SIDES)

    def values(self, section: str, name: str) -> tuple[str, ...] | None:
        """What the user says about an assumption or a listed name."""
        entry = self.entries.get((section, key_of(name)))
        return None if entry is None or entry.values == (OPEN,) else entry.values

    def assumes(self, key: str) -> str | None:
        values = self.values("assume", key)
        return values[-1] if values else self._placeholders.get(key)

    def settle(self, key: str, question: InputError, *others: Choice) -> str:
        """The user's assumption. Without one, it notes a doubt and returns a placeholder."""
        if not self.assumes(key):
            choices = [assuming(key, *answer) for answer in ASSUMPTIONS[key].items()]
            self.doubts.append(Doubt(question, [*choices, *others]))
            self._placeholders[key] = choices[0].values[0]
        return str(self.assumes(key))

    def parsed(self, parse: Callable[[], T], place: Callable[[], InputError]) -> T:
        """Parse a cell, give a fault in it its place, and settle what it leaves open."""
        try:
            return parse()
        except UndecidedError as error:
            self.settle(error.key, placed(error, place()))
            return self.parsed(parse, place)
        except InputError as error:
            raise placed(error, place()) from None


def _checked(section: str, name: str, values: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
    """An entry in its usual spelling."""
    if section == "names":
        return name, tuple(filter(None, values))
    if not values:
        raise InputError(f"{quoted(name)} has no value")
    if section == "assume":
        return _checked_assumption(name, values)
    what = section.removesuffix("s")
    known = SHEET_ROLES if section == "sheets" else KINDS
    roles = list(dict.fromkeys(re.sub("[ -]", "_", value.strip().casefold()) for value in values))
    for role in roles:
        if role not in (*known, OPEN, ABSENT):
            raise unknown(f"kind of {what}", role, known)
    if len(roles) > 1:
        raise InputError(f"the {what} {quoted(name)} is both {roles[0]} and {roles[1]}")
    return name, tuple(roles)


def _checked_assumption(name: str, values: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
    name = name.strip().casefold().replace("_", "-")
    if name not in ASSUMPTIONS:
        raise unknown("assumption", name, ASSUMPTIONS)
    for value in set(values) - {OPEN}:
        if (choices := ASSUMPTIONS[name]) and value not in choices:
            raise unknown(name, value, choices)
        if name == "header" and not re.fullmatch("[0-9]{1,8}", value):
            raise InputError(f"the header is a row's number, or 0, not {quoted(value)}")
    return name, values


def _expanded(name: str) -> list[str]:
    """The rows of a range such as #6-13."""
    if not (span := _ROW_RANGE.fullmatch(name)):
        return [name]
    return [f"{span[1]}{number}" for number in range(int(span[2]), int(span[3]) + 1)] or [name]
