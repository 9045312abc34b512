"""A wanted quantity or the size of a pack: 3, 4 pcs, 1.5 or 500 g."""

import re
from fractions import Fraction
from typing import NamedTuple

from ishop_mip.errors import InputError
from ishop_mip.formats.table.parse.cells import Cell, Numbers, sign_in, word_of
from ishop_mip.formats.table.parse.words import EACH, MEASURES

_PER = re.compile(r"(?i)^(?:per|pro|je|par|por|al|/) ?")
_MEASURED = re.compile(rf"(.*?[0-9])? ?({MEASURES})\.?")
_PACKED = re.compile(r"[a-z]+ (?:of|a|de|da|van|zu) ([0-9]+)|([0-9]+) ?(?:pk|pack|/ ?[a-z]+)")
_IN_WORDS = {
    "single": 1,
    "pair": 2,
    "dozen": 12,
    "doz": 12,
    "dz": 12,
    "hundred": 100,
    "thousand": 1000,
}
# By how a measure that is spelt out begins.
_SYMBOLS = {"kil": "kg", "gra": "g", "lit": "l", "ltr": "l", "met": "m"}
# The measure that prices are usually for, and how many of another make one of it.
_PARTS = {"g": ("kg", 1000), "ml": ("l", 1000), "cl": ("l", 100), "lt": ("l", 1), "lbs": ("lb", 1)}
_PARTS |= {"cm": ("m", 100), "mm": ("m", 1000), "oz": ("lb", 16)}


class Quantity(NamedTuple):
    """A count, or a size in some measure."""

    size: int | Fraction
    measure: str = ""


def parse_quantity(cell: Cell, numbers: Numbers) -> Quantity:
    if found := isinstance(cell, str) and _MEASURED.fullmatch(word_of(cell)):
        symbol = _SYMBOLS.get(found[2][:3], found[2])
        measure, parts = _PARTS.get(symbol, (symbol, 1))
        return Quantity(Fraction(numbers.amount(found[1] or 1)) / parts, measure)
    try:
        return Quantity(numbers.count(cell))
    except InputError:
        if sign_in(cell):
            raise
        return Quantity(Fraction(numbers.amount(cell)))


def parse_count(cell: Cell, numbers: Numbers) -> int:
    """The units in a pack or a lot, as in "6", "box of 6", "each" or "per dozen". At least one."""
    word = _PER.sub("", word_of(cell))
    if re.fullmatch(EACH, word):
        return 1
    if packed := _PACKED.fullmatch(word):
        cell = packed[1] or packed[2]
    return _IN_WORDS.get(word) or max(1, numbers.count(cell))


def is_measured(cell: Cell) -> bool:
    """Whether a cell is a number with a measure, such as "500 g"."""
    found = _MEASURED.fullmatch(word_of(cell))
    return bool(found and found[1])


def measure_in(cell: Cell) -> str:
    """The measure that a cell such as "kg" or "per 100 g" says a price is for, or nothing."""
    word = word_of(cell)
    found = _MEASURED.fullmatch(_PER.sub("", word))
    return found[0] if found and (_PER.match(word) or not found[1]) else ""
