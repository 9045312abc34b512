"""Apply what a header says of its amounts, or stop: none of it is dropped."""

from decimal import Decimal

import numpy as np

from ishop_mip.formats.table.hints import Choice
from ishop_mip.formats.table.layout import Block, Layout, Listing
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.headers import Header
from ishop_mip.formats.table.parse.price_cells import Quote
from ishop_mip.formats.table.sheet import Column, Sheet

# The qualifiers that each kind of column can have.
_OF_A_PRICE = {"per", "measure", "each", "taxed", "untaxed", "cents", "break", "count"}
_ALLOWED = {
    "price": _OF_A_PRICE,
    "bundle price": {"taxed", "untaxed", "each"},
    "shipping": {"order", "taxed", "untaxed"},
    "shipping_per_unit": {"each", "taxed", "untaxed"},
    "free_shipping_from": {"order", "taxed", "untaxed"},
    "lot_fee": {"taxed", "untaxed"},
    "free_shipping": set(),
    "minimum_order": {"order", "taxed", "untaxed"},
    "discount": {"percent", "order"},
    "offer_discount": {"percent", "each"},
    "coupons": {"order"},
    "tax": {"percent"},
    "quantity": {"count", "each"},
    "stock": {"count", "each"},
}


_AS_THEY_STAND = Choice("assume", "prices", "comparable", "compare them as they stand")


def fault_in(header: Header, kind: str) -> str | None:
    """What in a header would be lost if its cells were read as plain values of this kind."""
    if kind not in _ALLOWED or (header.kind and header.rank == 0):
        return None
    odd = header.marks - _ALLOWED[kind] - {"under owner"}
    is_counted = kind in ("quantity", "stock") and not any(map(str.isdigit, header.unknown))
    if odd or (header.unknown and not is_counted):
        remark = header.unknown or header.text
        return f"cannot tell how {remark!r} bears on the {kind.replace('_', ' ')}"
    return None


def require_understood(sheet: Sheet, column: Column, kind: str) -> None:
    header = column.header
    is_store_name = kind == "price" and header.kind != "price"
    if is_store_name and not any(map(str.isdigit, header.unknown)) and "time" not in header.marks:
        return  # "Alba (online)"
    if fault := fault_in(header, kind):
        plain = column.choice("store_prices" if is_store_name else kind.split()[-1], "it does not")
        raise sheet.doubt(fault, plain, *[column.ignoring()] * (kind != "price"), column=column)


def scale_of(header: Header) -> Decimal:
    return Decimal("0.01") if "cents" in header.marks else Decimal(1)


def require_comparable(layout: Layout, taxed: set[str]) -> None:
    """Across a wide table, prices must be for the same measure, and all with or without tax."""
    sheet = layout.sheet
    if sheet.hints.assumes("prices"):
        return

    def basis(block: Block) -> tuple[str, bool]:
        header = block.prices[0].header
        return header.measure, "untaxed" in header.marks and block.store not in taxed

    for block in layout.blocks:
        column, first = block.prices[0], layout.blocks[0]
        if basis(block) != basis(first):
            cause = (
                f"{column.label!r} and {first.prices[0].label!r} are not on the same basis; "
                "convert one or add a row for tax. Otherwise"
            )
            raise sheet.doubt(cause, _AS_THEY_STAND, column=column)
        if "taxed" in column.header.marks and (block.store in taxed or "tax" in block.columns):
            tax = block.columns.get("tax")
            choices = [tax.ignoring()] if tax else []
            cause = f"{column.label!r} includes tax already"
            raise sheet.doubt(
                cause, *choices, _AS_THEY_STAND._replace(meaning="add it again"), column=column
            )


def require_one_measure(listings: list[Listing]) -> None:
    """`2.20/kg` and `1.10/lb` cannot be compared, nor can either with a bare price."""
    if not any(quote.measure for listing in listings for quote in listing.quotes.values()):
        return
    seen: dict[str, str] = {}
    for listing in listings:
        sheet, column = listing.sheet, listing.block.prices[0]
        for k in np.flatnonzero(listing.micros >= 0).tolist():
            measure = listing.quotes.get(k, Quote(None)).measure or column.header.measure or "unit"
            first = seen.setdefault(key_of(listing.layout.products[k]), measure)
            if first != measure and not sheet.hints.assumes("prices"):
                cause = (
                    f"this price is per {measure} and another per {first}; convert one. Otherwise"
                )
                raise sheet.doubt(cause, _AS_THEY_STAND, k=k, column=column)
