"""Which offers fit which rows of the list."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.layout import Layout, Mark
from ishop_mip.formats.table.lists.bricklink import COLOURS, ITEM_TYPES
from ishop_mip.formats.table.lists.conditions import ONLY_USED, grade_of, scale_of
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.sheet import Column
from ishop_mip.problem.money import Integers, from_micros, plain

_FOILS = dict.fromkeys(("foil", "1", "x"), "yes")
_FOILS |= dict.fromkeys(("0", "normal", "regular", "nonfoil", "non-foil", "non foil"), "no")


class Matches(NamedTuple):
    """Pairs of a row of the offers and a position in the list, by row."""

    rows: Integers
    wishes: Integers


def attribute_key(column: Column) -> str:
    """Columns of a list and of the offers go together if they have the same."""
    kind = (
        parse_header(column.header.text).whole_kind
        if column.kind in ("match", "note")
        else column.kind
    )
    return str(kind) if kind in (*words.ATTRIBUTES, "condition") else key_of(column.header.text)


def distinct_wishes(wanted: WishList, layouts: list[Layout], has_list: bool) -> list[Wish]:
    """Rows that ask for the same are added up. What no offer tells is not asked for."""
    known = {attribute_key(column) for layout in layouts for column in layout.notes}
    merged: dict[tuple[object, ...], Wish] = {}
    untold = set()
    if has_list:
        for wish in wanted.wishes:
            untold |= wish.attributes.keys() - known
            wish.attributes = {key: text for key, text in wish.attributes.items() if key in known}
            if wish.condition and "condition" not in known:
                untold.add("condition")
                wish.condition = ""
            asked = sorted((key, plain_value(key, text)) for key, text in wish.attributes.items())
            key = (
                key_of(wish.name),
                *asked,
                wish.condition.casefold(),
                wish.max_micros,
                wish.measure,
            )
            if key in merged:
                wanted.grid.warn(
                    f"{quoted(wish.name)} is listed again, so its quantities are added", wish.row
                )
                merged[key].quantity += wish.quantity
            else:
                merged[key] = replace(wish)
    if untold := untold - {"item_type"}:  # a wanted list always names it
        what = " or ".join(sorted(untold))
        wanted.grid.warn(f"the offers do not tell their {what}, so any will do")
        wanted.remarks.append(f"The offers do not tell their {what}, so any will do.")
    return [wish for wish in (merged.values() if has_list else wanted.wishes) if wish.quantity]


def product_names(wishes: list[Wish]) -> list[str]:
    uses = Counter(key_of(wish.name) for wish in wishes)
    names = []
    for wish in wishes:
        details = list(wish.attributes.values())
        if wish.parts > 1:
            details.append(f"by {1 / wish.parts:g} {wish.measure}".strip())
        if uses[key_of(wish.name)] > 1:
            if wish.condition:
                is_exact = wish.condition == ONLY_USED
                details.append(wish.condition if is_exact else f"{wish.condition} or better")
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
    asked = {key for wish in wishes for key in wish.attributes}
    asked |= {"condition"} if any(wish.condition for wish in wishes) else set()
    columns = {key: column for column in layout.notes if (key := attribute_key(column)) in asked}
    layout.column_marks |= dict.fromkeys(columns.values(), Mark("match", "it must fit the list"))
    texts = {
        key: [plain_value(key, text) for text in column.texts] for key, column in columns.items()
    }
    is_good_enough = _condition_test(layout, columns.get("condition"), wishes)

    def fits(k: int, wish: Wish) -> bool:
        for key, text in wish.attributes.items():
            # A blank fits any value, except that it is no foil.
            default = "no" if key == "foil" else ""
            own = key in texts and (texts[key][k] or default)
            if own and own != plain_value(key, text):
                return False
        return not wish.condition or is_good_enough(k, wish.condition)

    pairs = [
        (k, position)
        for k, name in enumerate(layout.products)
        for position in fitting[name]
        if fits(k, wishes[position])
    ]
    return Matches(*np.array(pairs, np.int64).reshape(-1, 2).T)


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
        is_open = not theirs and ours == "european"
        return (
            sheet.hints.settle("conditions", question)
            if is_open
            else sheet.hints.assumes("conditions") or theirs or "us"
        )

    def is_good_enough(k: int, wanted: str) -> bool:
        if not column.texts[k]:
            return True
        try:
            grade = grade_of(column.texts[k], offered_scale)
        except InputError as error:
            raise sheet.error(error.cause, k, column) from None
        is_too_new = wanted == ONLY_USED and grade == grade_of("new")
        return grade >= grade_of(wanted, lambda: ours or offered_scale()) and not is_too_new

    return is_good_enough


def plain_value(key: str, text: str) -> str:
    """One spelling for the several that mean the same."""
    text = words.folded(key_of(COLOURS.get(text, text) if key == "colour" else text))
    text = ITEM_TYPES.get(text.replace("_", " "), text) if key == "item_type" else text
    text = _FOILS.get(text, text) if key == "foil" else text.replace("grey", "gray")
    if text in words.YES:
        return "yes"
    return "no" if text in words.NO else text
