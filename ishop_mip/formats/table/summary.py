"""The reading: a few lines that say how a table was understood."""

from collections.abc import Iterable
from pathlib import Path

from ishop_mip.formats.table.layout import Layout
from ishop_mip.problem.instance import Instance

_SHOWN = 12


def some(names: Iterable[str], separator: str = ", ") -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _SHOWN:,} more" if len(distinct) > _SHOWN else ""
    return separator.join(name[:100] for name in distinct[:_SHOWN]) + more


def reading(instance: Instance, layouts: list[Layout], remarks: list[str]) -> tuple[str, ...]:
    first, currency = layouts[0], instance.currency
    stores = (
        s.name + (f" (in {s.currency})" if s.currency and s.currency not in s.name else "")
        for s in instance.stores
    )
    lines = [
        f"Read {Path(first.sheet.grid.file).name} as {first.shape}: "
        f"{_count(len(instance.products), 'product')} and {_count(len(instance.offers), 'offer')}"
        + (f", in {currency}." if currency else "."),
        f"{_count(len(instance.stores), 'store')}: {some(stores)}.",
        f"{'Rows' if first.sheet.grid.is_turned else 'Columns'}: {_sources(layouts)}.",
    ]
    if rows := [
        f"{_plain(kind)} from {name!r}" for one in layouts for name, kind in one.term_rows.items()
    ]:
        lines.append(f"{'Columns' if first.sheet.grid.is_turned else 'Rows'}: {some(rows, '; ')}.")
    if notes := [repr(column.label) for layout in layouts for column in layout.notes]:
        lines.append(f"Kept as notes, with no bearing on the price: {some(notes)}.")
    if left_out := [entry for layout in layouts for entry in layout.left_out]:
        lines.append(f"Left out: {some(left_out, '; ')}.")
    return (*lines, *dict.fromkeys([*(r for layout in layouts for r in layout.remarks), *remarks]))


def _sources(layouts: list[Layout]) -> str:
    sources: dict[str, list[str]] = {}
    for layout in layouts:
        columns = list(layout.shared.items())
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


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
