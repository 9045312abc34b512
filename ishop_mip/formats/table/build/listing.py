"""Apply a layout: the offers that it holds, as columns."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import UndecidedError, placed
from ishop_mip.formats.table.build.kits import take_out_kits
from ishop_mip.formats.table.build.lots import add_lot_rules
from ishop_mip.formats.table.build.stock import Stock, stock_of
from ishop_mip.formats.table.build.store_terms import StoreTerms
from ishop_mip.formats.table.layout import NO_OFFER, Block, Layout, Listing, Mark
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import (
    Cell,
    is_nothing,
    is_sold_out,
    rough_number,
    sign_in,
    text_of,
    word_of,
)
from ishop_mip.formats.table.parse.price_cells import parse_quote
from ishop_mip.formats.table.parse.times import date_order, days_in, moment_in
from ishop_mip.formats.table.sheet import Column, Sheet

QUOTED = -2  # in place of a price that is more than an amount


def read_block(layout: Layout, block: Block, terms: StoreTerms, stock: Stock) -> Listing:
    sheet = layout.sheet
    columns = block.columns
    count = len(sheet.rows)
    stores = sheet.read(columns["store"], text_of) if block.store is None else [block.store] * count
    units = stock_of(layout, block, stores, stock)
    listing = Listing(layout, block, stores, np.full(count, NO_OFFER), units)
    for column in block.prices:
        terms.has_signed_prices |= _see_currencies(listing, column, terms)
    if "price" in columns:
        _read_prices(listing, _with_sale(listing, terms))
        take_out_kits(listing)
    _read_terms(listing, terms)
    add_lot_rules(listing)
    _doubt_zeros(listing)
    _read_details(listing)
    return listing


def _with_sale(listing: Listing, terms: StoreTerms) -> Column:
    """The column of prices, with the sale price wherever there is one."""
    regular = listing.block.columns["price"]
    if not (sale := listing.block.columns.get("sale_price")):
        return regular
    _see_currencies(listing, sale, terms)
    cells = [
        usual if is_nothing(reduced) or rough_number(reduced) == 0 else reduced
        for usual, reduced in zip(regular.cells, sale.cells, strict=True)
    ]
    return replace(regular, cells=cells)


def _read_prices(listing: Listing, column: Column) -> None:
    sheet = listing.sheet
    header = column.header
    quotes = {}
    is_plain = header.per == 1 and header.scale == 1

    def price(cell: Cell) -> int:
        if cell == "":
            return NO_OFFER
        try:
            if is_plain:
                return sheet.numbers.micros(cell)
        except UndecidedError:
            raise
        except InputError:
            pass
        if _is_no_offer(cell, column, sheet):
            return NO_OFFER
        quotes[cell] = parse_quote(cell, sheet.numbers)
        return QUOTED

    listing.micros = np.array(sheet.read(column, price), np.int64)
    for k in np.flatnonzero(listing.micros == QUOTED).tolist():
        listing.quotes[k] = quotes[column.cells[k]]
    if not listing.block.breaks:
        _account_for_unpriced(listing, column)


def _is_no_offer(cell: Cell, column: Column, sheet: Sheet) -> bool:
    if is_nothing(cell) or is_sold_out(cell):
        return True
    if _is_a_word(cell) and not sheet.mapping.assumes("words"):
        raise UndecidedError(_not_numbers(column), "words")
    return _is_a_word(cell)


def _is_a_word(cell: Cell) -> bool:
    """Whether a cell is text such as "on request", and no error or formula to be mended."""
    text = text_of(cell)
    is_text = isinstance(cell, str) and not re.search(r"\d|^#.|^=", text)
    return is_text and word_of(cell) not in words.FREE


def _not_numbers(column: Column) -> str:
    found = [
        quoted(text_of(cell))
        for cell in dict.fromkeys(column.cells)
        if _is_a_word(cell) and not (is_nothing(cell) or is_sold_out(cell))
    ]
    return f"{found[0]} is not a number" + "".join(f", nor is {word}" for word in found[1:6])


def _account_for_unpriced(listing: Listing, column: Column) -> None:
    sheet = listing.sheet
    total = listing.block.columns.get("sum")
    is_long = not listing.layout.is_wide
    unpriced = np.flatnonzero(listing.micros == NO_OFFER).tolist() if is_long or total else []
    for k in unpriced:
        if total and not is_nothing(total.cells[k]) and re.search("[1-9]", text_of(total.cells[k])):
            cause = "there is a total but no unit price; fill that in, or do without the offer"
            sheet.mapping.settle("blank", sheet.error(cause, k, column))
        elif listing.layout.shape == "long" and not text_of(column.cells[k]) and listing.stock[k]:
            cause = "the price is missing; write n/a if there is no offer"
            sheet.mapping.settle("blank", sheet.error(cause, k, column))
    listing.layout.mark_rows(unpriced if is_long else [], Mark("ignore", "no price"))


def _see_currencies(listing: Listing, column: Column, terms: StoreTerms) -> bool:
    """Note the currencies in a column's header, cells and formats. Returns whether it has any."""
    sheet = listing.sheet
    stores = listing.stores
    seen: dict[tuple[str, str], int | None] = {}
    if column.header.currency:
        seen |= {(store, column.header.currency): None for store in dict.fromkeys(stores) if store}
    texts = [cell for cell in set(column.cells) if isinstance(cell, str)]
    joined = ";".join(texts)
    is_plain = not joined.strip("0123456789.,;")  # far quicker than the search for a sign
    if (not is_plain and sign_in(joined)) or sheet.grid.currencies:
        signs = dict(zip(texts, map(sign_in, texts), strict=True))
        for k, (store, cell) in enumerate(zip(stores, column.cells, strict=True)):
            formatted = sheet.grid.currencies.get((sheet.rows[k], column.position))
            if sign := signs.get(cell) or formatted:
                seen.setdefault((store, sign), k)
    for (store, sign), row in seen.items():
        try:
            terms.see(store, sign)
        except InputError as error:
            raise placed(error, sheet.error("", row, column)) from None
    return bool(seen)


