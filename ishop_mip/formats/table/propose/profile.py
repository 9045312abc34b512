"""What sort of cells a column holds."""

import re
from typing import NamedTuple

import numpy as np

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import Cell, rough_number, sign_in, text_of, word_of
from ishop_mip.formats.table.parse.price_cells import without_suffix
from ishop_mip.formats.table.propose.evidence import Numbers
from ishop_mip.formats.table.sheet import SAMPLE, Column

_MEASURE = re.compile(rf"(?:[0-9]+ ?x ?)?[0-9][0-9.,]* ?(?:{words.MEASURES})\.?")
_AMOUNT = re.compile(r"(?<![\w.,/-])[0-9]+[.,][0-9]{2}(?![\w.,/-])")
_ERROR = re.compile(r"#[A-Z/0-9]+[!?]|=.+")


class Profile(NamedTuple):
    """Counts of distinct cells."""

    numbers: int
    amounts_in_text: int  # such as "ca. 3.50", which is a price though it cannot be read
    texts: int
    percents: int
    signs: int
    says_sold_out: bool
    measures: int  # such as 500 g

    @property
    def is_text(self) -> bool:
        return self.texts > 0 and not self.numbers and self.amounts_in_text < self.texts / 2

    @property
    def is_numeric(self) -> bool:
        return self.numbers > 0 and not self.texts


def profile_of(column: Column) -> Profile:
    numbers = amounts = texts = percents = signs = measures = 0
    distinct = list(dict.fromkeys(column.cells))
    says_sold_out = False
    for cell in distinct[:SAMPLE]:
        word = word_of(cell)
        text = text_of(cell)
        if word in words.NOTHING or word in words.SOLD_OUT:
            says_sold_out |= word in words.SOLD_OUT
        elif not np.isnan(number_in(cell)) or word in words.FREE:
            numbers = numbers + 1
            percents = percents + text.endswith("%")
            if sign_in(cell):
                signs += 1
        else:
            texts = texts + 1
            if _MEASURE.fullmatch(word):
                measures += 1
            has_amount = _AMOUNT.search(text) or (sign_in(text) and re.search(r"\d", text))
            is_price = has_amount and len(text) < 40 and not _MEASURE.fullmatch(word)
            if is_price or _ERROR.fullmatch(text):
                amounts += 1
    return Profile(numbers, amounts, texts, percents, signs, says_sold_out, measures)


def number_in(cell: Cell) -> float:
    number = rough_number(cell)
    return rough_number(without_suffix(cell)) if number != number and cell != "" else number


def numbers_in(columns: list[Column], rows: list[int]) -> Numbers:
    cells = [[column.cells[k] for column in columns] for k in rows]
    known = {cell: number_in(cell) for row in cells for cell in row}
    return np.array([[known[cell] for cell in row] for row in cells]).reshape(
        len(rows), len(columns)
    )


def all_numbers_in(column: Column) -> Numbers:
    known = {cell: number_in(cell) for cell in set(column.cells)}
    return np.array(list(map(known.__getitem__, column.cells)))


def is_plain_text(text: str) -> bool:
    """Whether it is neither a price, nor a way of saying that there is none."""
    word = word_of(text)
    is_said = word in words.NOTHING or word in words.SOLD_OUT or word in words.FREE
    return not (is_said or sign_in(text) or _AMOUNT.search(text) or _ERROR.fullmatch(text))
