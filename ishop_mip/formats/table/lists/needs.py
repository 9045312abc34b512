"""From the lines of a list to what must be bought."""

from dataclasses import replace
from fractions import Fraction

from ishop_mip import limits
from ishop_mip.errors import quoted
from ishop_mip.formats.doubts import Doubt
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.lists.matching import attribute_key
from ishop_mip.formats.table.lists.spellings import plain_value
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.conditions import is_known


def distinct_wishes(wanted: WishList, layouts: list[Layout]) -> list[Wish]:
    """The list's wishes, with the lines that ask for the same added up."""
    _drop_what_no_offer_tells(wanted, layouts)
    merged: dict[tuple[object, ...], Wish] = {}
    repeated = []
    for wish in wanted.wishes:
        if (key := _demands(wish)) in merged:
            repeated.append(quoted(wish.name))
            _add(merged[key], wish, wanted, layouts[0].sheet.mapping)
        else:
            merged[key] = replace(wish)
    if repeated:
        wanted.cautions.append(f"{repeated[0]} is listed again, and such lines are added up.")
    return list(merged.values())


def still_needed(wanted: WishList, wishes: list[Wish], times: int) -> list[Wish]:
    """The wishes with their quantities multiplied by `times`, less what is owned."""
    needed = []
    for wish in wishes:
        quantity = times * wish.quantity - wish.filled - _owned(wish, wanted)
        if quantity > limits.QUANTITY:
            cause = f"more than {limits.QUANTITY:,} of {quoted(wish.name)} are wanted"
            raise wanted.grid.error(cause)
        if quantity == wish.quantity > 0:
            needed.append(wish)
        elif quantity > 0:
            multiple = Fraction(quantity) / wish.quantity
            needed.append(replace(wish, quantity=quantity, multiple=multiple))
    if times > 1:
        wanted.remarks.append(f"Each quantity is wanted {times:,} times.")
    if any(wish.filled or _owned(wish, wanted) for wish in wishes):
        wanted.remarks.append("What is owned is taken off.")
    return needed


def _owned(wish: Wish, wanted: WishList) -> int | Fraction:
    if wish.owned is None or not wish.owned.size:
        return 0
    if wish.owned.measure != wish.measure:
        cause = f"write what is owned of {quoted(wish.name)} in the measure of its quantity"
        raise wanted.grid.error(cause)
    return wish.owned.size


def _demands(wish: Wish) -> tuple[object, ...]:
    """All that a line asks for, but for how many."""
    attributes = sorted((key, plain_value(key, text)) for key, text in wish.attributes.items())
    return (
        key_of(wish.name),
        *attributes,
        wish.condition.casefold(),
        wish.max_micros,
        wish.measure,
        frozenset(map(_demands, wish.others)),
        frozenset(map(key_of, wish.stores)),
    )


def _add(first: Wish, later: Wish, wanted: WishList, mapping: TableMapping) -> None:
    first.quantity += later.quantity
    first.filled += later.filled
    if not (later.owned and later.owned.size):
        return
    if not (first.owned and first.owned.size):
        first.owned = later.owned
        return
    question = wanted.grid.error(f"two lines say how many {quoted(later.name)} you own", later.row)
    if mapping.settle("owned", question) == "add":
        first.owned = first.owned._replace(size=_owned(first, wanted) + _owned(later, wanted))


def _drop_what_no_offer_tells(wanted: WishList, layouts: list[Layout]) -> None:
    known = {attribute_key(column) for layout in layouts for column in layout.notes}
    untold: set[str] = set()
    for wish in (kind for line in wanted.wishes for kind in line.kinds):
        wish.untold = {key: text for key, text in wish.attributes.items() if key not in known}
        untold |= wish.untold.keys()
        wish.attributes = {key: text for key, text in wish.attributes.items() if key in known}
        if wish.condition and "condition" not in known:
            untold.add("condition")
            wish.condition = ""
    if "condition" in untold:
        for layout in layouts:
            _doubt_grades(layout)
    if untold := untold - {"item_type"}:  # a wanted list always names it
        what = " or ".join(sorted(untold))
        wanted.cautions.append(f"The offers do not tell their {what}, so any will do.")


def _doubt_grades(layout: Layout) -> None:
    """Doubt grades under an unknown header, which may be the condition that is asked for."""
    notes = (column for column in layout.notes if not (column.stated or column.is_empty))
    if graded := [column for column in notes if all(map(is_known, column.examples))]:
        sheet = layout.sheet
        cause = f"{graded[0].label!r} holds grades, and the list asks for a condition"
        choices = [sheet.rival(column, "condition") for column in graded]
        choices.append(sheet.choice(graded[0], "note"))
        sheet.mapping.doubts.append(Doubt(sheet.error(cause, column=graded[0]), choices))
