"""Which offers fit which rows of the list."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ishop_mip.errors import InputError
from ishop_mip.formats.table.layout import Layout, Listing
from ishop_mip.formats.table.lists.spellings import plain_value
from ishop_mip.formats.table.lists.wishes import Wish
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.conditions import ONLY_USED, scale_of, will_do
from ishop_mip.formats.table.sheet import Column
from ishop_mip.problem.money import Integers, from_micros, plain


class Matches(NamedTuple):
    """Pairs of a row of the offers and a position in the list, by row."""

    rows: Integers
    wishes: Integers


def attribute_key(column: Column) -> str:
    """What a column of a list must share with one of the offers, for them to go together."""
    kind = column.header.whole_kind if column.kind in ("match", "note") else column.kind
    return str(kind) if kind in (*words.ATTRIBUTES, "condition") else key_of(column.header.text)


def product_names(wishes: list[Wish]) -> list[str]:
    uses = Counter(key_of(wish.name) for wish in wishes)
    names = []
    for wish in wishes:
        details = list(wish.attributes.values())
        if wish.part:
            details.append(f"by {wish.part}")
        if uses[key_of(wish.name)] > 1:
            if wish.condition:
                is_exact = wish.condition == ONLY_USED
                details.append(wish.condition if is_exact else f"{wish.condition} or better")
            if wish.max_micros is not None:
                details.append(f"up to {plain(from_micros(wish.max_micros))}")
        names.append(f"{wish.name} ({', '.join(details)})" if details else wish.name)
    taken = Counter(names)
    return [
        f"{name} (row {wish.row + 1})" if taken[name] > 1 else name
        for name, wish in zip(names, wishes, strict=True)
    ]


def match(layout: Layout, wishes: list[Wish]) -> Matches:
    """Pair rows with wishes by name, attributes and condition, but not yet by price or store."""
    by_name = defaultdict(list)
    for position, wish in enumerate(wishes):
        for kind in wish.kinds:
            by_name[key_of(kind.name)].append((position, kind))
    kinds = [kind for wish in wishes for kind in wish.kinds]
    fitting = {name: by_name.get(key_of(name), []) for name in set(layout.products)}
    if len(by_name) == len(kinds) and not any(k.attributes or k.condition for k in kinds):
        only = {name: found[0][0] if found else -1 for name, found in fitting.items()}
        positions = np.array(list(map(only.__getitem__, layout.products)), np.int64)
        positions[list(layout.repeats)] = -1
        return Matches(np.flatnonzero(positions >= 0), positions[positions >= 0])
    fits = _attribute_test(layout, kinds)
    pairs = dict.fromkeys(
        (k, position)
        for k, name in enumerate(layout.products)
        for position, kind in fitting[name]
        if fits(k, kind)
    )
    return Matches(*np.array(list(pairs), np.int64).reshape(-1, 2).T)


def at_allowed_stores(listing: Listing, wishes: list[Wish], matches: Matches) -> Matches:
    if not any(wish.stores for wish in wishes):
        return matches
    pairs = zip(matches.rows.tolist(), matches.wishes.tolist(), strict=True)
    keep = np.array([wishes[wish].may_come_from(listing.stores[k]) for k, wish in pairs], bool)
    return Matches(matches.rows[keep], matches.wishes[keep])


def _attribute_test(layout: Layout, wishes: list[Wish]) -> Callable[[int, Wish], bool]:
    """Whether the offer in a row has the attributes and the condition that a wish asks for."""
    asked = {key for wish in wishes for key in wish.attributes}
    if any(wish.condition for wish in wishes):
        asked.add("condition")
    columns = {key: column for column in layout.notes if (key := attribute_key(column)) in asked}
    layout.matched.update(columns.values())
    texts = {
        key: [plain_value(key, text) for text in column.texts] for key, column in columns.items()
    }
    is_good_enough = _condition_test(layout, columns.get("condition"), wishes)

    def fits(k: int, wish: Wish) -> bool:
        for key, text in wish.attributes.items():
            # A blank fits any value, except that it is no foil.
            default = "no" if key == "foil" else ""
            own = key in texts and (texts[key][k] or default)
            if own and own not in _allowed_values(key, text):
                return False
        return not wish.condition or is_good_enough(k, wish.condition)

    return fits


def _condition_test(
    layout: Layout, column: Column | None, wishes: list[Wish]
) -> Callable[[int, str], bool]:
    """Whether the offer in a row is in a condition, or a better one."""
    if column is None:
        return lambda *_: True
    sheet = layout.sheet
    theirs = scale_of(set(column.texts))
    ours = scale_of(wish.condition for wish in wishes)

    def offered_scale() -> str:
        question = sheet.error("LP could be of the US scale or of the European one", column=column)
        if not theirs and ours == "european":
            return sheet.mapping.settle("conditions", question)
        return sheet.mapping.assumes("conditions") or theirs or "us"

    def is_good_enough(k: int, wanted: str) -> bool:
        if not column.texts[k]:
            return True
        try:
            return will_do(column.texts[k], offered_scale, wanted, lambda: ours or offered_scale())
        except InputError as error:
            raise sheet.error(error.cause, k, column) from None

    return is_good_enough


@lru_cache(maxsize=4096)
def _allowed_values(key: str, text: str) -> set[str]:
    """The values that a cell of the list allows, which may be several, as in "BE; NL"."""
    return {plain_value(key, part.strip()) for part in (text, *re.split(r"[;|,/]| or ", text))}
