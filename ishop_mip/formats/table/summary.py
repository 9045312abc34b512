"""The reading: a few lines that say how a table was understood."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse.words import ATTRIBUTES, TERMS
from ishop_mip.plurals import counted, plural
from ishop_mip.problem.instance import Instance

_SHOWN = 12
_LEFT_OUT = ("ignore", "sum", "comparison")
_UNUSED = ("ignore", "comparison", "note", "detail", "unit", "condition", *ATTRIBUTES)
_BEARING = {"match": "Tells the products apart", "date": "Only the latest holds, by"}


def some(names: Iterable[str], separator: str = ", ") -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _SHOWN:,} more" if len(distinct) > _SHOWN else ""
    return separator.join(name[:100] for name in distinct[:_SHOWN]) + more


def reading(instance: Instance, layouts: list[Layout], remarks: list[str]) -> tuple[str, ...]:
    first = layouts[0]
    currency = instance.currency
    stores = (
        s.name + (f" (in {s.currency})" if s.currency and s.currency not in s.name else "")
        for s in instance.stores
    )
    lines = [
        f"Read {Path(first.sheet.grid.file).name} as {first.shape}: "
        f"{counted(len(instance.products), 'product')} and {counted(len(instance.offers), 'offer')}"
        + (f", in {currency}." if currency else "."),
        f"{counted(len(instance.stores), 'store')}: {some(stores)}.",
        f"{first.sheet.grid.column_word.title()}s: {_sources(layouts)}.",
    ]
    rows = [
        f"{_plain(mark.role)} from {name!r}"
        for layout in layouts
        for name, mark in layout.row_marks.values()
        if mark.role in TERMS
    ]
    marks = [
        (repr(c.label), layout.column_marks[c].role) for layout in layouts for c in layout.notes
    ]
    notes = [label for label, role in marks if role not in _BEARING]
    for lead, entries, separator in (
        (f"{first.sheet.grid.row_word.title()}s", rows, "; "),
        *(
            (lead, [label for label, own in marks if own == role], ", ")
            for role, lead in _BEARING.items()
        ),
        ("Kept as notes, with no bearing on the price", notes, ", "),
        ("Left out", [entry for layout in layouts for entry in left_out(layout)], "; "),
    ):
        if entries:
            lines.append(f"{lead}: {some(entries, separator)}.")
    return (*lines, *dict.fromkeys([*(r for layout in layouts for r in layout.remarks), *remarks]))


def caveat(layouts: list[Layout], remarks: list[str]) -> str:
    """What was assumed or left unused, in a line that stands beside the total."""
    sentences = []
    for layout in layouts:
        grid = layout.sheet.grid
        used = {column for block in layout.blocks for column in block.columns.values()}
        columns = [
            repr(column.label)
            for column, mark in layout.column_marks.items()
            if mark.role in _UNUSED and column not in used and not column.is_empty
            if column.kind not in ("note", "url") or column.is_stated
        ]
        rows = [
            grid.row_address(row).lstrip("#")
            for row, (_, mark) in sorted(layout.row_marks.items())
            if mark.role in _UNUSED and mark.reason
        ]
        parts = [
            f"{plural(word, len(names))} {some(names)}"
            for word, names in ((grid.column_word, columns), (grid.row_word, rows))
            if names
        ]
        if parts:
            where = f" of {grid.sheet!r}" if grid.prefix else ""
            sentences.append(f"Not used{where}: {'; '.join(parts)}.")
        sentences += layout.remarks
    return " ".join(dict.fromkeys([*sentences, *remarks]))


def left_out(layout: Layout) -> list[str]:
    grid = layout.sheet.grid
    used = {c for block in layout.blocks for c in block.columns.values()}
    entries = [
        f"{grid.column_word} {column.label!r} ({mark.reason})"
        for column, mark in layout.column_marks.items()
        if mark.role in _LEFT_OUT and column not in used and not column.is_empty
    ]
    by_reason = defaultdict(list)
    for row, (name, mark) in sorted(layout.row_marks.items()):
        if mark.role in (*_LEFT_OUT, "note") and mark.reason:
            is_named = name and name not in layout.products[:1000]
            by_reason[mark.reason].append(
                repr(name) if is_named else grid.row_address(row).lstrip("#")
            )
    where = f" of {grid.sheet!r}" if grid.prefix else ""
    return entries + [
        f"{plural(grid.row_word, len(rows))} {some(rows)}{where} ({why})"
        for why, rows in by_reason.items()
    ]


def _sources(layouts: list[Layout]) -> str:
    sources: dict[str, list[str]] = {}
    for layout in layouts:
        columns = [*layout.shared.items(), *(("product", c) for c in layout.further_names)]
        for block in layout.blocks:
            columns += [*block.columns.items(), *(("breaks", column) for column in block.breaks)]
        for kind, column in columns:
            if kind == "product" and layout.sheet.grid.is_turned:
                sources[kind] = ["the header"]
            elif kind not in ("sum", "note"):
                per = f" (for {column.header.per} units)" if column.header.per > 1 else ""
                is_name = (
                    layout.is_wide and kind == "price" and column.header.kind != "price" and not per
                )
                sources.setdefault(kind, []).append(
                    "each store's own" if is_name else f"{column.label!r}{per}"
                )
    return "; ".join(f"{_plain(kind)} from {some(labels)}" for kind, labels in sources.items())


def _plain(kind: str) -> str:
    return {"free_shipping_from": "free-shipping threshold"}.get(kind, kind.replace("_", " "))
