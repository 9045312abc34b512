"""With no shopping list, the table of offers says what is wanted."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.lists.wishes import Wish, WishList, blank_quantity
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.parse.quantities import Quantity, parse_quantity
from ishop_mip.formats.table.parse.words import OF_THE_PRODUCT

Stated = dict[tuple[str, str], Any]  # by a role, and the key of a product


def name_variants(layout: Layout) -> None:
    """Add the cell of each `match` column to its product's name."""
    for column in layout.notes:
        if layout.column_marks[column].role == "match":
            variants = zip(layout.products, layout.sheet.read(column, text_of), strict=True)
            layout.products = [f"{name} ({text})" if text else name for name, text in variants]


def wishes_beside_offers(layouts: list[Layout]) -> WishList:
    """The list that a table's own names and quantities make."""
    wishes: dict[str, Wish] = {}
    stated: Stated = {}
    for layout in layouts:
        name_variants(layout)
        values = {kind: _values(layout, kind) for kind in OF_THE_PRODUCT}
        if layout.is_wide:
            _settle_repeats(layout, values["quantity"])
        elif values["quantity"]:
            _settle_lines(layout, values["quantity"])
        for name in dict.fromkeys(layout.products):
            wishes.setdefault(key_of(name), Wish(name, 1, 0))
        for kind, by_row in values.items():
            _take_in(stated, layout, kind, by_row)
    for key, wish in wishes.items():
        wish.quantity, wish.measure = stated.get(("quantity", key)) or _unstated(layouts, wish.name)
        wish.spares = stated.get(("spares", key))
        wish.max_micros = stated.get(("max_price", key))
    wanted = WishList(layouts[0].sheet.grid, list(wishes.values()))
    if not any("quantity" in layout.shared for layout in layouts):
        wanted.remarks.append("No quantities are given, so one of each is wanted.")
    return wanted


def add_owned(layouts: list[Layout], wishes: list[Wish]) -> None:
    """Note what a column beside the offers says that the buyer has already."""
    stated: Stated = {}
    for layout in layouts:
        _take_in(stated, layout, "owned", _values(layout, "owned"))
    for wish in wishes if stated else ():
        # Of several lines for one product, the first gets it.
        if owned := stated.pop(("owned", key_of(wish.name)), None):
            if wish.owned not in (None, owned):
                raise layouts[0].sheet.error(f"two values of what is owned of {wish.name!r}")
            wish.owned = owned


def _take_in(stated: Stated, layout: Layout, kind: str, by_row: dict[int, Any]) -> None:
    """Gather what rows say about their products. All the rows of one product must agree."""
    firsts = {(layout.products[k], value): k for k, value in reversed(by_row.items())}
    for (name, value), k in sorted(firsts.items(), key=lambda entry: entry[1]):
        if (earlier := stated.setdefault((kind, key_of(name)), value)) != value:
            what = "quantities" if kind == "quantity" else f"values of {kind}"
            here, before = (getattr(each, "size", each) for each in (value, earlier))
            cause = f"two {what} for {name!r}: {here} here and {before} before"
            raise layout.sheet.error(cause, k, layout.shared[kind])


def _unstated(layouts: list[Layout], name: str) -> Quantity:
    """The quantity of a product that has none: one, unless other products have theirs."""
    for layout in layouts:
        if (column := layout.shared.get("quantity")) and not column.is_empty:
            return Quantity(blank_quantity(layout.sheet, column, name))
    return Quantity(1)


def _values(layout: Layout, kind: str) -> dict[int, Any]:
    sheet = layout.sheet
    parsers: dict[str, Callable[[Any], Any]] = {
        "max_price": sheet.numbers.micros,
        "spares": sheet.numbers.count,
    }
    parse = parsers.get(kind, partial(parse_quantity, numbers=sheet.numbers))
    return sheet.values(layout.shared.get(kind), parse)


def _settle_repeats(layout: Layout, quantities: dict[int, Quantity]) -> None:
    """Settle whether a wide table's repeated product is wanted again, or has more offers."""
    lines = defaultdict(list)
    sheet = layout.sheet
    for k, name in enumerate(layout.products):
        lines[key_of(name)].append(k)
    for rows in (rows for rows in lines.values() if len(rows) > 1):
        name = layout.products[rows[0]]
        counts = [quantities[k] for k in rows if k in quantities]
        prices = {tuple(text_of(c.cells[k]) for b in layout.blocks for c in b.prices) for k in rows}
        meaning = sheet.mapping.assumes("repeats")
        if len(counts) == 1:
            meaning = meaning or "once"
        elif len(counts) == len(rows) and len(prices) == 1:
            meaning = meaning or "add"
        question = sheet.error(f"{name!r} has {len(rows)} lines", rows[1])
        meaning = meaning or sheet.mapping.settle("repeats", question)
        if meaning == "add":
            if len(layout.remarks) < 3:
                layout.remarks.append(f"{name!r} has {len(rows)} lines, and each is wanted.")
            if len(prices) == 1:
                own = [quantities.pop(k, Quantity(1)) for k in rows]
                quantities[rows[0]] = own[0]._replace(size=sum(each.size for each in own))
                layout.repeats.update(rows[1:])
            else:
                for k in rows:
                    layout.products[k] = f"{name} (row {sheet.rows[k] + 1})"


def _settle_lines(layout: Layout, quantities: dict[int, Quantity]) -> None:
    """Settle whether a product on several lines of a long table is wanted for each."""
    sheet = layout.sheet
    columns = layout.blocks[0].columns
    if columns.keys() & {"break", "minimum_quantity"}:
        return  # those lines are one offer's prices
    lines: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for k in quantities:
        lines[key_of(layout.products[k])][key_of(columns["store"].texts[k])].append(k)
    for by_store in lines.values():
        wants = {tuple(quantities[k] for k in rows) for rows in by_store.values()}
        if len(wants) == 1 and len(min(wants)) == 1:
            continue
        rows = sorted(k for own in by_store.values() for k in own)
        name = layout.products[rows[0]]
        question = sheet.error(f"{name!r} is wanted on several lines", rows[-1])
        if sheet.mapping.settle("repeats", question) == "add":
            # If each store has the same lines, they are rivals. Otherwise each is a purchase.
            for rivals in zip(*by_store.values(), strict=True) if len(wants) == 1 else zip(rows):
                for k in rivals:
                    layout.products[k] = f"{name} (row {sheet.rows[min(rivals)] + 1})"
            layout.remarks.append("Each line of a product is wanted.")
