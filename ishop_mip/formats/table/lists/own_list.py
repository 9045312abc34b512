"""With no shopping list, the table of offers says what is wanted."""

from collections import defaultdict

from ishop_mip.formats.table.build.qualifiers import require_understood
from ishop_mip.formats.table.hints import Choice
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.parse.cells import is_nothing, key_of, text_of


def name_variants(layout: Layout) -> None:
    """A `match` column is part of the product's name."""
    for column in layout.notes:
        if column.kind == "match":
            variants = zip(layout.products, layout.sheet.read(column, text_of), strict=True)
            layout.products = [f"{name} ({text})" if text else name for name, text in variants]


def wishes_beside_offers(layouts: list[Layout]) -> WishList:
    wishes: dict[str, Wish] = {}
    stated: dict[tuple[str, str], int] = {}
    for layout in layouts:
        name_variants(layout)
        values = {kind: _values(layout, kind) for kind in ("quantity", "spares", "max_price")}
        if layout.is_wide:
            _settle_repeats(layout, values["quantity"])
        for name in dict.fromkeys(layout.products):
            wishes.setdefault(key_of(name), Wish(name, 1, 0))
        for kind, by_row in values.items():
            firsts = {(layout.products[k], value): k for k, value in reversed(by_row.items())}
            for (name, value), k in sorted(firsts.items(), key=lambda entry: entry[1]):
                if (earlier := stated.setdefault((kind, key_of(name)), value)) != value:
                    what = "quantities" if kind == "quantity" else f"values of {kind}"
                    cause = f"two {what} for {name!r}: {value} here and {earlier} before"
                    raise layout.sheet.error(cause, k, layout.shared[kind])
                setattr(wishes[key_of(name)], kind.replace("price", "micros"), value)
    return WishList(layouts[0].sheet.grid, list(wishes.values()))


def _values(layout: Layout, kind: str) -> dict[int, int]:
    if not (column := layout.shared.get(kind)):
        return {}
    sheet = layout.sheet
    require_understood(sheet, column, kind)
    parse = sheet.numbers.micros if kind == "max_price" else sheet.numbers.count
    values = sheet.read(column, lambda cell: None if is_nothing(cell) else parse(cell))
    return {k: value for k, value in enumerate(values) if value is not None}


def _settle_repeats(layout: Layout, quantities: dict[int, int]) -> None:
    """In a wide table each line is a purchase, unless it only adds offers to the line above."""
    lines, sheet = defaultdict(list), layout.sheet
    for k, name in enumerate(layout.products):
        lines[key_of(name)].append(k)
    for rows in (rows for rows in lines.values() if len(rows) > 1):
        name, counts = layout.products[rows[0]], [quantities[k] for k in rows if k in quantities]
        prices = {tuple(text_of(c.cells[k]) for b in layout.blocks for c in b.prices) for k in rows}
        is_described = len({layout.note_texts.get(k) for k in rows}) == len(rows)
        meaning = sheet.hints.assumes("repeats")
        if len(counts) == 1:
            meaning = meaning or "once"
        elif len(counts) == len(rows) and (
            len(prices) == 1 or len(set(counts)) > 1 or is_described
        ):
            meaning = meaning or "add"
        if not meaning:
            raise sheet.doubt(
                f"{name!r} has {len(rows)} lines",
                Choice("assume", "repeats", "add", "you want each line"),
                Choice("assume", "repeats", "once", "any one of them will do"),
                k=rows[1],
            )
        if meaning == "add":
            layout.remarks += [f"{name!r} has {len(rows)} lines, and each is wanted."] * (
                len(layout.remarks) < 3
            )
            if len(prices) == 1:
                quantities[rows[0]] = sum([quantities.pop(k, 1) for k in rows])
                layout.repeats.update(rows[1:])
            for k in rows if len(prices) > 1 else ():
                layout.products[k] = f"{name} (row {sheet.rows[k] + 1})"
