"""The columns of a table that has a row for each product, and one or several for each store."""

import re
from collections import Counter, defaultdict

from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.mapping import OPEN
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing, key_of, rough_number
from ishop_mip.formats.table.parse.headers import lost_in, parse_header, spaced
from ishop_mip.formats.table.parse.times import is_date
from ishop_mip.formats.table.propose import arithmetic
from ishop_mip.formats.table.propose.columns import (
    ask_which,
    by_kind,
    claim,
    mark_descriptions,
    mark_product,
    mark_text,
)
from ishop_mip.formats.table.propose.profile import number_in, profile_of
from ishop_mip.formats.table.sheet import SAMPLE, Column, Sheet

# A number that is no part of a word, a date or a time.
_LONE_NUMBER = re.compile(r"(?<![\w/-])(?<![0-9][.,])[0-9][0-9.,]*+(?!\w\w|[/:-][0-9]+[/:-])")
_PRICES = ("price", "regular_price")
_OF_THE_PRODUCT = ("wanted", "quantity", "spares", "max_price")


def by_headers(layout: Layout, listed: set[str] | None) -> None:
    """Give the columns the roles that their headers name."""
    layout.owners = _owners(layout.sheet)
    mark_product(layout, listed)
    free = [c for c in layout.unmarked_columns() if c not in layout.owners and not c.is_empty]
    if free and not layout.columns_of("product"):
        names = [column for column in free if not profile_of(column).has_amounts]
        if names and names[0] is free[0] and not (free[0].kind or names[1:]):
            layout.give(free[0], "product")
        else:
            ask_which(layout, "product", names or free[:1], "no product column")
    mark_descriptions(layout)
    free = [column for column in layout.unmarked_columns() if column not in layout.owners]
    for kind, claims in by_kind(free, [column.kind for column in free]).items():
        if kind in _OF_THE_PRODUCT:
            claim(layout, kind, claims, layout.sheet.columns)
        elif kind in words.OFFER_KINDS and kind not in ("store", "price", "sale_price"):
            for column in claims:
                claim(layout, kind, [column], [])  # it goes with the prices on its left
    groups = defaultdict(list)
    for column, owner in layout.owners.items():
        groups[owner].append(column)
    for owner, group in groups.items():
        _mark_group(layout, owner, group)
        _doubt_lone_totals(layout, group)


def by_contents(layout: Layout, _: object) -> None:
    """Take any other header over amounts for a store's name, unless something is against it."""
    rows = layout.offer_rows()
    helpers = []
    for column in layout.unmarked_columns():
        profile = profile_of(column, rows)
        if column.kind in ("sum", "comparison") and profile.has_amounts:
            helpers.append(column)
        elif profile.has_amounts or (not profile.texts and not column.kind and column.header.text):
            _mark_store(layout, column)
        else:
            mark_text(layout, column, rows)
    arithmetic.doubt_columns(layout, helpers)
    _doubt_worded_prices(layout, rows[:SAMPLE])
    if not (layout.columns_of("price", "store_prices") or layout.sheet.mapping.doubts):
        raise layout.sheet.error("no price column; name it with --column price=NAME")


def _doubt_worded_prices(layout: Layout, rows: list[int]) -> None:
    """Doubt a column of words that hold numbers like the prices, or its store would vanish."""
    stores = layout.columns_of("price", "store_prices")
    for column in (each for each in layout.columns_of("note") if not each.kind):
        filled = [k for k in rows if not is_nothing(column.cells[k])]
        alike = sum(_is_like_a_price(column, stores, k) for k in filled)
        if 2 * alike > len(filled):
            cause = f"{column.label!r} may be a store: its words hold numbers like the prices"
            layout.ask(column, cause, "store_prices", "note")


def _is_like_a_price(column: Column, stores: list[Column], k: int) -> bool:
    """Whether one of a cell's first two numbers is within a factor of two of a price in its row."""
    numbers = map(rough_number, _LONE_NUMBER.findall(column.texts[k])[:2])
    prices = [number_in(store.cells[k]) for store in stores]
    return any(price / 2 < number < price * 2 for number in numbers for price in prices)


