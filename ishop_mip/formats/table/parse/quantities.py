"""A wanted quantity: 3, 4 pcs, 1.5 or 500 g."""

import re
from fractions import Fraction
from typing import NamedTuple

from ishop_mip.errors import InputError
from ishop_mip.formats.table.parse.cells import Cell, Numbers, word_of
from ishop_mip.formats.table.parse.words import MEASURES

LOOSE = re.compile(r"(?i)(?:per|pro|je|par|por|al|/) ?")  # before a measure: any amount is sold
_MEASURED = re.compile(rf"(.*?[0-9])? ?({MEASURES})\.?")
# By how a measure that is spelt out begins.
_SYMBOLS = {"kil": "kg", "gra": "g", "lit": "l", "ltr": "l", "met": "m"}
# The measure that prices are usually for, and how many of another make one of it.
_PARTS = {"g": ("kg", 1000), "ml": ("l", 1000), "cl": ("l", 100), "lt": ("l", 1), "lbs": ("lb", 1)}
_PARTS |= {"cm": ("m", 100), "mm": ("m", 1000), "oz": ("lb", 16)}


class Quantity(NamedTuple):
    """A count, or a size in some measure."""

    size: int | Fraction
    measure: str = ""
    is_converted: bool = False  # from grams to kilograms, say


def parse_quantity(cell: Cell, numbers: Numbers) -> Quantity:
    if found := isinstance(cell, str) and _MEASURED.fullmatch(word_of(cell)):
        symbol = _SYMBOLS.get(found[2][:3], found[2])
        measure, parts = _PARTS.get(symbol, (symbol, 1))
        return Quantity(Fraction(numbers.amount(found[1] or 1)) / parts, measure, parts > 1)
    try:
        return Quantity(numbers.count(cell))
    except InputError:
        return Quantity(Fraction(numbers.amount(cell)))


def is_measured(cell: Cell) -> bool:
    found = _MEASURED.fullmatch(word_of(cell))
    return bool(found and found[1])
