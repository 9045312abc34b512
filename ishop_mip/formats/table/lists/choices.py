"""A list's columns of other products and of stores, and the columns that could be such."""

from dataclasses import replace

from ishop_mip.formats.table.lists.spellings import names_in
from ishop_mip.formats.table.lists.wishes import Wish
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing, key_of, text_of
from ishop_mip.formats.table.propose.counts import holds_counts, in_order_of_words, may_count
from ishop_mip.formats.table.propose.profile import profile_of
from ishop_mip.formats.table.sheet import Column, Sheet


def doubt_unused(
    sheet: Sheet, column: Column, quantity: Column | None, offered: set[str], stores: set[str]
) -> None:
    """A column is only passed over if nothing suggests that it changes the purchase."""
    label = repr(column.label)
    if column.is_stated or (quantity and quantity.texts == column.texts):
        return
    keys = set(map(key_of, filter(None, column.texts)))
    is_count = column.kind == "stock" and holds_counts(column) and keys != {"0"}
    if is_count or may_count(column, is_leading=column.position == 0):
        if quantity is None and not is_count:
            sheet.ask(column, f"{label} could be the quantity", "quantity", "ignore")
        else:
            roles = in_order_of_words(column, "owned", "ignore", "quantity")
            sheet.ask(column, f"{label} could change how many you need", *roles)
    elif not column.kind and keys <= stores:
        sheet.ask(column, f"{label} names stores", "ignore", "buy_from")
    elif not column.kind and keys <= offered and not profile_of(column).numbers:
        sheet.ask(column, f"{label} names products on offer", "or", "ignore")


def add_choices(sheet: Sheet, wishes: list[Wish], offered: set[str], stores: set[str]) -> None:
    """The other products that will do, and the stores that may sell each."""
    for column in sheet.claims("or"):
        for wish, cell in zip(wishes, column.cells, strict=True):
            if not is_nothing(cell):
                names = names_in(cell, offered)
                wish.others += [replace(wish, name=name, others=[]) for name in names]
    for column in sheet.claims("buy_from"):
        for wish, cell in zip(wishes, column.cells, strict=True):
            if not is_nothing(cell) and words.folded(text_of(cell)) not in words.ANY:
                wish.stores += names_in(cell, stores)
