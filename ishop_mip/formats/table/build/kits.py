"""One price that is merged over the rows of several products."""

from collections import defaultdict

import numpy as np

from ishop_mip.errors import quoted
from ishop_mip.formats.table.layout import NO_OFFER, Listing
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.words import STORE_TERMS
from ishop_mip.problem import money

_PLAIN = {"store", "price", "stock", "availability", "url", "note", "sum", "part_number"}
_PLAIN |= {*STORE_TERMS}


def take_out_kits(listing: Listing) -> None:
    """Make a kit of the products under one merged price, unless that is the price of each."""
    sheet = listing.sheet
    column = listing.block.prices[0]
    products = listing.layout.products
    if not sheet.grid.merged:
        return
    spans = defaultdict(list)
    for k in np.flatnonzero(listing.micros > 0).tolist():
        if first := sheet.grid.merged.get((sheet.rows[k], column.position)):
            spans[first, listing.stores[k]].append(k)
    for rows in spans.values():
        if len({key_of(products[k]) for k in rows}) > 1:
            names = " and ".join(quoted(products[k]) for k in rows[:3])
            question = sheet.error(f"one price is merged over {names}", rows[0], column)
            if sheet.mapping.settle("merged", question) == "kit":
                _require_plain(listing, rows[0])
                listing.kits.append((rows, money.from_micros(listing.micros[rows[0]])))
                listing.micros[rows] = NO_OFFER


def _require_plain(listing: Listing, k: int) -> None:
    """Refuse a kit with an offer's terms, as a bundle has only a price and a stock."""
    has_terms = listing.block.columns.keys() - _PLAIN or listing.block.breaks
    if has_terms or listing.sheet.mapping.assumes("amounts") == "line-totals":
        cause = "a kit cannot have the terms of an offer; move it to a sheet called bundles"
        raise listing.sheet.error(cause, k, listing.block.prices[0])
