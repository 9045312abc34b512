"""Tell which way a table is laid out, and run the rules for that shape."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ishop_mip.formats.doubts import Doubt, assuming
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.mapping import ASSUMPTIONS, TableMapping
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.propose import evidence, stages
from ishop_mip.formats.table.propose.arrangement import marked
from ishop_mip.formats.table.propose.explained import explained_cells
from ishop_mip.formats.table.propose.findings import doubts_among
from ishop_mip.formats.table.propose.groups import owners_in
from ishop_mip.formats.table.propose.header_row import find_sheet
from ishop_mip.formats.table.propose.profile import numbers_in, profile_of
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.propose.wide_columns import hidden_long_table
from ishop_mip.formats.table.sheet import Column, Sheet
from ishop_mip.formats.table.source.grid import Grid

_WEIGHED = 40  # rows and columns
_IN_WORDS = {
    "long": "a row per offer",
    "sheet-per-store": "a sheet per store",
    "wide": "a row per product and a column per store",
    "stores-in-rows": "a row per store and a column per product",
}


def work_out(
    grids: list[Grid], mapping: TableMapping, listed: set[str] | None
) -> list[tuple[Survey, Layout]]:
    """`listed` holds the keys of the cells of the shopping list, if there is one."""
    surveys = [_surveyed(find_sheet(grid, mapping), listed, len(grids) > 1) for grid in grids]
    sums = frozenset(s.labels[k] for s, _ in surveys for k, role in s.rows.items() if role == "sum")
    found = []
    for survey, shape in surveys:
        if sums and len(grids) > 1 and not survey.is_wide:
            survey = stages.run(
                replace(survey, sums_elsewhere=sums - {""}, findings={}), stages.LONG
            )
        mapping.doubts += doubts_among(survey.findings.values(), survey.sheet, survey.labels)
        if amounts := survey.role("amounts"):
            mapping.assumed.setdefault("amounts", [amounts])
        layout = marked(survey, _IN_WORDS[shape])
        if mapping.is_trial:
            layout.explained = explained_cells(survey)
        found.append((survey, layout))
    return found


def _surveyed(sheet: Sheet, listed: set[str] | None, is_one_of_many: bool) -> tuple[Survey, str]:
    if not sheet.rows:
        raise sheet.error("there are no offers under this header")
    stated = sheet.mapping.assumes("layout")
    grid = sheet.grid
    shape = stated or _stated_shape(sheet) or _shape_of(sheet, listed or set(), is_one_of_many)
    if shape in ("wide", "stores-in-rows"):
        wide = sheet if shape == "wide" else _turned(sheet)
        survey = Survey(wide, True, listed is not None, owners=owners_in(wide))
        survey = stages.run(survey, stages.WIDE_COLUMNS)
        if stated or shape != "wide" or not hidden_long_table(survey):
            return stages.run(survey, stages.WIDE_REST), shape
        shape = "long" if survey.columns("note") else "sheet-per-store"
        _ask(sheet, "cannot tell which columns are stores", shape, "wide")
    _number_breaks(sheet)
    has_seller = shape == "sheet-per-store" and not sheet.claims("store")
    survey = Survey(
        sheet,
        False,
        listed is not None,
        (grid.sheet or Path(grid.file).stem) if has_seller else None,
    )
    survey = stages.run(survey, stages.LONG)
    if not (has_seller or survey.column("store")):
        _ask(sheet, "no store column", "sheet-per-store")
        return _surveyed(sheet, listed, is_one_of_many)
    return survey, shape if has_seller else "long"


def _ask(sheet: Sheet, cause: str, *shapes: str) -> str:
    """The reading goes on with the first of the shapes."""
    choices = [assuming("layout", shape, ASSUMPTIONS["layout"][shape]) for shape in shapes]
    sheet.mapping.doubts.append(Doubt(sheet.error(cause), choices))
    sheet.mapping.assumed["layout"] = [shapes[0]]
    return shapes[0]


def _number_breaks(sheet: Sheet) -> None:
    """In a long table, columns headed 1, 10 and 100 are prices from those quantities on."""
    numbered = [c for c in sheet.columns if c.header.text.isascii() and c.header.text.isdigit()]
    if len(numbered) > 1 and numbered[0].header.text == "1" and not numbered[0].is_stated:
        for column in (column for column in numbered if not column.is_stated):
            start = int(column.header.text[:9])
            column.header = replace(column.header, kind="price", rank=1, start=start)


def _stated_shape(sheet: Sheet) -> str | None:
    """Some roles only occur in one shape."""
    mapping = sheet.mapping
    kinds = [c.header.kind for c in sheet.columns if c.is_stated]
    of_rows = {kind for (flag, _), kind in mapping.stated.items() if flag == "row"}
    if of_rows & {"store", "store_prices", "quantity", "wanted"}:
        return "stores-in-rows"
    if "store" in kinds:
        products = [c for c in sheet.columns if c.is_stated and c.header.kind == "product"]
        are_priced = len(products) > 1 and all(profile_of(c).numbers for c in products)
        has_prices = any(column.header.kind == "price" for column in sheet.columns)
        return "stores-in-rows" if are_priced and not has_prices else None
    flat = [
        c for c in sheet.columns if c.is_stated and c.header.kind == "price" and not c.header.start
    ]
    return "wide" if "store_prices" in kinds or len(flat) > 1 else None


def _shape_of(sheet: Sheet, listed: set[str], is_one_of_many: bool) -> str:
    stores = [c for c in sheet.columns if c.kind == "store" and _names_stores(sheet, c)]
    prices = [
        c
        for c in sheet.columns
        if c.kind == "price"
        or (c.is_stated and c.header.kind == "price" and "under owner" not in c.header.marks)
    ]
    owned = [c for c in sheet.columns if c.header.kind == "price" and c.header.owner]
    # With a row per store, the user may call any column of prices a product.
    priced = [c for c in sheet.filled_columns()[1:] if c.is_stated and profile_of(c).is_numeric]
    has_product = any(column not in priced for column in sheet.claims("product"))
    if _share_a_name(stores) and _share_a_name(prices):
        return "wide"
    if stores and (prices or len(owned) == 1 or any(c.header.text == "1" for c in sheet.columns)):
        return "long"
    if stores and not has_product and stores[0] is sheet.filled_columns()[0]:
        has_names = any(not c.kind and profile_of(c).is_text for c in sheet.filled_columns())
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


def _names_stores(sheet: Sheet, column: Column) -> bool:
    """Numbers under a name such as Outlet are a store's prices, unless the prices are elsewhere."""
    if column.is_stated or profile_of(column).is_text:
        return True
    has_prices = any(c.header.kind == "price" or c.header.text == "1" for c in sheet.columns)
    is_first = column in sheet.filled_columns()[:1]
    is_named = column.header.rank < words.WEAK
    return is_named and (has_prices or is_first or not profile_of(column).is_numeric)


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
            cause = "the prices agree down the columns, as if each row were a store"
            return _ask(sheet, cause, "stores-in-rows", "wide")
    return "wide"


def _turned(sheet: Sheet) -> Sheet:
    names = next(iter(sheet.claims("store")), None) or sheet.filled_columns()[0]
    rows = [row if k >= sheet.header_row else [] for k, row in enumerate(sheet.grid.rows)]
    turned = replace(sheet.grid, rows=rows).turned()
    # The names of the stores become the header, wherever they stand.
    header = [parse_header(text_of(cell)) for cell in turned.rows[names.position]]
    if sheet.header_row < 0:
        raise sheet.error("a table with a row per store needs a header that names the products")
    header[sheet.header_row] = parse_header("product")
    return Sheet(turned, names.position, sheet.mapping, header)


def _share_a_name(columns: list[Column]) -> bool:
    """As in a table that repeats "store, price" for each offer of a product."""
    return len(columns) > 1 and len({column.header.text for column in columns}) == 1
