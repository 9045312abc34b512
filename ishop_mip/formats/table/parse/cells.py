"""Names and numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property
from itertools import accumulate
from math import nan
from numbers import Real
from typing import Any

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import UndecidedError
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.currency import CURRENCY
from ishop_mip.problem import money

Cell = Any  # text, with "" for a blank; from a workbook or DataFrame also a number or a time
_PLAIN = re.compile(r"[0-9]{1,9}(\.[0-9]{1,2})?")
_NUMBER = re.compile(r"[0-9][0-9.,'’]{0,30}[0-9]")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_BY_MARK = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{2,3}})*[{group} '’][0-9]{{3}})"
        rf"(?:[{mark}](?P<part>[0-9]*))?(?P<exponent>[eE][+-]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_COUNT_WORD = re.compile(rf"(?i)(?<=[0-9]) ?(?:x|×|stück|sets?|{words.EACH})\.?$|^[x×] ?(?=[0-9])")
_TYPEWRITER = str.maketrans("‘’“”–—", "''\"\"--")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，", "0123456789.,")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def text_of(cell: Cell) -> str:
    """A cell's text without stray white space. A workbook holds part number 3001 as 3001.0."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = " ".join(text.split())
    # Exports write ="007" to keep a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') and len(text) > 2 else text


def carried_on(texts: Iterable[str]) -> list[str]:
    """Fill each blank with the text before it."""
    filled: Iterable[str] = accumulate(texts, lambda before, text: text or before)
    return list(filled)


def key_of(name: str) -> str:
    """A key that names share if they only differ in case, or in the shape of a quote or dash."""
    return name.lower() if name.isascii() else name.casefold().translate(_TYPEWRITER)


def word_of(cell: Cell) -> str:
    return words.folded(text_of(cell)[:40])


def is_nothing(cell: Cell) -> bool:
    return word_of(cell) in words.NOTHING


def is_any(cell: Cell) -> bool:
    return word_of(cell) in words.ANY


def is_sold_out(cell: Cell) -> bool:
    return word_of(cell) in words.SOLD_OUT


def says_gone(cell: Cell) -> bool:
    """Whether a remark on an offer says that it cannot be had."""
    text = words.folded(text_of(cell))
    return text in words.SOLD_OUT or any(phrase in text for phrase in words.GONE)


def looks_numeric(cell: Cell) -> bool:
    return bool(_readings(_digits(text_of(cell)))) or word_of(cell) in words.FREE


def sign_in(cell: Cell) -> str:
    found = CURRENCY.search(cell) if isinstance(cell, str) else None
    return found[0] if found else ""


