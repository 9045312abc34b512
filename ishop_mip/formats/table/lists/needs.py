"""From the lines of a list to what must be bought."""

from dataclasses import replace
from fractions import Fraction

from ishop_mip import limits
from ishop_mip.errors import quoted
from ishop_mip.formats.doubts import Doubt
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.lists.conditions import is_known
from ishop_mip.formats.table.lists.matching import attribute_key, plain_value
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse.cells import key_of


def distinct_wishes(wanted: WishList, layouts: list[Layout]) -> list[Wish]:
    """Lines that ask for the same are added up."""
    _drop_what_no_offer_tells(wanted, layouts)
    merged: dict[tuple[object, ...], Wish] = {}
    for wish in wanted.wishes:
        if (key := _demands(wish)) in merged:
            message = f"{quoted(wish.name)} is listed again, so its quantities are added"
            wanted.grid.warn(message, wish.row)
            _add(merged[key], wish, wanted, layouts[0].sheet.mapping)
        else:
            merged[key] = replace(wish)
    return list(merged.values())


def still_needed(wanted: WishList, wishes: list[Wish], times: int) -> list[Wish]:
    """So many times each quantity, less what is owned."""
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
    is_plain = not (wish.owned.measure or wish.is_converted)
    if wish.owned.measure != wish.measure and not is_plain:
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
    likeliest = "once" if first.owned == later.owned else "add"
    if mapping.settle("owned", question, likeliest) == "add":
        first.owned = first.owned._replace(size=_owned(first, wanted) + _owned(later, wanted))


def _drop_what_no_offer_tells(wanted: WishList, layouts: list[Layout]) -> None:
    known = {attribute_key(column) for layout in layouts for column in layout.notes}
    untold = set()
    for wish in (kind for line in wanted.wishes for kind in line.kinds):
        untold |= wish.attributes.keys() - known
        wish.attributes = {key: text for key, text in wish.attributes.items() if key in known}
        if wish.condition and "condition" not in known:
            untold.add("condition")
            wish.condition = ""
    if "condition" in untold:
        for layout in layouts:
            _doubt_grades(layout)
    if untold := untold - {"item_type"}:  # a wanted list always names it
        what = " or ".join(sorted(untold))
        wanted.grid.warn(f"the offers do not tell their {what}, so any will do")
        wanted.remarks.append(f"The offers do not tell their {what}, so any will do.")


def _doubt_grades(layout: Layout) -> None:
    """Grades under an unknown header may be the condition that the list asks for."""
    graded = [
        column
        for column, mark in layout.column_marks.items()
        if mark.role in ("note", "comparison") and not (column.is_stated or column.is_empty)
        if all(map(is_known, column.examples))
    ]
    if graded:
        sheet = layout.sheet
        first, *others = graded
        cause = f"{first.label!r} holds grades, and the list asks for a condition"
        choices = [sheet.choice(first, "condition")]
        choices += [sheet.rival(other, "condition") for other in others]
        choices.append(sheet.choice(first, "note"))
        sheet.mapping.doubts.append(
            Doubt(sheet.error(cause, column=first), choices, cells=first.examples)
        )
