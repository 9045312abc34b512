"""Tell from its headers which way a table is laid out."""

from dataclasses import replace

from ishop_mip.formats.doubts import Doubt, assuming
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.mapping import ASSUMPTIONS, OPEN
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.propose.arithmetic import agree_downwards
from ishop_mip.formats.table.propose.profile import profile_of
from ishop_mip.formats.table.sheet import Column, Sheet

_SHAPES = ("wide", "stores-in-rows", "long")


def shaped(sheet: Sheet, listed: set[str]) -> Layout:
    """A layout without roles. A table with a row per store is turned, and then read as wide."""
    if not sheet.rows:
        raise sheet.error("there are no offers under this header")
    shape = sheet.mapping.assumes("layout") or _stated_shape(sheet) or _shape_of(sheet, listed)
    if shape == "long" and sheet.grid.prefix and not sheet.claims("store"):
        shape = "sheet-per-store"
    return Layout(_turned(sheet) if shape == "stores-in-rows" else sheet, shape)


def _stated_shape(sheet: Sheet) -> str | None:
    """The shape that the user's roles imply, as some roles only occur in one."""
    entries = sheet.mapping.entries.items()
    of_rows = {entry.values[0] for (section, _), entry in entries if section == "rows"}
    roles = [column.stated for column in sheet.columns if not column.header.start]
    if of_rows & {"store", "store_prices", "quantity", "wanted"}:
        return "stores-in-rows"
    if "store_prices" in roles or (roles.count("price") > 1 and "store" not in roles):
        return "wide"
    return "long" if roles.count("price") == 1 and not _owned_prices(sheet) else None


def _shape_of(sheet: Sheet, listed: set[str]) -> str:
    columns = sheet.filled_columns()
    if sheet.header_row < 0 or not columns:
        return "long"
    prices = [c for c in sheet.columns if c.kind in ("price", "regular_price")]
    owned = _owned_prices(sheet)
    is_priced = bool(prices) or len(owned) == 1 or any(c.header.text == "1" for c in columns)
    stores = [c for c in sheet.claims("store") if _names_stores(c, is_priced or c is columns[0])]
    if _share_a_name(stores) and _share_a_name(prices):
        return "wide"
    if stores and is_priced:
        return "long"
    if stores and stores[0] is columns[0] and not sheet.claims("product"):
        is_repeated = len(set(stores[0].cells)) < len(stores[0].cells)
        return "long" if is_repeated else "stores-in-rows"
    if stores:  # beside the stores' own columns, it may name the cheapest
        headers = {key_of(column.header.text) for column in columns}
        return "wide" if headers & set(map(key_of, filter(None, stores[0].texts))) else "long"
    if prices and len(owned) < 2:
        return "long"
    return "wide" if sheet.claims("product") or owned else _orientation(sheet, listed)


def _owned_prices(sheet: Sheet) -> list[Column]:
    return [c for c in sheet.columns if c.header.kind == "price" and c.header.owner]


def _names_stores(column: Column, may_number_them: bool) -> bool:
    """Whether a column holds names of stores. Amounts under a header such as Outlet do not."""
    if column.stated or not profile_of(column).is_numeric:
        return True
    return may_number_them and column.rank < words.WEAK


def _orientation(sheet: Sheet, listed: set[str]) -> str:
    """Tell by the other names whether products go down or across, if the corner does not."""
    names, *columns = sheet.filled_columns()
    across = sum(key_of(column.header.text) in listed for column in columns)
    down = sum(key_of(text) in listed for text in names.texts)
    kinds = {column.kind for column in columns}
    if across != down:
        return "stores-in-rows" if across > down else "wide"
    has_term_rows = any(parse_header(text).whole_kind in words.TERMS for text in names.texts[-5:])
    if kinds & {"quantity", "wanted"} or has_term_rows:
        return "wide"
    if kinds & {"shipping", "minimum_order"}:
        return "stores-in-rows"
    if not agree_downwards(columns):
        return "wide"
    shapes = ASSUMPTIONS["layout"]
    choices = [assuming("layout", shape, shapes[shape]) for shape in _SHAPES]
    cause = "the prices agree down the columns, as if each row were a store"
    sheet.mapping.doubts.append(Doubt(sheet.error(cause), choices))
    return OPEN


def _turned(sheet: Sheet) -> Sheet:
    if sheet.header_row < 0:
        raise sheet.error("a table with a row per store needs a header that names the products")
    names = next(iter(sheet.claims("store")), None) or sheet.filled_columns()[0]
    rows = [row if k >= sheet.header_row else [] for k, row in enumerate(sheet.grid.rows)]
    turned = replace(sheet.grid, rows=rows).turned()
    # The names of the stores become the header, wherever they stand.
    header = [parse_header(text) for text in map(text_of, turned.rows[names.position])]
    header[sheet.header_row] = parse_header("product")
    return Sheet(turned, names.position, sheet.mapping, header)


def _share_a_name(columns: list[Column]) -> bool:
    """Whether several columns have one header, as where "store, price" repeats in a row."""
    return len(columns) > 1 and len({column.header.text for column in columns}) == 1
