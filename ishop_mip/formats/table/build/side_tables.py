"""The table of stores, and the table of bundles."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ishop_mip.errors import InputError, quoted, suggestion
from ishop_mip.formats.table.build.store_terms import StoreTerms
from ishop_mip.formats.table.lists.near_misses import refuse_near_stores
from ishop_mip.formats.table.parse.cells import Cell, key_of, sign_in, text_of
from ishop_mip.formats.table.parse.headers import kinds_in, parse_header
from ishop_mip.formats.table.parse.words import TERMS
from ishop_mip.formats.table.propose.header_row import stated_kinds
from ishop_mip.formats.table.sheet import Column, Sheet, Side, top_rows
from ishop_mip.formats.table.source.grid import Grid

_COUNTED = re.compile(r"([0-9]{1,9}) ?[x×]? (.+)")


def _side_sheet(grid: Grid, evidence: Sheet, prefix: str, heeds: Iterable[str]) -> Sheet:
    if not (rows := top_rows(grid)):
        raise grid.error("the table is empty")
    header = max(rows, key=lambda entry: len(stated_kinds(entry[1], evidence.mapping)))[0]
    side = Side(prefix, (*heeds, "store", "ignore", "note"))
    sheet = Sheet(grid, header, evidence.mapping, side=side)
    sheet.numbers.lean_on(evidence.numbers)
    return sheet


def _required(sheet: Sheet, *kinds: str) -> Column:
    for kind in kinds:
        if column := sheet.best(kind):
            return column
    found = ", ".join(quoted(column.label) for column in sheet.columns[:12])
    raise sheet.error(f"no {kinds[0]} column among {found}; name it with --column {kinds[0]}=NAME")


def _with_a_row_per_store(grid: Grid) -> Grid:
    """Turn a table that has the stores in its header, and names a term in each row."""
    (first, header), *rows = top_rows(grid) or [(0, [])]
    names = [next(filter(None, map(text_of, row))) for _, row in rows]
    if kinds_in(map(text_of, header)) & {*TERMS} or not kinds_in(names) & {*TERMS}:
        return grid
    turned = replace(grid, rows=[[]] * first + grid.rows[first:]).turned()
    top_rows(turned)[0][1][first] = "store"
    return turned


def read_stores(grid: Grid, selling: list[str], terms: StoreTerms, evidence: Sheet) -> str:
    """Take in each store's terms, and say what the columns gave."""
    sheet = _side_sheet(_with_a_row_per_store(grid), evidence, "stores!", TERMS)
    seller = _required(sheet, "store", "product")  # or a column called "name"
    names = sheet.read(seller, text_of)
    if "" in names:
        raise sheet.error("the store has no name", names.index(""), seller)
    # A wide table may head a store "Alba (USD)".
    full = {key_of(parse_header(name).bare): name for name in selling}
    full |= {key_of(name): name for name in selling}
    names = [full.get(key_of(name), name) for name in names]
    used = {kind: column for kind in TERMS if (column := sheet.best(kind))}
    sheet.number_columns = list(used.values())
    for kind, column in used.items():
        sheet.require_understood(column, kind)
        terms.add_column(names, kind, sheet, column)
    unused = [c for c in sheet.filled_columns() if c is not seller and c not in used.values()]
    for column in (column for column in unused if not column.stated):
        kind = column.header.kind or ""
        has_digits = any(character.isdigit() for text in column.examples for character in text)
        if kind in TERMS or (has_digits and column.kind not in ("detail", "note", "url")):
            lacking = [term for term in ("shipping", "minimum_order") if term not in used]
            named = [kind] if kind in TERMS else lacking
            sheet.ask(column, f"{column.label!r} may bear on the price", *named, "ignore")
    labels = ", ".join(repr(column.label) for column in unused)
    refuse_near_stores(sheet, names, selling)
    gave = ", ".join(kind.replace("_", " ") for kind in used) or "nothing"
    return f"The table of stores gave {gave}" + (f", and not {labels}." if unused else ".")


def read_bundles(
    grid: Grid, products: dict[str, str], terms: StoreTerms, evidence: Sheet
) -> list[dict[str, Any]]:
    """A row per bundle with its contents, or a row per product in it. `products` are by key."""
    sheet = _side_sheet(grid, evidence, "bundles!", ("bundle", "contents", "price", "stock"))
    contents = _required(sheet, "contents", "product")
    name = (
        sheet.best("bundle")
        or next((c for c in sheet.columns if c.kind == "product" and c is not contents), None)
        or _required(sheet, "bundle")
    )
    store = _required(sheet, "store")
    price = _required(sheet, "price")
    quantity = sheet.best("quantity")
    stock = sheet.best("stock")
    sheet.number_columns = [price]
    sheet.require_understood(price, "bundle price")
    for column in sheet.filled_columns():
        is_harmless = column.kind in ("note", "url", "ignore", "detail")
        if column not in (name, contents, store, price, quantity, stock) and not is_harmless:
            sheet.ask(column, f"a bundle cannot have {column.label!r}", "ignore")

    titles = sheet.values(name, text_of)
    sellers = sheet.values(store, text_of)
    amounts = sheet.values(price, sheet.numbers.amount)
    stocks = sheet.values(stock, sheet.numbers.count)
    counts = sheet.values(quantity, sheet.numbers.count)
    listed = sheet.values(contents, lambda cell: _contents(cell, products))
    bundles: dict[tuple[str, str], dict[str, Any]] = {}
    key = "", ""
    for k in range(len(sheet.rows)):
        key = titles.get(k, key[0]), sellers.get(k, key[1])
        units = counts.get(k, 1)
        bundle = bundles.setdefault(key, {"name": key[0], "store": key[1], "contents": []})
        for field, values, source in (("price", amounts, price), ("stock", stocks, stock)):
            if k in values and bundle.setdefault(field, values[k]) != values[k]:
                raise sheet.error(f"two values of {field} for {quoted(key[0])}", k, source)
        if not (all(key) and listed.get(k) and "price" in bundle and units):
            raise sheet.error("a bundle needs a name, a store, a price and contents", k)
        formatted = grid.currencies.get((sheet.rows[k], price.position))
        for sign in filter(None, (price.header.currency, sign_in(price.cells[k]), formatted)):
            terms.see(key[1], sign)
        bundle["contents"] += [{"product": p, "quantity": n * units} for p, n in listed[k]]
    return list(bundles.values())


def _contents(cell: Cell, products: dict[str, str]) -> list[tuple[str, int]]:
    """Read the products of a bundle, as in `Camera; 2 x Card`."""
    text = text_of(str(cell).replace("\n", ";") if isinstance(cell, str) else cell)
    found = []
    separators = r" ?; ?| \+ " if ";" in text else r" ?; ?| \+ |, "
    parts = [text] if key_of(text) in products else re.split(separators, text)
    for part in parts:
        counted = key_of(part) not in products and _COUNTED.fullmatch(part)
        name, units = (counted[2], int(counted[1])) if counted else (part, 1)
        if name and key_of(name) not in products:
            hint = suggestion(name, products.values()) or "; list it, or take it out of the bundle"
            raise InputError(f"{quoted(name)} is not one wanted product{hint}")
        if name:
            found.append((products[key_of(name)], units))
    return found
