"""The wide layout: a row per product and a column per store."""

from ishop_mip.formats.table import listing
from ishop_mip.formats.table.cells import is_nothing, is_sold_out, looks_numeric, text_of
from ishop_mip.formats.table.headers import STORE_TERMS, role_of
from ishop_mip.formats.table.listing import NO_OFFER, Listing
from ishop_mip.formats.table.sheet import Sheet
from ishop_mip.formats.table.store_terms import StoreTerms

# Columns of numbers that a buyer adds to a price comparison, and that are no stores.
_NOT_STORES = {"min", "max", "best", "best price", "cheapest", "lowest", "lowest price", "average"}
_NOT_STORES |= {"id", "no", "nr", "sku", "isbn", "ean", "part number", "year", "weight", "#", ""}
_HINT = "if each row is one offer, name the columns with --column store=NAME --column price=NAME"


def read_wide(sheet: Sheet, terms: StoreTerms) -> Listing:
    roles = sheet.roles
    roles.setdefault("product", next(iter(sheet.other_columns()), 0))
    for role in (*STORE_TERMS, "stock"):
        if role in roles:
            raise sheet.error(f"a {role} column needs a store column beside it; {_HINT}")
    others = sheet.other_columns("product", "quantity", "wanted", "note")
    columns = [column for column in others if _is_store(sheet, column)]
    stores = [sheet.headers[column] for column in columns]
    sheet.number_columns += columns
    sheet.see_currencies(columns, in_headers=False)
    listing.drop_sums(sheet)
    _take_out_terms(sheet, columns, terms)

    products = listing.read_names(sheet, roles["product"], "product")
    unused = [column for column in others if column not in columns]
    has_repeats = len(set(products)) < len(products)
    if not columns or (unused and (has_repeats or len(columns) == 1)):
        raise sheet.error(f"cannot tell which columns are stores; {_HINT}")
    offers = Listing(products, stores)
    if (quantities := roles.get("wanted", roles.get("quantity"))) is not None:
        offers.wanted = listing.read_wanted(sheet, quantities, products)
    notes = listing.read_notes(sheet, unused)
    prices = [listing.read_prices(sheet, column) for column in columns]
    for k, row in enumerate(zip(*prices, strict=True)):
        for store, column, price in zip(stores, columns, row, strict=True):
            if price != NO_OFFER:
                offers.product.append(products[k])
                offers.store.append(store)
                offers.micros.append(price)
                offers.note.append(notes[k] if notes else "")
                offers.url.append(sheet.grid.links.get((sheet.rows[k], column), ""))
    return offers


def _is_store(sheet: Sheet, column: int) -> bool:
    header = sheet.headers[column]
    cells = [cell for cell in sheet.columns[column] if not (is_nothing(cell) or is_sold_out(cell))]
    has_prices = not cells or any(map(looks_numeric, cells))
    if not header and has_prices and column > sheet.roles["product"]:
        raise sheet.error("these prices have no store name above them", column=column)
    is_other = header.casefold().rstrip(".") in _NOT_STORES or listing.is_sum(header)
    return has_prices and not is_other


def _take_out_terms(sheet: Sheet, columns: list[int], terms: StoreTerms) -> None:
    """Rows called `shipping` and the like hold the stores' terms, not a product."""
    kept = []
    for k, name in enumerate(sheet.read(sheet.roles["product"], text_of)):
        if (role := sheet.dialect.role_of(name) or role_of(name)) in STORE_TERMS:
            sheet.dialect.renames_found.add(role)
            for column in columns:
                terms.add(sheet.headers[column], role, sheet, k, column)
        else:
            kept.append(k)
    sheet.keep(kept)
