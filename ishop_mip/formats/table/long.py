"""The long layout: a row per offer."""

from ishop_mip.errors import InputError
from ishop_mip.formats.table import listing
from ishop_mip.formats.table.cells import is_nothing, is_sold_out, text_of
from ishop_mip.formats.table.grid import Cell
from ishop_mip.formats.table.headers import ROLES, STORE_TERMS
from ishop_mip.formats.table.listing import NO_OFFER, Listing
from ishop_mip.formats.table.sheet import Sheet
from ishop_mip.formats.table.store_terms import StoreTerms
from ishop_mip.problem.offers import UNLIMITED
from ishop_mip.problem.records import to_time

_PLENTY = {"unlimited", "in stock", "available", "yes", "many", "plenty", "∞", "inf"}


def read_long(sheet: Sheet, terms: StoreTerms, has_list: bool) -> Listing:
    sheet.require("product", "store", "price")
    roles = sheet.roles
    _drop_remarks(sheet)
    products = listing.read_names(sheet, roles["product"], "product")
    stores = listing.read_names(sheet, roles["store"], "store")
    _settle_quantity_column(sheet, products, has_list)
    sheet.see_currencies([roles[role] for role in ("price", *STORE_TERMS) if role in roles])
    if "currency" in roles:
        sheet.read(roles["currency"], lambda cell: _see_currency(sheet, cell))

    offers = Listing(products, stores, products, stores, _prices(sheet))
    for role in STORE_TERMS:
        if role in roles:
            terms.add_column(stores, role, sheet)
    if "stock" in roles:
        offers.stock = sheet.read(roles["stock"], lambda cell: _stock(sheet, cell))
    if "wanted" in roles:
        offers.wanted = listing.read_wanted(sheet, roles["wanted"], products)
    if "expires" in roles:
        offers.expires = sheet.read(
            roles["expires"], lambda c: None if is_nothing(c) else to_time(c)
        )
    offers.url = _links(sheet)
    offers.note = listing.read_notes(sheet, sheet.other_columns(*ROLES))
    return offers


def _see_currency(sheet: Sheet, cell: Cell) -> None:
    if not is_nothing(cell):
        sheet.dialect.currency.see(text_of(cell))


def _drop_remarks(sheet: Sheet) -> None:
    """A line of text or a row of sums between or under the offers."""
    product, store, price = (sheet.columns[sheet.roles[r]] for r in ("product", "store", "price"))
    remarks = {
        k
        for k in range(len(store))
        if (store[k] == "" and (listing.is_sum(text_of(product[k])) or price[k] == ""))
        or (product[k] == "" and (listing.is_sum(text_of(store[k])) or price[k] == ""))
    }
    _warn_of_rows(sheet, sorted(remarks), "not an offer")
    sheet.keep([k for k in range(len(store)) if k not in remarks])


def _warn_of_rows(sheet: Sheet, positions: list[int], cause: str) -> None:
    if positions:
        more = f", as are {len(positions) - 1} more rows" if positions[1:] else ""
        sheet.grid.warn(f"{cause}, so it is skipped{more}", sheet.rows[positions[0]])


def _settle_quantity_column(sheet: Sheet, products: list[str], has_list: bool) -> None:
    """Beside an offer, "qty" is what the seller has, unless it may be what the buyer wants."""
    roles = sheet.roles
    if (column := roles.pop("quantity", None)) is None:
        return
    if "stock" in roles or "quantity" in sheet.dialect.renames:
        roles.setdefault("wanted", column)
        return
    name = sheet.headers[column]
    pairs = set(zip(products, map(text_of, sheet.columns[column]), strict=True))
    stated = {(product, count) for product, count in pairs if count}
    is_per_product = len(stated) == len({product for product, _ in stated})
    if not has_list and "wanted" not in roles and is_per_product:
        if any(count != "1" for _, count in stated):
            raise sheet.error(
                f"{name!r} could be the seller's stock or the quantity that you want; "
                f"choose with --column stock={name} or --column quantity={name}"
            )
    else:
        sheet.grid.warn(f"column {name!r} is read as each offer's stock")
    roles["stock"] = column


def _prices(sheet: Sheet) -> list[int]:
    column = sheet.roles["price"]
    prices = listing.read_prices(sheet, column)
    unpriced = [k for k, price in enumerate(prices) if price == NO_OFFER]
    for k in unpriced:
        if not text_of(sheet.columns[column][k]):
            raise sheet.error("the price is missing; write n/a if there is no offer", k, column)
    _warn_of_rows(sheet, unpriced, "no price")
    return prices


def _stock(sheet: Sheet, cell: Cell) -> int:
    word = text_of(cell).casefold()
    if is_sold_out(cell) or word == "no":
        return 0
    if word == "none":
        raise InputError("'none' could mean no stock or no limit; write 0 or leave it blank")
    return UNLIMITED if is_nothing(cell) or word in _PLENTY else sheet.numbers.count(cell)


def _links(sheet: Sheet) -> list[str]:
    """The url column, or a workbook's hyperlink on that cell or on the product's name."""
    links, product = sheet.grid.links, sheet.roles["product"]
    column = sheet.roles.get("url", product)
    texts = [""] * len(sheet.rows) if column == product else sheet.read(column, text_of)
    if not links:
        return texts
    return [
        links.get((row, column)) or text or links.get((row, product), "")
        for row, text in zip(sheet.rows, texts, strict=True)
    ]
