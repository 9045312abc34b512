"""Runs of numbers in a text, with the line of each kept for error messages."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ishop_mip import limits
from ishop_mip.errors import InputError, located
from ishop_mip.problem import money

_BLOCK = 2**20


class Numbers:
    """The white-space separated numbers of a text, all of them valid amounts."""

    def __init__(self, text: str, first_line: int = 1) -> None:
        self._text = text
        self._first_line = first_line
        blocks: list[NDArray[np.float64]] = [np.empty(0)]
        count = 0
        for words in self._blocks_of_words():
            blocks.append(self._parse(words, count))
            count += len(words)
            limits.require_at_most(count, 3 * limits.OFFERS, "numbers")
        self.values = np.concatenate(blocks)

    def __len__(self) -> int:
        return len(self.values)

    def place(self, position: int) -> str:
        for line_number, line in enumerate(self._text.split("\n"), self._first_line):
            if position < (count := len(line.split())):
                return f"line {line_number}, value {position + 1}"
            position -= count
        return "end of file"

    def sizes(self, first: str, second: str) -> tuple[int, int]:
        """The two counts at the start."""
        if len(self) < 2:
            cause = f"expected the number of {first} and the number of {second}"
            raise InputError(cause, f"line {self._first_line}")
        with located(f"line {self._first_line}, the numbers of {first} and {second}"):
            a, b = (money.to_positive_count(float(value)) for value in self.values[:2])
        return a, b

    def _blocks_of_words(self) -> Iterator[list[str]]:
        """Yield the words in blocks, as millions of strings would dwarf their numbers."""
        cut_off = ""
        for start in range(0, len(self._text), _BLOCK):
            block = cut_off + self._text[start : start + _BLOCK]
            words = block.split()
            goes_on = start + _BLOCK < len(self._text) and not block[-1].isspace()
            cut_off = words.pop() if goes_on and len(words[-1]) < _BLOCK else ""
            yield words

    def _parse(self, words: list[str], before: int) -> NDArray[np.float64]:
        joined = "".join(words)
        # Signs, exponents and long words, which a float could misread, take the careful path.
        if joined.isascii() and joined.replace(".", "").isdigit() and max(map(len, words)) <= 15:
            try:
                values = np.array(words, np.float64)
            except ValueError:
                pass
            else:
                money.array_to_micros(values, lambda k: self.place(before + k))
                return values
        values = np.empty(len(words))
        for k, word in enumerate(words):
            try:
                values[k] = money.to_amount(word)
            except InputError as error:
                raise InputError(error.cause, self.place(before + k)) from None
        return values
