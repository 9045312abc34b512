"""From the settled roles to blocks of offers. A role that can have no effect is refused here."""

from dataclasses import replace

from ishop_mip.formats.table.layout import Block, Layout, Mark, TermCell
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.parse.times import date_order, moment_in
from ishop_mip.formats.table.propose.rows import HOST, store_names
from ishop_mip.formats.table.propose.twins import in_one_spelling
from ishop_mip.formats.table.sheet import Column

_OF_THE_PRODUCT = {kind: kind for kind in ("owned", *words.OF_THE_PRODUCT)} | {"wanted": "quantity"}
_NOTES = ("note", "detail", "unit", "condition", "match", "date", *words.ATTRIBUTES)
_PRICES = ("price", "store_prices", "regular_price")


def arrange(layout: Layout) -> None:
    """Fill in a layout's blocks, notes and terms, and keep only the rows of offers."""
    sheet = layout.sheet
    blocks: dict[str, Block] = {}
    for column in layout.columns_of(*words.KINDS):
        _place(layout, blocks, column, layout.column_marks[column].role)
    for block in blocks.values():
        block.breaks.sort(key=lambda column: column.header.start)
        for column in () if block.prices else block.columns.values():
            if column.stated not in (None, "sum"):
                raise sheet.error("its store has no column of prices", column=column)
            layout.give(column, "ignore", "its store's prices are left out")
    priced = (block for block in blocks.values() if block.prices)
    layout.blocks = sorted(priced, key=lambda block: block.prices[0].position)
    for kind, is_there in (("product", "product" in layout.shared), ("price", layout.blocks)):
        if not is_there:
            raise sheet.error(f"no {kind} column; name it with --column {kind}=NAME")
    if not layout.is_wide:
        _name_stores(layout, layout.blocks[0])
    _take_out_rows(layout)


def _place(layout: Layout, blocks: dict[str, Block], column: Column, role: str) -> None:
    is_owned = column in layout.owners
    if role in ("product", "second_name"):
        layout.shared.setdefault("product", column)
    elif role in _OF_THE_PRODUCT:
        _put(layout, layout.shared, _OF_THE_PRODUCT[role], column)
    elif role in (*words.OFFER_KINDS, *_PRICES) or (is_owned and role in ("sum", "note")):
        for owner in _stores_of(layout, column, role):
            block = blocks.setdefault(owner, Block(owner))
            if role == "price" and column.header.start:
                block.breaks.append(column)
            elif role not in ("sum", "note") or role not in block.columns:
                _put(layout, block.columns, "price" if role in _PRICES else role, column)
            block.store = None if "store" in block.columns else block.store
    elif role in _NOTES:
        layout.notes.append(column)
    elif role not in words.LEFT_OUT:
        cause = f"a table of offers has no use for a {role.replace('_', ' ')} column"
        raise layout.sheet.error(cause, column=column)


def _stores_of(layout: Layout, column: Column, role: str) -> list[str]:
    """The stores that a column is about: its own, that on its left, or else all of them."""
    if not layout.is_wide:
        return [""]
    prices = layout.columns_of(*_PRICES)
    if column in layout.owners or role in _PRICES:
        prices = [column]
    left = [price for price in prices if price.position < column.position]
    return list(dict.fromkeys(layout.owners.get(c) or c.label for c in left[-1:] or prices))


def _put(layout: Layout, columns: dict[str, Column], kind: str, column: Column) -> None:
    if (first := columns.setdefault(kind, column)) is not column:
        cause = f"{first.label!r} and {column.label!r} are both the {kind}; say ignore for one"
        raise layout.sheet.error(cause)


def _name_stores(layout: Layout, block: Block) -> None:
    """Give a long table's block a column that has each row's store in full."""
    names = in_one_spelling(store_names(layout), layout.sheet, {})
    stated = block.columns.get("store")
    if stated and any(map(HOST.fullmatch, stated.examples)):
        block.columns.setdefault("url", stated)  # the names are the hosts of its links
    block.store = None
    block.columns["store"] = replace(stated or layout.shared["product"], cells=names)
    if not stated:
        block.columns["store"].header = parse_header("store")
    layout.sheet.derived.append(block.columns["store"])


def _take_out_rows(layout: Layout) -> None:
    sheet = layout.sheet
    for k, row in enumerate(sheet.rows if layout.row_marks else ()):
        role = layout.row_marks[row].role if row in layout.row_marks else "product"
        if role in words.TERMS:
            layout.terms += filter(None, (_term(layout, block, k, role) for block in layout.blocks))
        elif (
            role not in ("product", "note", "detail", *words.LEFT_OUT) and layout.shape != "blocks"
        ):
            cause = f"this {sheet.grid.row_word} can be a product, a sum or a term, but no {role}"
            raise sheet.error(f"{cause}; if the table is turned, say so with --assume layout=", k)
    for column in layout.columns_of("date"):
        _leave_out_older(layout, column)
    kept = layout.offer_rows()
    layout.products = [layout.products[k] for k in kept]
    if "" in layout.products:
        k = kept[layout.products.index("")]
        raise sheet.error("the product has no name", k, layout.shared["product"])
    if sheet.grid.is_turned:
        layout.products = list(map(_without_price_word, layout.products))
    layout.offered_names = layout.products[:]
    sheet.keep(kept)
    if not kept:
        raise sheet.error("there are no offers under this header")


def _without_price_word(name: str) -> str:
    header = parse_header(name)
    return header.owner if header.kind == "price" and header.owner else name


def _term(layout: Layout, block: Block, k: int, kind: str) -> TermCell | None:
    # Under a bidder, the amount often stands in the column of totals.
    others = [block.columns.get("sum"), block.columns.get("sale_price")]
    others += [] if layout.is_wide else layout.columns_of("sum")
    columns = [block.prices[0], *filter(None, others)]
    column = next((c for c in columns if text_of(c.cells[k])), columns[0])
    store = block.store or block.columns["store"].texts[k]
    row = layout.sheet.rows[k]
    cell = TermCell(store, kind, column.cells[k], parse_header(layout.labels[row]), row, column)
    return cell if store or text_of(cell.cell) else None


def _leave_out_older(layout: Layout, column: Column) -> None:
    sheet = layout.sheet
    order = sheet.mapping.assumes("dates") or date_order(column.cells)
    moments = sheet.read(
        column,
        lambda cell: text_of(cell) and moment_in(cell, order or sheet.mapping.assumes("dates"))[0],
    )
    names = [layout.products, *([] if layout.is_wide else [store_names(layout)])]
    names += [c.texts for c in layout.columns_of("match", "break", "condition", *words.ATTRIBUTES)]
    offers = {k: tuple(each[k].casefold() for each in names) for k in layout.offer_rows()}
    dated = sorted(filter(moments.__getitem__, offers), key=moments.__getitem__)
    latest = {offers[k]: moments[k] for k in dated}
    older = sorted(k for k in dated if moments[k] != latest[offers[k]])
    layout.mark_rows(older, Mark("ignore", f"an older {column.label!r}"))
