"""The doubts about what is in disguise: a fee as a product or a term, or a target as a store."""

from ishop_mip.errors import quoted
from ishop_mip.formats.doubts import Choice, Doubt, assuming
from ishop_mip.formats.table.layout import Layout, Mark
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import (
    is_nothing,
    key_of,
    rough_number,
    word_of,
)
from ishop_mip.formats.table.propose.rows import IN_PLACE_OF_A_PRODUCT, store_names

# What a store's term may be instead, if it differs between that store's offers.
_FOR_EACH_OFFER = {
    "shipping": ("lot_fee", "shipping_per_unit"),
    "minimum_order": ("minimum_quantity",),
    "discount": ("offer_discount", "discount"),
}


def doubt_varying_terms(layout: Layout) -> None:
    """Doubt a column of a store's term whose amount differs between that store's offers."""
    if layout.shape == "long" and not layout.columns_of("store"):
        return  # the stores are still in doubt
    for column in (each for each in layout.columns_of(*_FOR_EACH_OFFER) if not each.stated):
        role = layout.column_marks[column].role
        owner = layout.owners.get(column, "one store")
        stores = [owner] * len(column.cells) if layout.is_wide else store_names(layout)
        firsts: dict[str, float] = {}
        for store, cell in dict.fromkeys((stores[k], column.cells[k]) for k in layout.offer_rows()):
            # A blank beside a percentage is an offer without a discount.
            is_zero = word_of(cell) in words.FREE or (role == "discount" and is_nothing(cell))
            amount = 0.0 if is_zero else rough_number(cell)
            if amount >= 0 and firsts.setdefault(key_of(store), amount) != amount:
                cause = f"there are two values of {role.replace('_', ' ')} for {store!r}"
                layout.ask(column, cause, *_FOR_EACH_OFFER[role], "ignore")
                break


def doubt_last_product(layout: Layout, listed: set[str] | None) -> None:
    """Doubt a last product that may be the shipping, which the table does not give otherwise."""
    roles = {mark.role for mark in (*layout.column_marks.values(), *layout.row_marks.values())}
    rows = layout.offer_rows()
    if "shipping" in roles or not rows or layout.sheet.rows[rows[-1]] in layout.row_marks:
        return
    name = layout.products[rows[-1]]
    if key_of(name) in (listed or ()):
        return
    own = [k for k in rows if layout.products[k] == name]
    others = set(map(key_of, {layout.products[k] for k in rows} - {name}))
    cells = [column.cells[k] for column in layout.columns_of("price", "store_prices") for k in own]
    if others and not words.FREE.isdisjoint(map(word_of, cells)):
        layout.ask_rows(own, f"{name!r} may be no product: it is free", *IN_PLACE_OF_A_PRODUCT)
    elif layout.is_wide and listed and len(others) > 1 and others <= listed:
        cause = f"{name!r} may be no product: it alone is not on the list"
        layout.ask_rows(own, cause, *IN_PLACE_OF_A_PRODUCT)


def settle_false_stores(layout: Layout) -> None:
    """Doubt a long table's store such as "Average" or "Our estimate", or leave it out as told."""
    mapping = layout.sheet.mapping
    stores = store_names(layout)
    rows = layout.offer_rows()
    if said := mapping.values("assume", "no-store"):
        keys = set(map(key_of, said))
        layout.mark_rows([k for k in rows if key_of(stores[k]) in keys], Mark("ignore", "no store"))
        return
    names = tuple(filter(_is_no_name, dict.fromkeys(stores[k] for k in rows)))
    if names:
        question = layout.sheet.error(f"{quoted(names[0])} may be no store", stores.index(names[0]))
        choices = [assuming("no-store", name, "leave its rows out") for name in names]
        if len(names) > 1:
            choices.append(Choice("assume", ("no-store",), names, "leave all their rows out"))
        choices.append(assuming("no-store", "-", "each is a store"))
        mapping.doubts.append(Doubt(question, choices))


def _is_no_name(store: str) -> bool:
    """Whether a name is only made of words such as "our", "cost" and "average"."""
    parts = [word for word in words.words_in(store) if word not in ("s", "price", *words.PADDING)]
    is_telling = [
        word in words.NO_STORE_WORDS or words.KIND_OF.get(word, ("",))[0] == "comparison"
        for word in parts
    ]
    return word_of(store) in ("n/a", "unknown") or (
        all(is_telling) and parts not in ([], ["target"])
    )
