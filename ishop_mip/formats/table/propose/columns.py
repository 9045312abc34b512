"""The rules for columns that long and wide tables share."""

from collections import defaultdict

from ishop_mip.formats.doubts import Choice, Doubt
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.mapping import OPEN
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.headers import list_kind_of, lost_in
from ishop_mip.formats.table.propose.profile import profile_of
from ishop_mip.formats.table.sheet import SAMPLE, Column

DESCRIBING = ("note", "unit", "condition", *words.ATTRIBUTES)
_MOST_CANDIDATES = 6
_TICKS = words.NO | words.YES | {"x"}


def mark_stated(layout: Layout) -> None:
    """Take the user's word. A column that a complete mapping lacks is a doubt."""
    sheet = layout.sheet
    for column in sheet.columns:
        if column.stated:
            layout.give(column, column.stated, "as you said")
        elif column.is_hidden:
            layout.give(column, "ignore", "hidden")
        elif sheet.mapping.is_complete and not (column.is_known or column.is_empty):
            usual = "store_prices" if layout.is_wide else "note"
            named = column.kind if column.kind in (*words.OFFER_KINDS, "quantity") else usual
            layout.ask(column, "the mapping does not have this column", str(named), "ignore")


def by_kind(columns: list[Column], kinds: list[str | None]) -> dict[str, list[Column]]:
    """Group the columns that claim one role. A regular price is the price, if there is no other."""
    claims = defaultdict(list)
    for column, kind in zip(columns, kinds, strict=True):
        if kind:
            claims[kind].append(column)
    if "regular_price" in claims:
        claims["comparison" if "price" in claims else "price"] += claims.pop("regular_price")
    return claims


def claim(layout: Layout, role: str, columns: list[Column], holders: list[Column]) -> None:
    """Give a role to the column whose header is surest, unless one of `holders` has it already."""
    first, *others = sorted(columns, key=lambda column: (column.is_empty, column.rank))
    if holder := next((c for c in holders if c in layout.columns_of(role)), None):
        for column in columns:
            layout.give(column, "ignore", f"{holder.label!r} is the {role.replace('_', ' ')}")
        return
    if tied := [c for c in others if c.rank == first.rank and not c.is_empty]:
        cause = f"both {first.label!r} and {tied[0].label!r} could be the {role.replace('_', ' ')}"
        ask_which(layout, role, [first, *tied], cause)
    elif lost := lost_in(first.header, role):
        layout.ask(first, lost, role, "ignore")
    else:
        layout.give(first, role)


def ask_which(layout: Layout, role: str, columns: list[Column], cause: str, *more: Choice) -> None:
    """Note a doubt about which column has a role."""
    sheet = layout.sheet
    choices = [*(sheet.rival(column, role) for column in columns[:_MOST_CANDIDATES]), *more]
    if not choices:
        raise sheet.error(f"{cause}; name it with --column {role}=NAME")
    sheet.mapping.doubts.append(Doubt(sheet.error(cause), choices))
    for column in columns[:_MOST_CANDIDATES]:
        layout.give(column, OPEN)


def mark_product(layout: Layout, listed: set[str] | None) -> None:
    """Mark the product's column. Of several, the one that the list uses wins, or the surest."""

    def unfitness(column: Column) -> tuple[bool, bool, int, int]:
        is_listed = bool(listed) and any(key_of(t) in (listed or ()) for t in column.texts[:SAMPLE])
        return column.is_empty, not is_listed, column.rank, column.position

    columns = [
        c for c in layout.unmarked_columns() if c.kind == "product" and c not in layout.owners
    ]
    columns.sort(key=unfitness)
    if columns and not layout.columns_of("product"):
        layout.give(columns.pop(0), "product")
    for column in columns:
        is_number = key_of(column.header.text) == "sku" and not layout.is_wide
        layout.give(column, "part_number" if is_number else "note")


def mark_descriptions(layout: Layout) -> None:
    """Mark the columns that bear on no price, and that of what is owned."""
    for column in layout.unmarked_columns():
        if column in layout.owners:
            continue
        if column.kind in ("quantity", "per") and profile_of(column).is_text:
            if not any(text[0].isdigit() for text in column.examples):
                layout.give(column, "unit")  # "Units" over m and kg
        elif column.kind in (*DESCRIBING, "detail"):
            layout.give(column, "note" if column.kind == "detail" else str(column.kind))
        elif list_kind_of(column.header) == "owned":
            layout.give(column, "owned")


def mark_text(layout: Layout, column: Column, rows: list[int]) -> None:
    """Mark an unknown column of words as a note, unless they could rule an offer out."""
    profile = profile_of(column, rows)
    answers = {words.folded(text) for text in column.examples}
    is_ticked = answers <= _TICKS and (answers & words.NO or len(set(column.texts)) > 1)
    if profile.sold_out and not (layout.is_wide or layout.columns_of("availability")):
        layout.give(column, "availability", "it says what is sold out")
    elif profile.sold_out or is_ticked:
        layout.ask(column, f"{column.label!r} may rule offers out", "availability", "note")
    elif not column.is_empty:
        layout.give(column, "note")
