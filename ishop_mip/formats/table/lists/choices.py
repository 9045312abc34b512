"""A list's columns of other products and of stores, and the columns that could be such."""

from dataclasses import replace
from typing import NamedTuple

from ishop_mip.formats.table.lists.spellings import names_in
from ishop_mip.formats.table.lists.wishes import Wish
from ishop_mip.formats.table.parse.cells import is_any, is_nothing, key_of
from ishop_mip.formats.table.propose.profile import profile_of
from ishop_mip.formats.table.sheet import Column, Sheet


class Offered(NamedTuple):
    """The keys of the names that the offers have."""

    products: set[str]
    stores: set[str]
    headers: set[str]


def doubt_unused(sheet: Sheet, column: Column, quantity: Column | None, offers: Offered) -> None:
    """Doubt a list's unused column, unless its header shows that it changes no purchase."""
    label = repr(column.label)
    if column.stated or (quantity and quantity.texts == column.texts):
        return
    keys = set(map(key_of, filter(None, column.texts)))
    is_inert = column.kind in ("detail", "note", "url", "product", "sum", "part_number")
    if column.kind == "store" or (not column.kind and keys <= offers.stores):
        sheet.ask(column, f"{label} names stores", "buy_from", "ignore")
    elif is_inert:
        return
    elif column.header.kind == "price":
        sheet.ask(column, f"{label} could be the most that you will pay", "max_price", "ignore")
    elif profile_of(column).has_amounts and keys != {"0"}:
        what = "change how many you need" if quantity else "be the quantity"
        sheet.ask(column, f"{label} could {what}", "quantity", "owned", "ignore")
    elif not column.kind and keys <= offers.products:
        sheet.ask(column, f"{label} names products on offer", "or", "ignore")
    elif column.kind in (None, "unit") or key_of(column.header.text) in offers.headers:
        cause = f"{label} may bear on what will do, but ishop has no use for it"
        sheet.ask(column, cause, "ignore")


def add_choices(sheet: Sheet, wishes: list[Wish], offered: set[str], stores: set[str]) -> None:
    """The other products that will do, and the stores that may sell each."""
    for column in sheet.claims("or"):
        for wish, cell in zip(wishes, column.cells, strict=True):
            if not is_nothing(cell):
                names = names_in(cell, offered)
                wish.others += [replace(wish, name=name, others=[]) for name in names]
    for column in sheet.claims("buy_from"):
        for wish, cell in zip(wishes, column.cells, strict=True):
            if not (is_nothing(cell) or is_any(cell)):
                wish.stores += names_in(cell, stores)
