"""Tell which way a table is laid out, and hand it to the module for that layout."""

from pathlib import Path

import numpy as np

from ishop_mip.formats.table.hints import Choice, Hints
from ishop_mip.formats.table.infer import evidence
from ishop_mip.formats.table.infer.header_row import find_sheet
from ishop_mip.formats.table.infer.long import long_layout
from ishop_mip.formats.table.infer.profile import numbers_in, profile_of
from ishop_mip.formats.table.infer.wide import wide_layout
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.sheet import Sheet
from ishop_mip.formats.table.source.grid import Grid

_WEIGHED = 40  # rows and columns


def work_out(grid: Grid, hints: Hints, listed: set[str] | None, is_one_of_many: bool) -> Layout:
    """`listed` holds the keys of the cells of the shopping list, if there is one."""
    sheet = find_sheet(grid, hints)
    if not sheet.rows:
        raise sheet.error("there are no offers under this header")
    shape = hints.assumes("layout") or _shape_of(sheet, listed or set(), is_one_of_many)
    if shape == "stores-in-rows":
        return wide_layout(_turned(sheet))
    if shape == "wide":
        return wide_layout(sheet)
    is_named = shape == "sheet-per-store"
    layout = long_layout(
        sheet, (grid.sheet or Path(grid.file).stem) if is_named else None, listed is not None
    )
    layout.shape = "a sheet per store" if layout.blocks[0].store else layout.shape
    return layout


def _shape_of(sheet: Sheet, listed: set[str], is_one_of_many: bool) -> str:
    stores = [
        c
        for c in sheet.columns
        if c.kind == "store"
        and (c.is_stated or c.header.rank < words.WEAK or profile_of(c).is_text)
    ]
    prices = [
        c
        for c in sheet.columns
        if c.kind == "price"
        or (c.is_stated and c.header.kind == "price" and "under owner" not in c.header.marks)
    ]
    owned = [c for c in sheet.columns if c.header.kind == "price" and c.header.owner]
    has_product = any(column.kind == "product" for column in sheet.columns)
    if len(stores) > 1 and len({c.header.text for c in stores}) == 1 == len(
        {c.header.text for c in prices}
    ) < len(prices):
        return "wide"
    if stores and (prices or len(owned) == 1 or any(c.header.text == "1" for c in sheet.columns)):
        return "long"
    if stores and not has_product and stores[0] is sheet.filled_columns()[0]:
        has_names = any(not c.kind and profile_of(c).is_text for c in sheet.columns)
        is_repeated = len(set(stores[0].cells)) < len(stores[0].cells)
        return "long" if has_names and is_repeated else "stores-in-rows"
    if stores:
        numbers = [c for c in sheet.columns if not c.kind and profile_of(c).is_numeric]
        names = {key_of(column.header.text) for column in numbers}
        # A column that names the cheapest store, beside the stores' own columns.
        return "wide" if {key_of(text_of(cell)) for cell in stores[0].cells} & names else "long"
    if prices and len(owned) < 2:
        return "sheet-per-store" if is_one_of_many else "long"
    return "wide" if has_product or owned else _orientation(sheet, listed)


def _orientation(sheet: Sheet, listed: set[str]) -> str:
    """With no telling name in the corner, the list or the numbers say where the products are."""
    if not sheet.filled_columns():
        return "wide"
    names, *columns = sheet.filled_columns()
    across = sum(key_of(column.header.text) in listed for column in columns)
    if across > sum(key_of(text_of(cell)) in listed for cell in names.cells):
        return "stores-in-rows"
    if any(column.kind in ("quantity", "wanted") for column in columns):
        return "wide"
    if any(column.kind in ("shipping", "minimum_order") for column in columns):
        return "stores-in-rows"
    values = numbers_in(columns[:_WEIGHED], list(range(len(sheet.rows)))[:_WEIGHED])
    if min(values.shape) >= 2 and values.size >= 6:
        with np.errstate(all="ignore"):
            logs = np.log(np.where(values > 0, values, np.nan))
        down, along = (np.abs(np.diff(logs, axis=axis)).ravel() for axis in (0, 1))
        if 2.5 * evidence.typical(down, 0) + 0.1 < evidence.typical(along, 0):
            raise sheet.doubt(
                "the prices agree down the columns, as if each row were a store",
                Choice("assume", "layout", "stores-in-rows", "it is"),
                Choice("assume", "layout", "wide", "each row is a product"),
            )
    return "wide"


def _turned(sheet: Sheet) -> Sheet:
    grid, hints = sheet.grid, sheet.hints
    names = sheet.best("store") or sheet.filled_columns()[0]
    rows = [row if k >= sheet.header_row else [] for k, row in enumerate(grid.rows)]
    turned = Grid(
        rows, grid.file, grid.sheet, grid.delimiter, False, grid.links, grid.currencies
    ).turned()
    turned.rows[names.position][sheet.header_row] = "product"
    return Sheet(turned, names.position, hints)