def _read_terms(listing: Listing, terms: StoreTerms) -> None:
    sheet = listing.sheet
    columns = listing.block.columns
    for kind in words.STORE_TERMS:
        if (column := columns.get(kind)) and kind != "delivery_days":  # that is each offer's own
            if kind in ("shipping", "free_shipping_from", "minimum_order", "coupons"):
                _see_currencies(listing, column, terms)
            terms.add_column(listing.stores, kind, sheet, column)
    if column := columns.get("lot_fee"):
        _see_currencies(listing, column, terms)
        fees = sheet.values(column, sheet.numbers.amount)
        listing.details["lot_fee"] = {k: fee for k, fee in fees.items() if fee}
    if column := columns.get("shipping_per_unit"):
        _see_currencies(listing, column, terms)
        costs = sheet.values(column, sheet.numbers.amount)
        listing.details["shipping"] = {k: cost for k, cost in costs.items() if cost}
        terms.has_shipping.update(listing.stores[k] for k in costs)


def _doubt_zeros(listing: Listing) -> None:
    sheet = listing.sheet
    column = listing.block.prices[0]
    zeros = np.flatnonzero((listing.micros == 0) & (listing.stock > 0)).tolist()
    zeros = [k for k in zeros if word_of(column.cells[k]) not in words.FREE]
    cause = "a price of 0 may mean that there is no offer"
    if zeros and sheet.mapping.settle("zero", sheet.error(cause, zeros[0], column)) == "no-offer":
        if not listing.layout.is_wide:
            listing.layout.mark_rows(zeros, Mark("ignore", "a price of 0"))
        listing.micros[zeros] = NO_OFFER


def _expiries(sheet: Sheet, column: Column) -> dict[int, datetime]:
    """When each row's offer ends. "Valid until" a day includes that day; "expires" does not."""
    order = date_order(column.cells)
    lasts_the_day = "expir" not in column.label.lower()

    def end(cell: Cell) -> datetime:
        moment, is_day = moment_in(cell, sheet.mapping.assumes("dates") or order)
        return moment + timedelta(days=is_day and lasts_the_day and moment.year < 9999)

    return sheet.values(column, end)


def _read_details(listing: Listing) -> None:
    sheet = listing.sheet
    columns = listing.block.columns
    details = listing.details
    if column := columns.get("expires"):
        details["expires"] = _expiries(sheet, column)
    if timed := columns.get("delivery_days"):
        details["delivery_days"] = sheet.values(timed, partial(days_in, header=timed.header.text))
    if column := columns.get("url"):
        details["url"] = {k: text for k, text in enumerate(sheet.read(column, text_of)) if text}
    if links := sheet.grid.links:
        layout = listing.layout
        named = listing.block.prices[0] if layout.is_wide else layout.shared["product"]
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
