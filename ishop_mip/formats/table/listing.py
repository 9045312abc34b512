"""What a table of offers holds, whichever way it is laid out."""

from dataclasses import dataclass, field
from datetime import datetime

from ishop_mip.errors import InputError
from ishop_mip.formats.table.cells import is_nothing, is_sold_out, key_of, text_of
from ishop_mip.formats.table.grid import Cell
from ishop_mip.formats.table.sheet import Sheet

NO_OFFER = -1
_SUMS = {"total", "totals", "sum", "subtotal", "grand total", "summe", "gesamt"}


@dataclass
class Listing:
    """Entry k of each list describes offer k."""

    products: list[str]  # every product named, offered or not
    stores: list[str]
    product: list[str] = field(default_factory=list)
    store: list[str] = field(default_factory=list)
    micros: list[int] = field(default_factory=list)
    stock: list[int] | None = None
    expires: list[datetime | None] = field(default_factory=list)
    url: list[str] = field(default_factory=list)
    note: list[str] = field(default_factory=list)
    wanted: dict[str, int] = field(default_factory=dict)  # by `key_of` the name


def is_sum(name: str) -> bool:
    return name.casefold().rstrip(":") in _SUMS


def drop_sums(sheet: Sheet) -> None:
    """A row called Total is no product."""
    names = sheet.read(sheet.roles["product"], text_of)
    for k in (k for k, name in enumerate(names) if is_sum(name)):
        sheet.grid.warn("a row of sums, so it is skipped", sheet.rows[k])
    sheet.keep([k for k, name in enumerate(names) if not is_sum(name)])


def read_names(sheet: Sheet, column: int, kind: str) -> list[str]:
    def name(cell: Cell) -> str:
        if text := text_of(cell):
            return text
        raise InputError(f"the {kind} has no name")

    return sheet.read(column, name)


def read_prices(sheet: Sheet, column: int) -> list[int]:
    def price(cell: Cell) -> int:
        try:
            return sheet.numbers.micros(cell)
        except InputError:
            if is_nothing(cell) or is_sold_out(cell):
                return NO_OFFER
            raise

    return sheet.read(column, price)


def read_counts(sheet: Sheet, column: int) -> list[int | None]:
    return sheet.read(column, lambda cell: None if is_nothing(cell) else sheet.numbers.count(cell))


def read_wanted(sheet: Sheet, column: int, products: list[str]) -> dict[str, int]:
    """Quantities stated beside the offers: once for a product, or the same each time."""
    wanted: dict[str, int] = {}
    for k, quantity in enumerate(read_counts(sheet, column)):
        if quantity is not None and wanted.setdefault(key_of(products[k]), quantity) != quantity:
            earlier = wanted[key_of(products[k])]
            cause = f"two quantities for {products[k]!r}: {quantity} here and {earlier} above"
            raise sheet.error(cause, k, column)
    return wanted


def read_notes(sheet: Sheet, unused: list[int]) -> list[str]:
    """The note column, and after it each unused column under its name."""
    if unused:
        names = ", ".join(repr(sheet.label(column)) for column in unused)
        sheet.grid.warn(f"not used for pricing, but kept as notes: column {names}")
    parts = [sheet.read(sheet.roles["note"], text_of)] if "note" in sheet.roles else []
    for column in unused:
        label = sheet.label(column)
        parts.append([text and f"{label}: {text}" for text in sheet.read(column, text_of)])
    return ["; ".join(filter(None, row)) for row in zip(*parts, strict=True)]
