"""The shopping list as a table, and the choice between that and plain lines."""

from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import Any

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.lists.bricklink import is_wanted_list, read_wanted_list
from ishop_mip.formats.table.lists.choices import Offered, add_choices, doubt_unused
from ishop_mip.formats.table.lists.list_text import read_lines
from ishop_mip.formats.table.lists.matching import attribute_key
from ishop_mip.formats.table.lists.spellings import as_offered, plain_value
from ishop_mip.formats.table.lists.wishes import Wish, WishList, blank_quantity
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import (
    Cell,
    is_any,
    is_nothing,
    key_of,
    looks_numeric,
    sign_in,
    text_of,
)
from ishop_mip.formats.table.parse.conditions import require_known
from ishop_mip.formats.table.parse.headers import Header, list_kind_of, parse_header
from ishop_mip.formats.table.parse.quantities import is_measured, parse_quantity
from ishop_mip.formats.table.propose.header_row import stated_kinds
from ishop_mip.formats.table.propose.profile import profile_of
from ishop_mip.formats.table.sheet import SAMPLE, Column, Sheet, Side, top_rows
from ishop_mip.formats.table.source.grid import Grid, text_grid

_NAMING = {"product", "quantity", "wanted"}
_HEEDED = (
    *(*_NAMING, "ignore", "note", "match", "spares", "max_price", "owned", "or", "buy_from"),
    *("minimum_condition", "condition", *words.ATTRIBUTES),
)
_NEVER_NAMES = ("quantity", "wanted", "ignore", "owned", "or", "buy_from")


def read_list(
    source: Grid | str, file: str, mapping: TableMapping, layouts: list[Layout]
) -> WishList:
    offered = {key_of(name) for layout in layouts for name in set(layout.products)}
    shared = {
        attribute_key(c): c for layout in layouts for c in layout.notes if c.header.kind != "note"
    }
    grid = source if isinstance(source, Grid) else Grid([], file)
    if isinstance(source, str):
        if is_wanted_list(source):
            colours = set(map(text_of, shared["colour"].cells)) if "colour" in shared else set()
            return read_wanted_list(grid, source, colours, mapping)
        try:
            grid = text_grid(source, file)
        except InputError:
            return read_lines(grid, source, offered, mapping)
    sheet = _sheet(grid, mapping, offered)
    if sheet is None:
        if not isinstance(source, str):
            if any(sum(bool(text_of(cell)) for cell in row) > 1 for row in grid.rows):
                raise grid.error("expected the columns product and quantity", top_rows(grid)[0][0])
            source = "\n".join(" ".join(map(text_of, row)) for row in grid.rows)
        return read_lines(grid, source, offered, mapping)
    sheet.numbers.lean_on(layouts[0].sheet.numbers)
    stores = {key_of(name) for layout in layouts for name in layout.store_names}
    headers = {key_of(c.header.text) for layout in layouts for c in layout.sheet.columns} - {""}
    return _read_table(sheet, Offered(offered, stores, headers), shared)


def _sheet(grid: Grid, mapping: TableMapping, offered: set[str]) -> Sheet | None:
    rows = top_rows(grid)
    if not rows:
        raise grid.error("the list is empty")
    for position, row in rows:
        if any(key_of(text_of(cell)) in offered for cell in row) or any(map(looks_numeric, row)):
            break
        if stated_kinds(row, mapping) & _NAMING:
            sheet = Sheet(grid, position, mapping, side=Side("list!", _HEEDED))
            if not sheet.rows:
                raise sheet.error("the list is empty")
            return sheet
    return _sheet_without_known_header(grid, mapping, offered)


