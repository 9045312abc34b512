"""The columns of a table that has a row for each offer."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from ishop_mip.formats.doubts import assuming
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.mapping import ASSUMPTIONS, OPEN
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import rough_number
from ishop_mip.formats.table.parse.headers import parse_header, spaced
from ishop_mip.formats.table.parse.quantities import is_measured, measure_in
from ishop_mip.formats.table.propose.columns import (
    ask_which,
    by_kind,
    claim,
    mark_descriptions,
    mark_product,
    mark_text,
)
from ishop_mip.formats.table.propose.profile import holds_dates, profile_of
from ishop_mip.formats.table.propose.rows import store_names
from ishop_mip.formats.table.sheet import Column, size_text

_SINGLE = (*words.OFFER_KINDS, "wanted", "spares", "max_price")
_LIMIT = re.compile(r"(?i)\b(min|max)(imum)?\b")  # it may be a rule, and no mere comparison
# A column with one of these roles may instead be the product, store or price that a table lacks.
_DISPENSABLE = ("note", "url", "part_number", "sum", "ignore")
_OF_NUMBERS = ("quantity", "stock", "pack", "owned", "shipping")


def by_headers(layout: Layout, listed: set[str] | None) -> None:
    """Give the columns the roles that their headers name."""
    _mark_breaks(layout)
    _drop_seller_prefixes(layout)
    mark_product(layout, listed)
    mark_descriptions(layout)
    columns = layout.unmarked_columns()
    holders = [column for column in layout.sheet.columns if not column.header.start]
    for kind, claims in by_kind(columns, [column.kind for column in columns]).items():
        if kind in _SINGLE:
            claim(layout, kind, claims, holders)
        elif kind in ("sum", "comparison"):
            for column in (each for each in claims if _is_worked_out(each)):
                layout.give(column, "sum" if kind == "sum" else "ignore", f"a {kind}")
    for column in layout.unmarked_columns():
        if column.kind == "store":
            layout.give(column, "note")


def by_contents(layout: Layout, listed: set[str] | None) -> None:
    """Doubt the columns that their headers do not settle."""
    _ask_for_missing(layout)
    rows = layout.offer_rows()
    _mark_counts(layout, listed)
    for column in layout.unmarked_columns():
        if profile_of(column, rows).has_amounts:
            named = [column.header.kind] if column.header.kind in _SINGLE else []
            roles = [*map(str, named), *_OF_NUMBERS, "ignore"]
            layout.ask(column, f"cannot tell what the numbers in {column.label!r} are", *roles)
        else:
            mark_text(layout, column, rows)
    for column in layout.columns_of(*words.OFFER_KINDS):
        if not (column.stated or column.is_empty):
            _doubt_meaning(layout, column)


def _is_worked_out(column: Column) -> bool:
    return not (_LIMIT.search(spaced(column.label)) or profile_of(column).is_text)


def _mark_breaks(layout: Layout) -> None:
    """Mark columns headed 1+ and 10+, or 1 and 10, as prices from those quantities on."""
    columns = layout.sheet.columns
    numbered = [c for c in columns if c.header.text.isascii() and c.header.text.isdigit()]
    if len(numbered) > 1 and numbered[0].header.text == "1":
        for column in numbered:
            start = int(column.header.text[:9])
            column.header = replace(column.header, kind="price", start=start)
    for column in layout.unmarked_columns():
        if column.kind == "price" and column.header.start:
            layout.give(column, "price")


def _drop_seller_prefixes(layout: Layout) -> None:
    """Beside a column "vendor", read "vendor price" as "price" and "vendor MOQ" as "MOQ"."""
    stores = layout.sheet.claims("store")
    prefixes = {word for column in stores for word in words.words_in(spaced(column.header.text))}
    prefixes -= words.PADDING | words.NUMBERING
    for column in (each for each in layout.sheet.columns if not each.kind):
        first, _, rest = spaced(column.header.text).partition(" ")
        header = parse_header(rest)
        if words.folded(first) in prefixes and header.whole_kind in (*words.OFFER_KINDS, "url"):
            column.header = replace(header, text=column.header.text)


def _ask_for_missing(layout: Layout) -> None:
    doubted = {
        value
        for doubt in layout.sheet.mapping.doubts
        for choice in doubt.choices
        if set(choice.keys) & {column.name for column in layout.columns_of(OPEN)}
        for value in choice.values
    }
    spare = [*layout.unmarked_columns(), *layout.columns_of(*_DISPENSABLE)]
    spare = [column for column in spare if not (column.stated or column.is_empty)]
    numeric = [column for column in spare if profile_of(column).has_amounts]
    dates = [column for column in spare if holds_dates(column)]
    names = [column for column in spare if column not in numeric + dates]
    shapes = ("sheet-per-store", "blocks")
    others = [assuming("layout", shape, ASSUMPTIONS["layout"][shape]) for shape in shapes]
    candidates_for = {"product": names or spare, "store": names or numeric, "price": numeric}
    for role, candidates in candidates_for.items():
        is_needed = role != "store" or layout.shape == "long"
        if is_needed and not (layout.columns_of(role) or role in doubted):
            more = others if role == "store" else []
            ask_which(layout, role, candidates, f"no {role} column", *more)


def _mark_counts(layout: Layout, listed: set[str] | None) -> None:
    """Mark a bare "qty": what you want beside a column of stock, and the stock beside a list."""
    counts = [column for column in layout.unmarked_columns() if column.kind == "quantity"]
    is_wanted_known = listed is not None or layout.columns_of("wanted", "quantity")
    if not counts:
        return
    if layout.columns_of("stock") and not is_wanted_known:
        claim(layout, "quantity", counts, [])
    elif listed is not None and not (layout.columns_of("stock") or _has_ladders(layout)):
        claim(layout, "stock", counts, [])
    for column in (c for c in counts if c not in layout.column_marks and not c.is_empty):
        cause = f"{column.label!r} could be the seller's stock or the quantity that you want"
        layout.ask(column, cause, "quantity", "stock", "break", "pack", "match", "ignore")


def _has_ladders(layout: Layout) -> bool:
    """Whether some store sells a product at prices that fall as a bare "qty" rises."""
    counts = layout.sheet.claims("quantity")[0].cells
    prices = layout.columns_of("price")
    rungs = defaultdict(list)
    stores = store_names(layout)
    for k in layout.offer_rows() if prices else ():
        rungs[layout.products[k], stores[k]].append(k)
    ladders = others = 0
    for rows in (rows for rows in rungs.values() if len(rows) > 1):
        own = sorted((rough_number(counts[k]), -rough_number(prices[0].cells[k])) for k in rows)
        is_ladder = all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(own))
        ladders += is_ladder
        others += not is_ladder
    return ladders > others


def _doubt_meaning(layout: Layout, column: Column) -> None:
    """Doubt a column whose header has two meanings."""
    role = layout.column_marks[column].role
    label = repr(column.label)
    if role == "stock" and set(column.texts) - {""} in ({"0", "1"}, {"1"}):
        if "avail" in column.label.lower() or "0" in column.texts:
            layout.ask(
                column, f"a 1 in {label} could mean yes or one unit", "availability", "stock"
            )
    elif role == "sale_price" and not layout.sheet.claims("regular_price"):
        layout.ask(column, f"{label} may bear on the price", "sale_price", "ignore")
    elif role == "pack":
        _mark_pack(layout, column)


def _mark_pack(layout: Layout, column: Column) -> None:
    prices = layout.columns_of("price")
    units = layout.columns_of("unit")
    first = next(k for k, text in enumerate(column.texts) if text)
    text = size_text(column, units, first)
    is_size = is_measured(text) or measure_in(text)
    if prices and "each" in prices[0].header.marks and not is_size:
        layout.give(column, "multiple", "the price is for each unit")
    elif not is_size:
        layout.ask(column, "the price could be for the pack or for one unit", "pack", "multiple")
