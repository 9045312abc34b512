"""Prices must be on one basis: for one measure, and all with or all without tax."""

from fractions import Fraction

import numpy as np

from ishop_mip.formats.table.layout import Block, Layout, Listing
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.price_cells import Quote
from ishop_mip.formats.table.parse.quantities import measure_in, parse_quantity


def require_comparable(layout: Layout, taxed: set[str]) -> None:
    def basis(block: Block) -> tuple[str, bool]:
        header = block.prices[0].header
        return header.measure, "untaxed" in header.marks and block.store not in taxed

    sheet = layout.sheet
    first = layout.blocks[0]
    for block in layout.blocks:
        column = block.prices[0]
        if basis(block) != basis(first):
            cause = f"{column.label!r} and {first.prices[0].label!r} are not on the same basis"
            cause += "; convert one, or add a row for tax"
            sheet.mapping.settle("prices", sheet.error(cause, column=column))
        if "taxed" in column.header.marks and not sheet.mapping.assumes("prices"):
            cause = f"{column.label!r} includes tax already, and it would be added again"
            if tax := block.columns.get("tax"):
                sheet.ask(tax, cause, "ignore")
            elif block.store in taxed:
                sheet.mapping.settle("prices", sheet.error(cause, column=column))


def count_in_parts(wanted: WishList, wishes: list[Wish], listings: list[Listing]) -> None:
    """Count loose goods in equal parts: 1.5 kg is three halves of a kilogram."""
    measures = _measures_of(listings)
    sheet = listings[0].sheet
    for wish in (wish for wish in wishes if wish.measure or not isinstance(wish.quantity, int)):
        size = Fraction(wish.quantity)
        priced = measures.get(key_of(wish.name), "unit")
        if wish.measure and priced != "unit":
            basis = parse_quantity(priced, sheet.numbers)
            if basis.measure != wish.measure:
                cause = f"{wish.name!r} is wanted in {wish.measure}, but priced per {priced}"
                raise wanted.grid.error(cause)
            size /= basis.size
        elif wish.measure and size != wish.multiple:
            cause = f"{wish.name!r} could be priced per {wish.measure}, or for the whole quantity"
            sheet.mapping.settle("amounts", wanted.grid.error(cause))
        if sheet.mapping.assumes("amounts") == "line-totals" and priced == "unit":
            size = wish.multiple
        elif wish.measure and size != 1:
            wanted.remarks.append(f"Prices are per {wish.measure if priced == 'unit' else priced}.")
        wish.quantity = size.numerator
        wish.parts = size.denominator
        wish.measure = priced if priced != "unit" else wish.measure
        if wish.parts > 1:
            wish.part = f"{1 / wish.parts:g} {wish.measure}".strip()
            wanted.remarks.append("Loose goods are counted in equal parts, each as one item.")


def _measures_of(listings: list[Listing]) -> dict[str, str]:
    """What each product's prices are for, by key. `2.20/kg` and `1.10/lb` cannot be compared."""
    seen: dict[str, str] = {}
    is_quoted = any(quote.measure for listing in listings for quote in listing.quotes.values())
    for listing in listings:
        sheet = listing.sheet
        column = listing.block.prices[0]
        by_unit = _unit_measures(listing)
        if not (is_quoted or column.header.measure or by_unit):
            continue
        priced = set(np.flatnonzero(listing.micros >= 0).tolist())
        for k in sorted(priced - listing.sizes.keys()):
            stated = listing.quotes.get(k, Quote(None)).measure or column.header.measure
            measure = stated or by_unit.get(k, "unit")
            first = seen.setdefault(key_of(listing.layout.products[k]), measure)
            if first != measure:
                cause = f"this price is per {measure} and another per {first}; convert one"
                sheet.mapping.settle("prices", sheet.error(cause, k, column))
    return seen


def _unit_measures(listing: Listing) -> dict[int, str]:
    """The measure that a column of units gives each row. Few prices are for a single gram."""
    sheet = listing.sheet
    columns = listing.layout.columns_of("unit")
    if not columns or "pack" in listing.block.columns:
        return {}
    measures = sheet.values(columns[0], lambda cell: measure_in(cell) or None)
    if small := [k for k, measure in measures.items() if measure in ("g", "ml", "cl")]:
        cause = f"the price could be for 1 {measures[small[0]]}, or for the whole quantity"
        sheet.mapping.settle("amounts", sheet.error(cause, small[0], columns[0]))
    return {} if sheet.mapping.assumes("amounts") == "line-totals" else measures
