"""Apply a layout: the offers that it holds, as columns."""

import re
from collections import defaultdict
from itertools import compress

import numpy as np

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.build.lots import add_lot_rules
from ishop_mip.formats.table.build.qualifiers import require_understood, scale_of
from ishop_mip.formats.table.build.store_terms import StoreTerms
from ishop_mip.formats.table.hints import Choice, UndecidedError, placed
from ishop_mip.formats.table.layout import NO_OFFER, Block, Layout, Listing
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing, is_sold_out, sign_in, text_of, word_of
from ishop_mip.formats.table.parse.price_cells import parse_quote
from ishop_mip.formats.table.parse.times import days_in
from ishop_mip.formats.table.sheet import Column, Sheet
from ishop_mip.formats.table.source.grid import Cell
from ishop_mip.problem import money
from ishop_mip.problem.offers import UNLIMITED
from ishop_mip.problem.records import to_time

QUOTED = -2  # in place of a price that is more than an amount
_AT_LEAST = re.compile(r"^(?:>=?|≥|over|more than) ?| ?\+$| (?:in stock|available|left)$")


def read_block(layout: Layout, block: Block, terms: StoreTerms) -> Listing:
    sheet, columns = layout.sheet, block.columns
    for kind, column in [*columns.items(), *(("price", column) for column in block.breaks)]:
        require_understood(sheet, column, kind)
    count = len(sheet.rows)
    stores = sheet.read(columns["store"], text_of) if block.store is None else [block.store] * count
    listing = Listing(layout, block, stores, np.full(count, NO_OFFER), _stock(sheet, block))
    for column in block.prices:
        _see_currencies(listing, column, terms)
    if "price" in columns:
        _read_prices(listing, columns["price"])
    _read_terms(listing, terms)
    add_lot_rules(listing)
    _doubt_zeros(listing)
    _read_details(listing)
    return listing


def _read_prices(listing: Listing, column: Column) -> None:
    sheet, header, quotes = listing.sheet, column.header, {}
    is_plain = header.per == 1 and scale_of(header) == 1

    def price(cell: Cell) -> int:
        if cell == "":
            return NO_OFFER
        try:
            if is_plain:
                return sheet.numbers.micros(cell)
        except InputError:
            pass
        if is_nothing(cell) or is_sold_out(cell):
            return NO_OFFER
        quotes[cell] = parse_quote(cell, sheet.numbers)
        return QUOTED

    listing.micros = np.array(sheet.read(column, price), np.int64)
    for k in np.flatnonzero(listing.micros == QUOTED).tolist():
        listing.quotes[k] = quotes[column.cells[k]]
    is_long = not listing.layout.is_wide and listing.block.store is None
    total = listing.block.columns.get("sum")
    unpriced = np.flatnonzero(listing.micros == NO_OFFER).tolist() if is_long or total else []
    for k in unpriced if not listing.block.breaks else ():
        if total and not is_nothing(total.cells[k]) and re.search("[1-9]", text_of(total.cells[k])):
            raise sheet.error("there is a total but no unit price; fill that in", k, column)
        is_blank = is_long and not text_of(column.cells[k])
        if is_blank and listing.stock[k] and not sheet.hints.assumes("blank"):
            cause = "the price is missing; write n/a if there is no offer. For all such rows"
            choice = Choice("assume", "blank", "no-offer", "skip them")
            raise sheet.doubt(cause, choice, k=k, column=column)
    if unpriced and is_long and not listing.block.breaks:
        rows = ", ".join(str(sheet.rows[k] + 1) for k in unpriced[:5]) + ", ..." * (
            len(unpriced) > 5
        )
        listing.layout.left_out.append(f"{'rows' if unpriced[1:] else 'row'} {rows} (no price)")


def _see_currencies(listing: Listing, column: Column, terms: StoreTerms) -> None:
    """In the header, in the cells, and in a workbook's number formats."""
    sheet, stores = listing.sheet, listing.stores
    seen: dict[tuple[str, str], int | None] = {}
    if column.header.currency:
        seen |= {(store, column.header.currency): None for store in dict.fromkeys(stores) if store}
        terms.headed.update(stores[:1] if listing.block.store else ())
    texts = [cell for cell in set(column.cells) if isinstance(cell, str)]
    if sign_in(" ".join(texts)) or sheet.grid.currencies:
        signs = dict(zip(texts, map(sign_in, texts), strict=True))
        for k, (store, cell) in enumerate(zip(stores, column.cells, strict=True)):
            if sign := signs.get(cell) or sheet.grid.currencies.get(
                (sheet.rows[k], column.position)
            ):
                seen.setdefault((store, sign), k)
    for (store, sign), row in seen.items():
        try:
            terms.see(store, sign)
        except InputError as error:
            raise placed(error, sheet.error("", row, column)) from None