def _sheet_without_known_header(
    grid: Grid, mapping: TableMapping, offered: set[str]
) -> Sheet | None:
    """Read a list as names with a quantity on one side, or return None if it is no table."""
    rows = top_rows(grid)
    filled = [[cell for cell in row if text_of(cell)] for _, row in rows]
    first_is_offered = any(key_of(text_of(cell)) in offered for cell in filled[0])
    readings = [(-1, filled)]  # each is the header's row, or -1 for none, and the rows below
    if not first_is_offered:
        readings.append((rows[0][0], filled[1:]))
    for header_row, body in readings:
        pairs = [cells for cells in body if len(cells) == 2]
        counted = [
            sum(looks_numeric(pair[side]) or is_measured(pair[side]) for pair in pairs)
            for side in (0, 1)
        ]
        is_table = pairs and max(counted) == len(pairs) > len(body) / 2
        if is_table and (header_row >= 0 or len(filled[0]) == 2 or first_is_offered):
            if header_row >= 0 and len(filled[0]) == 1:
                _doubt_title(text_of(filled[0][0]), grid, header_row, mapping)
            is_count_first = counted[1] < len(pairs) or (
                counted[0] == len(pairs)
                and key_of(text_of(pairs[0][1])) in offered
                and key_of(text_of(pairs[0][0])) not in offered
            )
            names = ("quantity", "product") if is_count_first else ("product", "quantity")
            headers = list(map(parse_header, names))
            return Sheet(grid, header_row, mapping, headers, Side("list!", ()))
    if len(filled) > 1 and all(len(cells) > 2 for cells in filled):
        if first_is_offered:
            raise grid.error("expected a header with the columns product and quantity", rows[0][0])
        return Sheet(grid, rows[0][0], mapping, side=Side("list!", _HEEDED))
    return None


def _doubt_title(line: str, grid: Grid, row: int, mapping: TableMapping) -> None:
    """Doubt a lone cell above the names and quantities, as it may be one more product."""
    if not (line.endswith(":") or "list" in line.casefold()):
        cause = f"{quoted(line)} may be a title; if it is a product, write it like the other lines"
        mapping.settle("title", grid.error(cause, row))


def _read_table(sheet: Sheet, offers: Offered, shared: dict[str, Column]) -> WishList:
    offered = offers.products
    for column in sheet.columns:
        if not column.stated and (kind := list_kind_of(column.header)):
            column.header = Header(column.header.text, kind, words.OWN_NAME)
    product = _product_column(sheet, offered)
    found = WishList(sheet.grid, [])
    sheet.keep(_without_totals(product.texts, offered, found))
    quantity = _quantity_column(sheet)
    others = [column for column in sheet.filled_columns() if column not in (product, quantity)]
    attributes = _attributes(others, shared)
    sheet.number_columns = list(filter(None, [quantity, sheet.best("max_price")]))
    found.wishes = [
        Wish(as_offered(name, offered), 1, row)
        for name, row in zip(sheet.read(product, _name), sheet.rows, strict=True)
    ]
    unused = []
    for column in sheet.filled_columns():
        if column is product or column.kind in ("or", "buy_from"):
            continue
        if not _apply(sheet, column, column is quantity, found, attributes.get(column)):
            unused.append(column)
            doubt_unused(sheet, column, quantity, offers)
    add_choices(sheet, found.wishes, offered, offers.stores)
    if unused:
        labels = ", ".join(repr(column.label) for column in unused)
        found.remarks.append(f"Left out of the list: column {labels}.")
    if quantity is None:
        found.remarks.append("The list has no quantities, so one of each is wanted.")
    return found


def _quantity_column(sheet: Sheet) -> Column | None:
    claims = sheet.claims("wanted") + sheet.claims("quantity")
    counts = [c for c in claims if c.stated] or [
        c for c in claims if not profile_of(c).is_text or profile_of(c).measures
    ]
    if len(counts) < 2:
        return next(iter(counts), None)
    return sheet.best("wanted") or sheet.best("quantity")


