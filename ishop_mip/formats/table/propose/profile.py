"""What sort of cells a column holds."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import Cell, rough_number, sign_in, text_of, word_of
from ishop_mip.formats.table.parse.price_cells import without_suffix
from ishop_mip.formats.table.parse.times import is_date
from ishop_mip.formats.table.sheet import SAMPLE, Column

_MEASURE = re.compile(rf"(?:[0-9]+ ?x ?)?[0-9][0-9.,]* ?(?:{words.MEASURES})\.?")
_AMOUNT = re.compile(r"(?<![\w.,/-])[0-9]+(?:[.,][0-9]{2}(?![\w.,/-])| ?%)")
_ERROR = re.compile(r"#[A-Z/0-9]+[!?]|=.+")
_LONGEST_PRICE = 40  # characters


class Profile(NamedTuple):
    """Counts of distinct cells. Blanks, and words for no offer, are neither numbers nor texts."""

    numbers: int
    texts: int
    amounts: int  # texts such as "ca. 3.50", which is a price though it cannot be read
    measures: int  # texts such as 500 g
    sold_out: int

    @property
    def is_text(self) -> bool:
        return self.texts > 0 and not self.numbers and self.amounts < self.texts / 2

    @property
    def is_numeric(self) -> bool:
        return self.numbers > 0 and not self.texts

    @property
    def has_amounts(self) -> bool:
        """Whether a good part of it is numbers, and not just a name such as 1984."""
        return 3 * (self.numbers + self.amounts) >= self.texts + self.numbers > 0


def profile_of(column: Column, rows: list[int] | None = None) -> Profile:
    """Count the sorts of a column's cells, in all rows or in some."""
    cells: Iterable[Cell] = column.cells if rows is None else map(column.cells.__getitem__, rows)
    numbers = texts = amounts = measures = sold_out = 0
    for cell in list(dict.fromkeys(cells))[:SAMPLE]:
        word = word_of(cell)
        text = text_of(cell)
        if word in words.NOTHING or word in words.SOLD_OUT:
            sold_out += word in words.SOLD_OUT
        elif not math.isnan(number_in(cell)) or word in words.FREE:
            numbers += 1
        elif _MEASURE.fullmatch(word):
            texts += 1
            measures += 1
        else:
            texts += 1
            has_amount = _AMOUNT.search(text) or (sign_in(text) and re.search(r"\d", text))
            amounts += bool((has_amount and len(text) < _LONGEST_PRICE) or _ERROR.fullmatch(text))
    return Profile(numbers, texts, amounts, measures, sold_out)


def holds_dates(column: Column) -> bool:
    """Whether a column's first few cells are all dates."""
    return all(map(is_date, column.examples))


def number_in(cell: Cell) -> float:
    """The first amount in a cell, roughly, or NaN."""
    number = rough_number(cell)
    return rough_number(without_suffix(cell)) if math.isnan(number) and cell != "" else number
