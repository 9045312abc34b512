"""The terms of every store, gathered from wherever they are stated. They must agree."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import placed
from ishop_mip.formats.table.layout import TermCell
from ishop_mip.formats.table.parse.cells import is_nothing, key_of, text_of
from ishop_mip.formats.table.parse.currency import CURRENCY, Currency
from ishop_mip.formats.table.parse.term_cells import Context, Terms, parse_term
from ishop_mip.formats.table.sheet import Column, Sheet


@dataclass
class StoreTerms:
    """The stores' terms and currencies, by the key of each store's name."""

    terms: dict[str, Terms] = field(default_factory=lambda: defaultdict(dict))
    currencies: dict[str, Currency] = field(default_factory=lambda: defaultdict(Currency))
    has_signed_prices: bool = False  # a sign in "free over $50" alone says little of the prices
    has_shipping: set[str] = field(default_factory=set)  # names, beside those in `terms`
    _sources: dict[tuple[str, str], tuple[TermCell, Sheet]] = field(default_factory=dict)
    _parsed: dict[tuple[Any, ...], Terms] = field(default_factory=dict)

    def see(self, store: str, sign: str) -> None:
        self.currencies[key_of(store)].see(sign)

    def add(self, term: TermCell, sheet: Sheet) -> None:
        place = sheet.grid.error("", term.row, term.column.label)
        if is_nothing(term.cell):
            return
        if not term.store:
            raise placed(InputError(f"no store is named for this {term.kind}"), place)
        stated = sheet.mapping.parsed(lambda: self._parse(term, sheet), lambda: place)
        terms = self.terms[key_of(term.store)]
        for key, value in stated.items():
            earlier = self._sources.setdefault((key_of(term.store), key), (term, sheet))
            if terms.setdefault(key, value) != value:
                raise _conflict(key, term, *earlier, place)

    def add_column(self, stores: list[str], kind: str, sheet: Sheet, column: Column) -> None:
        seen = set()
        for row, statement in zip(sheet.rows, zip(stores, column.cells, strict=True), strict=True):
            if statement not in seen:
                seen.add(statement)
                store, cell = statement
                self.add(TermCell(store, kind, cell, column.header, row, column), sheet)

    def _parse(self, term: TermCell, sheet: Sheet) -> Terms:
        if term.kind == "currency":
            self.see(term.store, text_of(term.cell))
            self.has_signed_prices = True
            return {}
        signs = CURRENCY.findall(term.cell) if isinstance(term.cell, str) else []
        signs += [term.header.currency, sheet.grid.currencies.get((term.row, term.column.position))]
        if term.kind not in ("coupons", "rate"):
            for sign in filter(None, signs):
                self.see(term.store, sign)
        key = term.kind, term.cell, term.header.text, id(sheet)
        if key not in self._parsed:
            context = Context(sheet.numbers, sheet.mapping.assumes, term.header)
            self._parsed[key] = parse_term(term.kind, term.cell, context)
        return self._parsed[key]


def _conflict(
    key: str, term: TermCell, earlier: TermCell, sheet: Sheet, place: InputError
) -> InputError:
    cause = (
        f"two values of {key} for {quoted(term.store)}: {quoted(text_of(term.cell))} here and "
        f"{quoted(text_of(earlier.cell))} in {sheet.grid.file}, {sheet.grid.place(earlier.row)}"
    )
    return placed(InputError(f"{cause}; keep one"), place)
