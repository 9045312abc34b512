"""The reading: a few lines that say how a table was understood."""

from collections import defaultdict
from pathlib import Path

from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse.words import ATTRIBUTES, LEFT_OUT, TERMS
from ishop_mip.plurals import counted, plural, some
from ishop_mip.problem.instance import Instance

_NOTES = ("note", "detail", "unit", "condition", *ATTRIBUTES)
_BEARING = {"match": "Tells the products apart", "date": "Only the latest holds, by"}
_SHAPES = {
    "long": "a row per offer",
    "sheet-per-store": "one store for each sheet or file",
    "blocks": "a block per store",
    "wide": "a row per product and a column per store",
    "stores-in-rows": "a row per store and a column per product",
}


def reading(instance: Instance, layouts: list[Layout]) -> list[str]:
    """What was read from where."""
    grid = layouts[0].sheet.grid
    files = some(Path(layout.sheet.grid.file).name for layout in layouts)
    currency = f", in {instance.currency}" if instance.currency else ""
    stores = (
        s.name + (f" (in {s.currency})" if s.currency and s.currency not in s.name else "")
        for s in instance.stores
    )
    sizes = counted(len(instance.products), "product"), counted(len(instance.offers), "offer")
    lines = [
        f"Read {files} as {_SHAPES[layouts[0].shape]}: {' and '.join(sizes)}{currency}.",
        f"{counted(len(instance.stores), 'store')}: {some(stores)}.",
        f"{grid.column_word.title()}s: {_sources(layouts)}.",
    ]
    rows = [
        f"{_plain(mark.role)} from {layout.labels[row]!r}"
        for layout in layouts
        for row, mark in layout.row_marks.items()
        if mark.role in TERMS
    ]
    if rows:
        lines.append(f"{grid.row_word.title()}s: {some(rows, '; ')}.")
    for role, lead in _BEARING.items():
        labels = [repr(c.label) for own in layouts for c in own.notes if own.effect_of(c) == role]
        if labels:
            lines.append(f"{lead}: {some(labels)}.")
    return lines


def unused(layout: Layout) -> list[str]:
    """Sentences that name the rows and the columns which bear on nothing."""
    grid = layout.sheet.grid
    used = {column for block in layout.blocks for column in block.columns.values()}
    notes = [
        repr(column.label)
        for column in layout.notes
        if layout.effect_of(column) in _NOTES and not column.is_empty
        if column.stated or column.header.kind != "note"
    ]
    left_out = [
        f"{grid.column_word} {column.label!r} ({layout.column_marks[column].reason})"
        for column in layout.columns_of(*LEFT_OUT)
        if column not in used and not column.is_empty
    ]
    by_reason = defaultdict(list)
    for row, mark in sorted(layout.row_marks.items()):
        if mark.role in (*LEFT_OUT, "note"):
            name = layout.labels[row]
            is_named = name and name not in layout.products[:1000]
            by_reason[mark.reason].append(
                repr(name) if is_named else grid.row_address(row).lstrip("#")
            )
    for why, rows in by_reason.items():
        left_out.append(f"{plural(grid.row_word, len(rows))} {some(rows)} ({why})")
    where = f" of {grid.title!r}" if grid.prefix else ""
    sentences = [f"Kept as notes, with no bearing on the price: {some(notes)}."] if notes else []
    return sentences + ([f"Left out{where}: {some(left_out, '; ')}."] if left_out else [])


def _sources(layouts: list[Layout]) -> str:
    sources = defaultdict(list)
    for layout in layouts:
        columns = [("product", column) for column in layout.columns_of("product", "second_name")]
        columns += layout.shared.items()
        for block in layout.blocks:
            columns += [*block.columns.items(), *(("breaks", column) for column in block.breaks)]
        for kind, column in columns:
            per = f" (for {column.header.per} units)" if column.header.per > 1 else ""
            if kind == "product" and layout.sheet.grid.is_turned:
                sources[kind].append("the header")
            elif column in layout.columns_of("store_prices") and not per:
                sources[kind].append("each store's own")
            elif kind not in ("sum", "note") and (kind != "store" or layout.columns_of("store")):
                sources[kind].append(f"{column.label!r}{per}")
    return "; ".join(f"{_plain(kind)} from {some(labels)}" for kind, labels in sources.items())


def _plain(kind: str) -> str:
    return {"free_shipping_from": "free-shipping threshold"}.get(kind, kind.replace("_", " "))