def rough_number(cell: Cell) -> float:
    """A cell's number, or NaN. It guesses at `1,234`, so it only serves to raise doubts."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, Real | Decimal) and type(cell) is not bool else nan
    if _PLAIN.fullmatch(cell):
        return float(cell)
    digits = _digits(text_of(cell)).removesuffix("%").strip()
    sign = -1 if digits.startswith(("-", "−", "(")) else 1
    readings = _readings(digits.strip("-−() "))
    value = sign * float(next(iter(readings.values()), nan))
    return value if abs(value) < 1e30 else nan


class Numbers:
    """Reads one table's numbers. `1,234` is read the way that its other numbers show."""

    def __init__(
        self,
        evidence: Callable[[], Iterable[Cell]],
        delimiter: str | None,
        assumes: Callable[[str], str | None],
    ) -> None:
        self._evidence = evidence
        self._assumes = assumes
        self._delimiter = delimiter
        self._fallback: Numbers | None = None

    def micros(self, cell: Cell) -> int:
        if type(cell) is str and _PLAIN.fullmatch(cell):
            return round(float(cell) * 100) * (money.MICROS // 100)
        return money.to_micros(self.amount(cell))

    def amount(self, cell: Cell) -> Decimal:
        if word_of(cell) in words.FREE:
            return Decimal(0)
        try:
            return money.to_amount(plain := self._plain(cell))
        except InputError as error:
            if not error.cause.endswith("decimals"):
                raise
            if not (places := self._assumes("decimals")):
                raise UndecidedError(error.cause, "decimals") from None
        return money.to_amount(
            Decimal(str(plain)).quantize(Decimal(10) ** -int(places), ROUND_HALF_UP)
        )

    def percent(self, cell: Cell) -> Decimal:
        bare = text_of(cell).removesuffix("%") if isinstance(cell, str) else cell
        return money.to_percent(self._plain(bare))

    def count(self, cell: Cell) -> int:
        if isinstance(cell, str):
            cell = re.sub(_COUNT_WORD, "", text_of(cell))
            if not cell.isdigit() and looks_numeric(cell) and sign_in(cell):
                raise InputError(f"{quoted(cell)} is an amount of money, and no number of units")
        return money.to_count(self._plain(cell))

    def real(self, cell: Cell) -> Decimal:
        """Read a number with any decimals, as another program prints its floats."""
        plain = self._plain(cell)
        if isinstance(plain, bool) or not isinstance(plain, str | Real):
            raise InputError(f"{quoted(cell)} is not a number")
        if not 0 <= float(plain) < 1e300:
            raise InputError(f"{quoted(cell)} is out of range")
        return Decimal(str(plain))

    def lean_on(self, other: "Numbers") -> None:
        """Where this table shows no decimal mark of its own, take the other's."""
        self._fallback = other

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks of the table's unambiguous numbers."""
        marks: set[str] = set()
        for cell in set(self._evidence()):
            if isinstance(cell, str):
                for number in _NUMBER.findall(cell):
                    if len(readings := _readings(number)) == 1:
                        marks.update(readings)
        return marks or (self._fallback._marks if self._fallback else marks)

    def _plain(self, cell: Cell) -> Cell:
        if not isinstance(cell, str):
            return cell
        text = text_of(cell)
        digits = _digits(text)
        if digits.startswith(("-", "−", "(")) and _readings(digits.strip("-−() ")):
            raise InputError(f"{quoted(text)} is negative")
        if not (readings := _readings(digits)):
            raise InputError(f"{quoted(text)} is not a number")
        if not (either := _EITHER.fullmatch(digits)):
            return next(iter(readings.values()))
        # A bare 1.234 is plain notation, except in the kind of file that decimal commas come in.
        is_plain = either[1] == "." and self._delimiter != ";" and text.endswith(digits)
        if mark := self._assumes("decimal"):
            return readings[mark]
        if len(marks := self._marks or ({"."} if is_plain else set())) == 1:
            return readings[min(marks)]
        small, large = sorted(readings.values(), key=Decimal)
        raise UndecidedError(f"{quoted(text)} could mean {small} or {large}", "decimal")


def _digits(text: str) -> str:
    """An amount's text without its currency."""
    text = text[: 2 * limits.NUMBER_CHARACTERS].translate(_FULL_WIDTH)
    if re.fullmatch(r"[0-9]+€[0-9]{2}", text):  # as in France
        return text.replace("€", ".")
    pieces = CURRENCY.split(text)
    if sum(any(map(str.isdigit, piece)) for piece in pieces) > 1:
        return text  # "£1 £200" is no number
    text = "".join(pieces).strip().lstrip("'+")
    return re.sub(r"[.,/][-–—]{1,2}$|/=$", "", text)  # "12,-" and "12/-" are a whole 12


def _readings(digits: str) -> dict[str, str]:
    """A number in plain notation, for each decimal mark under which the digits are one."""
    readings = {}
    for mark, pattern in _BY_MARK.items():
        if (found := pattern.fullmatch(digits)) and (found["whole"] or found["part"]):
            whole = re.sub(r"\D", "", found["whole"])
            fraction = f".{found['part']}" if found["part"] else ""
            readings[mark] = whole + fraction + (found["exponent"] or "")
    return readings
