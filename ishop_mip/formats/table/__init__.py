"""Tables of offers, as buyers keep them: CSV, TSV, xlsx and DataFrames, long or wide."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ishop_mip.errors import InputError, quoted, unknown
from ishop_mip.formats.table.cells import key_of, looks_numeric, text_of
from ishop_mip.formats.table.grid import Grid
from ishop_mip.formats.table.headers import ROLES, simplified
from ishop_mip.formats.table.listing import NO_OFFER, Listing
from ishop_mip.formats.table.long import read_long
from ishop_mip.formats.table.sheet import Dialect, Sheet, top_rows
from ishop_mip.formats.table.side_tables import read_list, read_stores
from ishop_mip.formats.table.store_terms import StoreTerms
from ishop_mip.formats.table.wide import read_wide
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.offers import UNLIMITED, Offers

_SHEET_NAMES = {
    "list": ("list", "shopping list", "wanted", "wish list", "wishlist"),
    "stores": ("stores", "sellers", "shops", "vendors"),
    "offers": ("offers", "prices"),
}
_LONG = {"product", "store", "price"}


def read_table(
    grids: list[Grid],
    lists: list[Grid],
    stores: list[Grid],
    columns: Mapping[str, str],
    decimal: str | None,
) -> Instance:
    """Each argument holds the sheets of one file. Files take the place of sheets of their kind."""
    dialect = Dialect(_renames(columns), decimal)
    for grid in (*grids, *lists, *stores):
        if not top_rows(grid):
            raise grid.error("the table is empty")
    offers_grid = _offers_grid(grids, dialect)
    siblings = [grid for grid in grids if grid is not offers_grid]
    list_grid, stores_grid = (
        _named(files, kind) or (files[0] if files else _named(siblings, kind))
        for kind, files in (("list", lists), ("stores", stores))
    )
    for grid in siblings:
        if (
            grid is not list_grid
            and grid is not stores_grid
            and simplified(grid.sheet or "") != "help"
        ):
            grid.warn("this sheet is not used")

    terms = StoreTerms()
    sheet = Sheet(offers_grid, _header_row(offers_grid, dialect), dialect)
    is_long = "store" in sheet.roles or "price" in sheet.roles
    if not sheet.rows:
        raise sheet.error("there are no offers under this header")
    listing = read_long(sheet, terms, list_grid is not None) if is_long else read_wide(sheet, terms)
    if stores_grid:
        read_stores(stores_grid, dialect, listing.stores, terms, sheet)
    wanted = _wanted_beside_offers(listing)
    if list_grid:
        wanted = read_list(list_grid, dialect, listing.products, sheet)
    for role in dialect.renames.keys() - dialect.renames_found:
        raise sheet.error(f"no column is called {quoted(dialect.renames[role])}")
    if not any(wanted.values()):
        raise (list_grid or offers_grid).error("nothing is wanted: there is no quantity above 0")
    return _assemble(listing, wanted, terms, sheet)


def _renames(columns: Mapping[str, str]) -> dict[str, str]:
    renames = {role.strip().casefold().replace(" ", "_"): name for role, name in columns.items()}
    for role in renames.keys() - set(ROLES):
        raise unknown("kind of column", role, ROLES)
    return renames


def _named(grids: list[Grid], kind: str) -> Grid | None:
    return next((g for g in grids if simplified(g.sheet or "") in _SHEET_NAMES[kind]), None)


def _offers_grid(grids: list[Grid], dialect: Dialect) -> Grid:
    if named := _named(grids, "offers"):
        return named
    rest = [g for g in grids if g is not _named(grids, "list") and g is not _named(grids, "stores")]
    if len(rest) > 1:
        rest = [g for g in rest if any("product" in dialect.roles_in(r) for _, r in top_rows(g))]
    if len(rest) != 1 and len(grids) > 1:
        names = ", ".join(quoted(grid.sheet) for grid in grids)
        raise InputError(f"cannot tell which sheet of {names} holds the offers; call it 'offers'")
    return (rest or grids)[0]


def _header_row(grid: Grid, dialect: Dialect) -> int:
    """The row with the known names, or else the first that is as wide as the table."""
    rows = [(k, row, dialect.roles_in(row)) for k, row in top_rows(grid)]
    widths = [max(c for c, cell in enumerate(row) if text_of(cell)) for _, row, _ in rows]
    for needed in (3, 2):
        for position, _, roles in rows:
            if len(roles & _LONG) >= needed:
                return position
    for (position, row, roles), width in zip(rows, widths, strict=True):
        is_data = any(map(looks_numeric, row)) and width == max(widths)
        if width and ("product" in roles or (width == max(widths) and not is_data)):
            return position
        if is_data:
            break
    cause = (
        "no header found: expected the columns product, store and price, "
        "or product and a column per store; for another format, use --format"
    )
    raise grid.error(cause, rows[0][0])


def _first_spellings(names: list[str]) -> dict[str, str]:
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        spellings.setdefault(key_of(name), name)
    return spellings


def _wanted_beside_offers(listing: Listing) -> dict[str, int]:
    return {
        name: listing.wanted.get(key, 1) for key, name in _first_spellings(listing.products).items()
    }


def _positions(names: list[str], keys: list[str]) -> Any:
    """Where each name stands among the keys, or -1."""
    position = {key: k for k, key in enumerate(keys)}
    found = {name: position.get(key_of(name), -1) for name in set(names)}
    return np.array([found[name] for name in names], np.int64)


def _assemble(
    listing: Listing, wanted: dict[str, int], terms: StoreTerms, sheet: Sheet
) -> Instance:
    products = [name for name, quantity in wanted.items() if quantity]
    stores = _first_spellings(listing.stores)
    product = _positions(listing.product, [key_of(name) for name in products])
    micros = np.array(listing.micros, np.int64)
    details = {
        key: {k: value for k, value in enumerate(getattr(listing, key)) if value}
        for key in ("expires", "url", "note")
    }
    stock = np.array(listing.stock or np.full(len(micros), UNLIMITED), np.int64)
    offers = Offers(product, _positions(listing.store, list(stores)), micros, stock, **details)

    silent = [name for key, name in stores.items() if "shipping" not in terms.terms.get(key, {})]
    if silent:
        who = "any store" if len(silent) == len(stores) else ", ".join(map(quoted, silent[:5]))
        more = " and others" if 5 < len(silent) < len(stores) else ""
        sheet.grid.warn(f"no shipping is given for {who}{more}, so it counts as free")
    return Instance.from_records(
        [{"name": name, "quantity": wanted[name]} for name in products],
        [{"name": name, **terms.terms.get(key, {})} for key, name in stores.items()],
        offers.where((product >= 0) & (micros != NO_OFFER)),
        currency=sheet.dialect.currency.name,
    )