def _stock(sheet: Sheet, block: Block) -> money.Integers:
    def units(cell: Cell) -> int:
        word = word_of(cell)
        if word in words.SOLD_OUT or word in words.NO:
            return 0
        if word in words.DASHES or word == "none":
            if not (meaning := sheet.hints.assumes("dash")):
                cause = f"{quoted(word)} could mean no stock or no limit"
                raise UndecidedError(cause, "dash", "it is sold out", "there is enough")
            return 0 if meaning == "no-stock" else UNLIMITED
        if word in words.NOTHING or word in words.PLENTY or word in words.YES:
            return UNLIMITED
        # Of "10+" only ten are certain.
        is_more = word.startswith((">", "over", "more")) and "=" not in word
        return (
            sheet.numbers.count(_AT_LEAST.sub("", word) if isinstance(cell, str) else cell)
            + is_more
        )

    stock = np.full(len(sheet.rows), UNLIMITED)
    if column := block.columns.get("stock"):
        stock = np.array(sheet.read(column, units), np.int64)
        if not column.is_stated and column.header.rank > words.OWN_NAME and _is_flag(column, stock):
            choices = column.choice("stock", "units"), column.choice("availability", "yes or no")
            cause = f"the 1 in {column.label!r} could mean yes or one unit"
            raise sheet.doubt(cause, *choices, column=column)
    if column := block.columns.get("availability"):
        gone = words.SOLD_OUT | ({"0", *words.NO} if column.is_stated else set())
        stock[np.array(sheet.read(column, lambda cell: word_of(cell) in gone), bool)] = 0
    return stock


def _is_flag(column: Column, stock: money.Integers) -> bool:
    is_zero_or_one = set(np.unique(stock).tolist()) == {0, 1}
    return is_zero_or_one and column.header.kind == "stock" and "q" not in column.label.lower()


def _read_terms(listing: Listing, terms: StoreTerms) -> None:
    sheet, columns = listing.sheet, listing.block.columns
    if (column := columns.get("discount")) and _is_by_offer(listing, column):
        columns["offer_discount"] = columns.pop("discount")
    for kind in words.STORE_TERMS:
        if (column := columns.get(kind)) and kind != "delivery_days":  # that is each offer's own
            if kind in ("shipping", "free_shipping_from", "minimum_order", "coupons"):
                _see_currencies(listing, column, terms)
            terms.add_column(listing.stores, kind, sheet, column)
    if column := columns.get("lot_fee"):
        _see_currencies(listing, column, terms)
        fees = sheet.read(column, lambda c: None if is_nothing(c) else sheet.numbers.amount(c))
        listing.details["lot_fee"] = {k: fee for k, fee in enumerate(fees) if fee}
    if column := columns.get("shipping_per_unit"):
        _see_currencies(listing, column, terms)
        costs = sheet.read(column, lambda c: None if is_nothing(c) else sheet.numbers.amount(c))
        listing.details["shipping"] = {k: cost for k, cost in enumerate(costs) if cost}
        terms.has_shipping.update(compress(listing.stores, (cost is not None for cost in costs)))


def _is_by_offer(listing: Listing, column: Column) -> bool:
    """A bare percentage that differs between a store's rows is each offer's own."""
    if column.is_stated:
        return False
    by_store: dict[str, set[str]] = defaultdict(set)
    for store, cell in set(zip(listing.stores, column.cells, strict=True)):
        by_store[store].add("" if is_nothing(cell) else text_of(cell))
    stated = {text for texts in by_store.values() for text in texts} - {""}
    if not all(re.fullmatch(r"-?[0-9.,]+ ?%?", text) for text in stated):
        return False
    if any(len(texts - {""}) > 1 for texts in by_store.values()):
        return True
    if any(len(texts) > 1 for texts in by_store.values()):
        raise listing.sheet.doubt(
            f"{column.label!r} is on some of a store's rows only",
            column.choice("offer_discount", "off that offer's price"),
            column.choice("discount", "off the store's whole bill"),
            column=column,
        )
    return False


def _doubt_zeros(listing: Listing) -> None:
    sheet, column = listing.sheet, listing.block.prices[0]
    zeros = np.flatnonzero((listing.micros == 0) & (listing.stock > 0)).tolist()
    zeros = [k for k in zeros if word_of(column.cells[k]) not in words.FREE]
    if zeros and not sheet.hints.assumes("zero"):
        meanings = "the store does not sell it", "it costs nothing"
        error = UndecidedError("a price of 0 may mean that there is no offer", "zero", *meanings)
        raise placed(error, sheet.error("", zeros[0], column))
    if zeros and sheet.hints.assumes("zero") == "no-offer":
        listing.micros[zeros] = NO_OFFER


def _read_details(listing: Listing) -> None:
    sheet, columns, details = listing.sheet, listing.block.columns, listing.details
    if column := columns.get("expires"):
        times = sheet.read(column, lambda cell: None if is_nothing(cell) else to_time(cell))
        details["expires"] = {k: time for k, time in enumerate(times) if time}
    if timed := columns.get("delivery_days"):
        days = sheet.read(timed, lambda cell: days_in(cell, timed.header.text))
        details["delivery_days"] = {k: count for k, count in enumerate(days) if count is not None}
    if column := columns.get("url"):
        details["url"] = {k: text for k, text in enumerate(sheet.read(column, text_of)) if text}
    if links := sheet.grid.links:
        named = (
            listing.block.prices[0] if listing.layout.is_wide else listing.layout.shared["product"]
        )
        for k, row in enumerate(sheet.rows):
            own = column and links.get((row, column.position))
            if link := own or details["url"].get(k) or links.get((row, named.position)):
                details["url"][k] = link
    details["note"] = listing.layout.note_texts
    if column := columns.get("note"):
        details["note"] = dict(details["note"])
        for k, text in enumerate(sheet.read(column, text_of)):
            if text:
                details["note"][k] = "; ".join(filter(None, [text, details["note"].get(k)]))
