"""Several lines of one product: alternatives, other products, a history, or each one wanted."""

from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing, key_of
from ishop_mip.formats.table.parse.conditions import is_known
from ishop_mip.formats.table.parse.headers import spaced
from ishop_mip.formats.table.propose.columns import ask_which
from ishop_mip.formats.table.propose.profile import holds_dates, profile_of
from ishop_mip.formats.table.propose.rows import store_names
from ishop_mip.formats.table.sheet import Column

# Kinds of column in which any value will do, unless the list asks for one.
_GRADED = ("condition", "set", "foil", "language", "url", "note", "part_number")


def doubt_differences(layout: Layout, listed: set[str] | None) -> None:
    """Doubt an unused column that tells the offers of one product apart, unless the list has it."""
    unused = layout.columns_of("note", "colour", "size", "unit", "item_type", "part_number")
    if layout.is_wide or layout.columns_of("match") or not unused:
        return
    products = list(map(key_of, layout.products))
    rows = [k for k in layout.offer_rows() if listed is None or products[k] in listed]
    for column in unused:
        if column.stated or key_of(column.label) in (listed or ()):
            continue
        roles, is_within_store = _possible_roles(layout, column, has_list=listed is not None)
        if not roles:
            continue
        stores = store_names(layout) if is_within_store else [""] * len(products)
        texts = column.texts
        firsts: dict[tuple[str, str], str] = {}
        for k in (k for k in rows if texts[k] or not column.kind):
            if firsts.setdefault((products[k], stores[k]), texts[k]) != texts[k]:
                cause = f"{layout.products[k]!r} has different values of {column.label!r}"
                layout.ask(column, cause, *roles, "note")
                break


def _possible_roles(layout: Layout, column: Column, *, has_list: bool) -> tuple[list[str], bool]:
    """What a column may be if its values differ, and whether they must do so within one store."""
    profile = profile_of(column)
    header_words = set(words.words_in(spaced(column.label)))
    variant = [] if has_list else ["match"]  # a list says which variants will do
    if column.kind in _GRADED or all(is_known(text) or "://" in text for text in column.examples):
        return [], False
    if header_words & words.NUMBERING and len(set(column.texts)) == len(column.texts):
        return [], False  # it only numbers the rows
    if header_words & words.END_WORDS:
        return ["expires"], False
    if holds_dates(column) or header_words & words.TIME_WORDS:
        return [] if layout.columns_of("date") else ["date"], True
    is_measure = 2 * profile.measures > profile.texts or header_words & words.WEIGHT_WORDS
    if column.kind == "unit" or is_measure:
        return [] if layout.columns_of("pack") else [*variant, "pack"], False
    if not column.kind and column.header.kind != "product":  # a store's title differs by nature
        return [*variant, "availability", "currency", "pack"], False
    if column.kind == "detail" and profile.is_numeric:
        return [], False
    return variant, column.kind not in ("size", "colour")


def doubt_own_titles(layout: Layout) -> None:
    """Doubt a product column that holds each store's own titles, where another joins the offers."""
    names = layout.columns_of("product")
    others = layout.columns_of("note", "part_number")
    if layout.is_wide or not others or names[0].stated or layout.sheet.mapping.doubts:
        return
    rows = layout.offer_rows()
    stores = store_names(layout)

    def compares_stores(texts: list[str]) -> bool:
        offers = {(key_of(texts[k]), stores[k]) for k in rows}
        return len({name for name, _ in offers}) < len(offers)

    def may_name_products(column: Column) -> bool:
        texts = column.texts
        has_blanks = not all(texts[k] for k in rows)
        if has_blanks or len(set(texts)) == 1 or holds_dates(column):
            return False
        # A known column, such as "brand", must also tell a store's offers apart.
        return not column.kind or len({(texts[k], stores[k]) for k in rows}) == len(rows)

    has_one_offer_each = len({stores[k] for k in rows}) == len(rows)
    if has_one_offer_each or compares_stores(layout.products):
        return
    rivals = [c for c in others if may_name_products(c) and compares_stores(c.texts)]
    if rivals:
        cause = f"no two stores sell the same {names[0].label!r}"
        ask_which(layout, "product", [*names, *rivals], cause)


def doubt_part_numbers(layout: Layout) -> None:
    """Doubt the product's column where the part numbers group the offers in another way."""
    names = layout.columns_of("product")
    numbers = layout.columns_of("part_number")
    if layout.is_wide or not numbers or layout.columns_of("match"):
        return
    if names[0].stated or numbers[0].stated:
        return
    is_vague = names[0].rank >= words.WEAK  # as "material" is
    stores = store_names(layout)
    name_of: dict[str, str] = {}
    number_of: dict[tuple[str, str], str] = {}
    for k in layout.offer_rows():
        number = numbers[0].texts[k]
        name = key_of(layout.products[k])
        if is_nothing(number):
            continue
        if name_of.setdefault(number, name) != name:
            cause = f"the part number {number!r} has several names"
        elif is_vague and number_of.setdefault((name, stores[k]), number) != number:
            cause = f"{layout.products[k]!r} has several part numbers at {stores[k]!r}"
        else:
            continue
        ask_which(layout, "product", [*names, numbers[0]], cause)
        return