def _without_totals(names: list[str], offered: set[str], found: WishList) -> list[int]:
    """The rows that are no sums, and no footer that follows a sum and names nothing on offer."""
    last = max((k for k, name in enumerate(names) if key_of(name) in offered), default=len(names))
    kinds = [
        key_of(name) not in offered and parse_header(name.partition(" ")[0]).kind for name in names
    ]
    is_sum = [
        kind == "sum" and parse_header(name).whole_kind
        for kind, name in zip(kinds, names, strict=True)
    ]
    end = next((k for k in range(last + 1, len(names)) if is_sum[k]), len(names))
    if any(is_sum):
        found.remarks.append("Left out of the list: its totals.")
    return [k for k in range(end) if not is_sum[k]]


def _attributes(columns: list[Column], shared: dict[str, Column]) -> dict[Column, str]:
    """The columns that the offers have too, by name or else by their values, and their keys."""
    offered = {
        key: {plain_value(key, text) for text in c.texts} - {""} for key, c in shared.items()
    }
    best: dict[str, tuple[float, Column]] = {}
    for column in (c for c in columns if c.kind not in ("note", "ignore") and _is_attribute(c)):
        for key, values in offered.items():
            own = {plain_value(key, text) for text in column.texts} - {""}
            share = len(own & values) / max(1, len(own))
            is_named = attribute_key(column) == key
            is_alike = (
                share > 0.5
                and not column.kind
                and not profile_of(column).numbers
                and key in words.ATTRIBUTES
            )
            if (is_named or is_alike) and share + is_named / 2 > best.get(key, (0.0,))[0]:
                best[key] = share + is_named / 2, column
    return {column: key for key, (_, column) in best.items()}


def _name(cell: Cell) -> str:
    if text := text_of(cell):
        return text
    raise InputError("the product has no name")


def _product_column(sheet: Sheet, offered: set[str]) -> Column:
    """The list's column that names the most offered products."""
    columns = [c for c in sheet.filled_columns() if c.kind not in _NEVER_NAMES]
    if stated := [column for column in columns if column.stated and column.kind == "product"]:
        return stated[0]
    hits = [
        sum(key_of(text_of(cell)) in offered for cell in c.cells[:SAMPLE])
        + (c.kind == "product") / 2
        for c in columns
    ]
    if columns and (max(hits) >= 1 or len(columns) == 1):
        return columns[hits.index(max(hits))]
    if named := sheet.best("product"):
        return named
    raise sheet.error("no product column in the list; name it with --column product=NAME")


def _apply(
    sheet: Sheet, column: Column, is_quantity: bool, found: WishList, key: str | None
) -> bool:
    """Whether the column has a use. `key` is that of the offers' column that it goes with."""
    numbers = sheet.numbers
    kind = column.kind
    give = partial(_give, sheet, column, found.wishes)
    if is_quantity:
        sheet.require_understood(column, "quantity")
        give("quantity", lambda cell: parse_quantity(cell, numbers))
        for wish in compress(found.wishes, map(is_nothing, column.cells)):
            wish.quantity = blank_quantity(sheet, column, wish.name)
    elif kind == "owned":
        give("owned", lambda cell: parse_quantity(cell, numbers))
    elif kind == "spares":
        give("spares", numbers.count)
    elif kind == "max_price":
        signs = filter(None, map(sign_in, column.cells))
        found.currency = column.header.currency or next(signs, "")
        give("max_micros", numbers.micros)
    elif kind == "minimum_condition" or key == "condition":
        give("condition", _condition)
    elif key:
        give("attributes", lambda cell: {} if is_any(cell) else {key: text_of(cell)})
    else:
        return False
    return True


def _give(
    sheet: Sheet, column: Column, wishes: list[Wish], field: str, parse: Callable[[Cell], Any]
) -> None:
    for k, value in sheet.values(column, parse).items():
        wish = wishes[k]
        if field == "quantity":
            wish.quantity, wish.measure = value
        elif field == "attributes":
            wish.attributes = wish.attributes | value
        else:
            setattr(wish, field, value)


def _is_attribute(column: Column) -> bool:
    return column.header.kind not in ("url", "store", "price", "unit") and bool(column.header.text)


def _condition(cell: Cell) -> str:
    if is_any(cell):
        return ""
    require_known(text_of(cell))
    return text_of(cell)