def _owners(sheet: Sheet) -> dict[Column, str]:
    """The store that each column of a group belongs to, as with "Alba" and "Alba stock"."""
    groups: dict[str, list[Column]] = defaultdict(list)
    repeats: Counter[str] = Counter()
    repeats_stores = sum(column.header.whole_kind == "store" for column in sheet.columns) > 1
    for column in sheet.columns:
        header = column.header
        if header.owner:
            groups[key_of(header.owner)].append(column)
        elif repeats_stores and header.kind in words.OFFER_KINDS:  # store, price, store, price
            repeats[str(header.kind)] += 1
            groups[str(repeats[str(header.kind)])].append(column)
    plain = {key_of(c.header.bare): c for c in sheet.columns if not c.header.whole_kind}
    priced = sum(any(c.header.kind in _PRICES for c in group) for group in groups.values())
    owners: dict[Column, str] = {}
    for key, group in groups.items():
        has_price = any(column.header.kind in _PRICES for column in group)
        if key in plain and plain[key] not in group:
            owners |= dict.fromkeys([plain[key], *group], plain[key].header.text)
        elif "under owner" in group[0].header.marks or (has_price and max(len(group), priced) > 1):
            # Otherwise it is a lone "Price Chopper" or "Corner Shop", which is a store's name.
            owners |= dict.fromkeys(group, group[0].header.owner or key)
    return owners


def _mark_group(layout: Layout, owner: str, group: list[Column]) -> None:
    columns = [column for column in group if column not in layout.column_marks]
    if re.search("estimat|engineer", words.folded(owner)) and columns == group:
        for column in columns:
            layout.give(column, "ignore", "no seller")
        return
    kinds = ["price" if c.header.text == owner else c.header.kind for c in columns]
    for column in columns:
        if column.header.start and column.header.kind == "price":
            layout.give(column, "price")
    flat = [
        (c, kind) for c, kind in zip(columns, kinds, strict=True) if c not in layout.column_marks
    ]
    for kind, claims in by_kind([c for c, _ in flat], [kind for _, kind in flat]).items():
        if kind == "price" and _sounds_like_no_store(owner) and not any(c.stated for c in group):
            for column in claims:
                layout.ask(column, f"{owner!r} may be no store", "price", "ignore")
        elif kind in (*words.OFFER_KINDS, "sum"):
            claim(layout, kind, claims, [column for column in group if not column.header.start])
    for column in (column for column in columns if column not in layout.column_marks):
        _mark_rest_of_group(layout, column)


def _doubt_lone_totals(layout: Layout, group: list[Column]) -> None:
    """Doubt a store that has only a column of totals, as it would otherwise vanish."""
    roles = {layout.column_marks[column].role: column for column in group}
    is_settled = roles.keys() & {"price", OPEN} or any(column.stated for column in group)
    if "sum" in roles and not is_settled:
        layout.ask(roles["sum"], "this is a store's only column of amounts", "price", "ignore")


def _mark_rest_of_group(layout: Layout, column: Column) -> None:
    header = column.header
    copies = sum(other.texts == column.texts for other in layout.sheet.columns)
    is_shared_text = copies > 1 and profile_of(column).is_text  # as each bidder's "Unit" is
    wanted = layout.columns_of("wanted", "quantity")
    is_count = header.kind == "quantity"
    if is_count and wanted and wanted[0].texts == column.texts:
        layout.give(column, "ignore", "it repeats the quantity")
    elif is_count and "under owner" in header.marks and not wanted:
        layout.give(column, "quantity")
    elif key_of(header.text) == key_of(f"{header.owner} amount") and not layout.columns_of(OPEN):
        layout.give(column, "sum", "a sum")
    elif header.kind == "note":
        layout.give(column, "note")
    elif header.kind in ("detail", "product") or column.is_empty or is_shared_text:
        layout.give(column, "ignore", "no price")
    else:
        roles = ("price", "stock", "pack", "shipping", "minimum_quantity", "sum", "ignore")
        layout.ask(column, f"cannot tell what {column.label!r} holds", *roles)


def _mark_store(layout: Layout, column: Column) -> None:
    if not column.header.text:
        layout.ask(column, "these prices have no store name", "store_prices", "quantity", "ignore")
    elif _sounds_like_no_store(column.header.bare):
        layout.ask(column, f"{column.label!r} may be no store", *words.IN_PLACE_OF_A_STORE)
    elif lost := lost_in(column.header, "store_prices"):
        layout.ask(column, lost, "store_prices", "ignore")
    else:
        layout.give(column, "store_prices")


def _sounds_like_no_store(name: str) -> bool:
    """Whether a header is like "What I paid". Many real shops have "price" in their name."""
    header = parse_header(name)
    parts = words.words_in(spaced(name))
    if is_date(name) or re.fullmatch("(19|20)[0-9]{2}", name):
        return True
    if header.kind == "store" or (header.kind == "price" and header.owner):
        return len(parts) > 1 and not words.NO_STORE_WORDS.isdisjoint(parts)
    if parts == ["target"]:
        return False
    return bool(header.kind) or not words.NO_STORE_WORDS.isdisjoint(parts)
