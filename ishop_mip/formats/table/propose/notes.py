"""The doubts about free text that states a term, which ishop only takes from a column or a row."""

import re
from collections.abc import Iterator
from itertools import chain

from ishop_mip.errors import quoted
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import (
    looks_numeric,
    rough_number,
    says_gone,
    text_of,
)
from ishop_mip.formats.table.parse.currency import CURRENCY
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.sheet import Column

_NUMBER = re.compile(r"[0-9][0-9.,]*")
_DEAL = re.compile(r"\d ?% off|\d for \W?\d|\bbuy \d|bogof|\b(?:pack|box|case|bag|reel) of \d")
_PRICING_TERMS = {*words.TERMS, "minimum_quantity", "lot_fee"} - {"delivery_days", "currency"}
_FIRST_WORDS = words.TERM_WORDS | {"moq"}


def doubt_notes(layout: Layout) -> None:
    """Doubt a note beside a price that says "sold out", or names a term such as "shipping 4.99"."""
    for column in (each for each in layout.columns_of("note", "delivery_days") if not each.stated):
        gone = filter(says_gone, _live_notes(layout, column, words.GONE))
        terms = filter(_names_a_term, _live_notes(layout, column, words.PRICING_WORDS))
        if not layout.columns_of("availability") and (note := next(gone, None)):
            layout.ask(column, f"{quoted(note)} may rule an offer out", "availability", "note")
        elif note := next(terms, None):
            cause = f"{quoted(note)} may bear on the price, and then needs a column of its own"
            layout.ask(column, cause, "note")


def doubt_title(layout: Layout) -> None:
    """Doubt a line above the header that names a term, or says what the prices are for."""
    sheet = layout.sheet
    if sheet.grid.is_turned or layout.owners:
        return  # what stands above the header there belongs to the stores
    for row, cells in enumerate(sheet.grid.rows[: max(0, sheet.header_row)]):
        line = " ".join(filter(None, map(text_of, cells)))
        if _states_a_term(line) or parse_header(line).per > 1:
            cause = f"{quoted(line)} may bear on the prices, and then belongs in the table"
            sheet.mapping.settle("title", sheet.grid.error(cause, row))


def _live_notes(layout: Layout, column: Column, phrases: frozenset[str]) -> Iterator[str]:
    """The notes that hold one of some phrases, and stand beside an offer that can be bought."""
    whole_column = words.folded("\n".join(set(column.texts)))
    if not (present := [phrase for phrase in phrases if phrase in whole_column]):
        return
    prices = layout.columns_of("price", "store_prices")
    stocks = layout.columns_of("stock")
    for k in layout.offer_rows():
        note = words.folded(column.texts[k])
        if any(phrase in note for phrase in present):
            priced = [looks_numeric(each.cells[k]) for each in prices]
            is_priced = all(priced) if layout.is_wide else any(priced)  # or it explains a blank
            if is_priced and not any(rough_number(each.cells[k]) == 0 for each in stocks):
                yield column.texts[k]


def _names_a_term(note: str) -> bool:
    """Whether a note states a term, or says whether tax is included."""
    return _states_a_term(note) or bool(parse_header(note).marks & {"taxed", "untaxed"})


def _states_a_term(note: str) -> bool:
    """Whether a note names a promotion or a pack, or has a clause with a term and a number."""
    if _DEAL.search(words.folded(note)):
        return True
    clauses = filter(_NUMBER.search, re.split(r"[;()]|[,.] ", note))
    ends = filter(_NUMBER.search, chain.from_iterable(map(_ends_of, clauses)))
    names = (_NUMBER.sub(" ", CURRENCY.sub(" ", end)) for end in ends)
    return any(parse_header(name).kind in _PRICING_TERMS for name in names)


def _ends_of(clause: str) -> Iterator[str]:
    """A clause, and its rest from each word that may begin a term: "mind the MOQ of 50"."""
    yield clause
    for word in re.finditer(r"(?<= )\w+", clause[:200]):
        if words.folded(word[0]) in _FIRST_WORDS:
            yield clause[word.start() :]
