"""Which offers fit which rows of the list."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.lists.list_table import attribute_key
from ishop_mip.formats.table.lists.wishes import Wish, WishList, grade_of
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.problem.money import Integers, from_micros, plain


class Matches(NamedTuple):
    """Pairs of a row of the offers and a position in the list, by row."""

    rows: Integers
    wishes: Integers


def distinct_wishes(wanted: WishList, layouts: list[Layout], has_list: bool) -> list[Wish]:
    """Rows that ask for the same are added up. What no offer tells is not asked for."""
    known = {attribute_key(column) for layout in layouts for column in layout.notes}
    merged: dict[tuple[object, ...], Wish] = {}
    untold = set()
    for wish in wanted.wishes if has_list else ():
        untold |= wish.attributes.keys() - known
        wish.attributes = {key: text for key, text in wish.attributes.items() if key in known}
        if wish.condition and "condition" not in known:
            untold.add("condition")
            wish.condition = ""
        asked = sorted((key, _plain(text)) for key, text in wish.attributes.items())
        key = key_of(wish.name), *asked, wish.condition.casefold(), wish.max_micros
        if key in merged:
            wanted.grid.warn(
                f"{quoted(wish.name)} is listed again, so its quantities are added", wish.row
            )
            merged[key].quantity += wish.quantity
        else:
            merged[key] = replace(wish)
    if untold:
        what = " or ".join(sorted(untold))
        wanted.grid.warn(f"the offers do not tell their {what}, so any will do")
        wanted.remarks.append(f"The offers do not tell their {what}, so any will do.")
    return [wish for wish in (merged.values() if has_list else wanted.wishes) if wish.quantity]


def product_names(wishes: list[Wish]) -> list[str]:
    uses, names = Counter(key_of(wish.name) for wish in wishes), []
    for wish in wishes:
        details = list(wish.attributes.values())
        if uses[key_of(wish.name)] > 1:
            details += [f"{wish.condition} or better"] * bool(wish.condition)
            details += (
                [] if wish.max_micros is None else [f"up to {plain(from_micros(wish.max_micros))}"]
            )
        names.append(f"{wish.name} ({', '.join(details)})" if details else wish.name)
    taken = Counter(names)
    return [
        f"{name} (row {wish.row + 1})" if taken[name] > 1 else name
        for name, wish in zip(names, wishes, strict=True)
    ]


def match(layout: Layout, wishes: list[Wish]) -> Matches:
    """By name, attributes and condition. A maximum price is a matter for each offer."""
    by_name = defaultdict(list)
    for position, wish in enumerate(wishes):
        by_name[key_of(wish.name)].append(position)
    fitting = {name: by_name.get(key_of(name), []) for name in set(layout.products)}
    if len(by_name) == len(wishes) and not any(w.attributes or w.condition for w in wishes):
        only = {name: found[0] if found else -1 for name, found in fitting.items()}
        positions = np.array(list(map(only.__getitem__, layout.products)), np.int64)
        positions[list(layout.repeats)] = -1
        return Matches(np.flatnonzero(positions >= 0), positions[positions >= 0])
    columns = {attribute_key(column): column for column in layout.notes}
    texts = {
        key: layout.sheet.read(c, lambda cell: _plain(text_of(cell))) for key, c in columns.items()
    }

    def fits(k: int, wish: Wish) -> bool:
        for key, text in wish.attributes.items():
            if key in texts and texts[key][k] not in ("", _plain(text)):
                return False
        if not wish.condition or "condition" not in texts or not texts["condition"][k]:
            return True
        try:
            return grade_of(texts["condition"][k]) >= grade_of(wish.condition)
        except InputError as error:
            raise layout.sheet.error(error.cause, k, columns["condition"]) from None

    pairs = [
        (k, position)
        for k, name in enumerate(layout.products)
        for position in fitting[name]
        if fits(k, wishes[position])
    ]
    return Matches(*np.array(pairs, np.int64).reshape(-1, 2).T)


def _plain(text: str) -> str:
    text = words.folded(key_of(text))
    return "yes" if text in words.YES else "no" if text in words.NO else text
