"""The doubts about a term in disguise: a fee as a product, or an offer's end as a note."""

from ishop_mip.errors import quoted
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import looks_numeric, says_gone, word_of
from ishop_mip.formats.table.propose.rows import IN_PLACE_OF_A_PRODUCT

_MOST_ROWS = 3000  # whose notes are read


def doubt_sold_out_notes(layout: Layout) -> None:
    """Doubt a note such as "sold out" beside a price, in a table that has no column of stock."""
    notes = [column for column in layout.columns_of("note") if not column.stated]
    if not notes or layout.columns_of("stock", "availability"):
        return
    prices = layout.columns_of("price", "store_prices")
    rows = layout.offer_rows()[:_MOST_ROWS]
    priced = [k for k in rows if all(looks_numeric(column.cells[k]) for column in prices)]
    for column in notes:
        texts = dict.fromkeys(column.texts[k] for k in priced)
        if note := next(filter(says_gone, texts), None):
            layout.ask(column, f"{quoted(note)} may rule an offer out", "availability", "note")


def doubt_free_product(layout: Layout) -> None:
    """Doubt a last product that some store calls free: it may be the shipping that is not given."""
    roles = {mark.role for mark in (*layout.column_marks.values(), *layout.row_marks.values())}
    rows = layout.offer_rows()
    if "shipping" in roles or not rows:
        return
    if layout.sheet.rows[rows[-1]] in layout.row_marks:
        return  # the user has said that it is a product
    name = layout.products[rows[-1]]
    own = [k for k in rows if layout.products[k] == name]
    cells = [column.cells[k] for column in layout.columns_of("price", "store_prices") for k in own]
    if len(own) < len(rows) and not words.FREE.isdisjoint(map(word_of, cells)):
        cause = f"{name!r} may be no product: it is free at some store"
        layout.ask_rows(own, cause, *IN_PLACE_OF_A_PRODUCT)
