"""Several lines of one product: alternatives, other products, a history, or each one wanted."""

from collections.abc import Sequence

from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.times import is_date
from ishop_mip.formats.table.propose.columns import ask_which
from ishop_mip.formats.table.propose.profile import profile_of
from ishop_mip.formats.table.propose.rows import store_names
from ishop_mip.formats.table.sheet import Column

_GRADED = ("condition", "set", "foil", "language", "url", "note")  # any value of these will do


def doubt_repeats(layout: Layout, listed: set[str] | None) -> None:
    """Doubt an unused column that differs between lines which otherwise look like one offer.

    A list says which variants will do, so then only dates and the sizes that prices are for count.
    """
    columns = [
        column
        for column in layout.columns_of("note", "colour", "size", "unit", "item_type")
        if not column.stated and column.header.whole_kind not in _GRADED
        if column.kind != "unit" or not layout.columns_of("pack")
    ]
    if layout.is_wide or not columns or layout.columns_of("date", "match"):
        return
    products = list(map(key_of, layout.products))
    rows = [k for k in layout.offer_rows() if listed is None or products[k] in listed]
    for column in columns:
        profile = profile_of(column, rows)
        is_amount = column.kind == "unit" or 2 * profile.measures > profile.texts
        is_dated = all(map(is_date, column.examples))
        is_open = listed is None or is_dated or (is_amount and key_of(column.label) not in listed)
        if not is_open or (profile.is_numeric and column.header.kind == "detail"):
            continue
        is_of_product = is_amount or column.kind in ("size", "colour")
        keys = products if is_of_product else list(zip(products, store_names(layout), strict=True))
        if (k := _first_difference(column, rows, keys)) is None:
            continue
        name = repr(layout.products[k])
        if is_dated:
            layout.ask(column, f"{name} has prices of several dates", "date", "note")
        else:
            roles = ["match"] if listed is None else []
            roles += ["pack", "note"] if is_amount else ["note"]
            layout.ask(column, f"{name} has different values of {column.label!r}", *roles)


def doubt_own_titles(layout: Layout) -> None:
    """Doubt a product column that holds each store's own titles, where another joins the offers."""
    names = layout.columns_of("product")
    others = layout.columns_of("note", "part_number")
    if layout.is_wide or not (names and others) or names[0].stated:
        return
    rows = layout.offer_rows()
    stores = store_names(layout)

    def compares_stores(texts: list[str]) -> bool:
        offers = {(key_of(texts[k]), stores[k]) for k in rows}
        return len({name for name, _ in offers}) < len(offers)

    def names_each_offer(texts: list[str]) -> bool:
        return len({(texts[k], stores[k]) for k in rows if texts[k]}) == len(rows)

    has_one_offer_each = len({stores[k] for k in rows}) == len(rows)
    if has_one_offer_each or compares_stores(layout.products):
        return
    rivals = [c for c in others if names_each_offer(c.texts) and compares_stores(c.texts)]
    if rivals:
        cause = f"no two stores sell the same {names[0].label!r}"
        ask_which(layout, "product", [*names, *rivals], cause)


def _first_difference(column: Column, rows: list[int], keys: Sequence[object]) -> int | None:
    firsts: dict[object, str] = {}
    texts = column.texts
    return next(
        (k for k in rows if texts[k] and firsts.setdefault(keys[k], texts[k]) != texts[k]), None
    )
