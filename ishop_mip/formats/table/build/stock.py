"""How many units each offer has: from its own columns, or from a sheet of stock."""

import re

import numpy as np

from ishop_mip.errors import quoted, suggestion
from ishop_mip.formats.doubts import Doubt, UndecidedError, assuming
from ishop_mip.formats.table.layout import Block, Layout
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import Cell, key_of, says_gone, word_of
from ishop_mip.formats.table.sheet import Column, Sheet, Side, top_rows
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.problem.money import Integers
from ishop_mip.problem.offers import UNLIMITED

Stock = dict[tuple[str, str], int]  # by the keys of a product and a store

_AT_LEAST = re.compile(r"^(?:>=?|≥|over|more than) ?| ?\+$| (?:in stock|available|left)$")


def stock_of(layout: Layout, block: Block, stores: list[str], elsewhere: Stock) -> Integers:
    """The stock of each row. Where two places state a stock, the lower holds."""
    sheet = layout.sheet
    stock = np.full(len(sheet.rows), UNLIMITED)
    if column := block.columns.get("stock"):
        stock = np.array(_units_in(sheet, column), np.int64)
    if column := block.columns.get("availability"):
        stock[np.array(_are_gone(sheet, column), bool)] = 0
    if elsewhere:
        offers = zip(map(key_of, layout.products), map(key_of, stores), strict=True)
        stock = np.minimum(stock, [elsewhere.get(offer, UNLIMITED) for offer in offers])
    return stock


def _are_gone(sheet: Sheet, column: Column) -> list[bool]:
    """Which rows a column of availability rules out. If no known word does, another may."""
    said = sheet.mapping.values("assume", "gone") or ()
    negative = {*words.NO, "0", *map(word_of, said)}
    gone = sheet.read(column, lambda cell: word_of(cell) in negative or says_gone(cell))
    positive = {*words.YES, *words.PLENTY, *words.NOTHING, "1"}
    unknown = [text for text in column.examples if word_of(text) not in positive]
    if unknown and not (said or any(gone)):
        choices = [assuming("gone", text, "it does") for text in unknown]
        choices.append(assuming("gone", "no", "none of them does"))
        question = sheet.error("cannot tell which of these words rules an offer out", column=column)
        sheet.mapping.doubts.append(Doubt(question, choices))
    return gone


def read_stock(grids: list[Grid], layouts: list[Layout]) -> Stock:
    """A sheet of stock is long or wide, as the offers can be. Its names must be theirs."""
    if not grids:
        return {}
    products = {key_of(name): name for layout in layouts for name in layout.products}
    stores = {key_of(name): name for layout in layouts for name in layout.store_names}
    stock = {}
    for grid in grids:
        side = Side("stock!", ("product", "store"))
        sheet = Sheet(grid, top_rows(grid)[0][0], layouts[0].sheet.mapping, side=side)
        names = sheet.best("product") or sheet.filled_columns()[0]
        seller = sheet.best("store")
        for column in sheet.filled_columns():
            if column in (names, seller) or column.kind in ("ignore", "note"):
                continue
            if seller and column.kind not in ("stock", "quantity"):
                sheet.ask(column, f"cannot tell what {column.label!r} holds", "stock", "ignore")
                continue
            for k, units in enumerate(_units_in(sheet, column)):
                store = seller.texts[k] if seller else column.label
                for name, known in ((names.texts[k], products), (store, stores)):
                    if key_of(name) not in known:
                        hint = suggestion(name, known.values())
                        raise sheet.error(f"the offers do not have {quoted(name)}{hint}", k, column)
                stock[key_of(names.texts[k]), key_of(store)] = units
    return stock


def _units_in(sheet: Sheet, column: Column) -> list[int]:
    def units(cell: Cell) -> int:
        word = word_of(cell)
        if word in words.SOLD_OUT or word in words.NO:
            return 0
        if word in words.DASHES or word == "none":
            if not (meaning := sheet.mapping.assumes("dash")):
                cause = f"{quoted(word)} could mean no stock or no limit"
                raise UndecidedError(cause, "dash")
            return 0 if meaning == "no-stock" else UNLIMITED
        if word in words.NOTHING or word in words.PLENTY or word in words.YES:
            return UNLIMITED
        # Of "10+" only ten are certain.
        is_more = word.startswith((">", "over", "more")) and "=" not in word
        count = sheet.numbers.count(_AT_LEAST.sub("", word) if isinstance(cell, str) else cell)
        return count + 1 if is_more else count

    return sheet.read(column, units)
