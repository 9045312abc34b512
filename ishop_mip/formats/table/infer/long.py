"""Work out a long table: a row per offer."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from ishop_mip.errors import quoted
from ishop_mip.formats.table.hints import Choice
from ishop_mip.formats.table.infer import evidence
from ishop_mip.formats.table.infer.other_columns import sort_other_column
from ishop_mip.formats.table.infer.profile import number_in, profile_of
from ishop_mip.formats.table.infer.rows import TERMS, doubt_row, named_rows
from ishop_mip.formats.table.layout import OFFER_KINDS, Block, Layout, TermCell
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing, rough_number, text_of
from ishop_mip.formats.table.sheet import Column, Sheet

_ROWS_WEIGHED = 5000


def long_layout(sheet: Sheet, store: str | None, has_list: bool) -> Layout:
    """`store` is the seller of every offer, where no column names one."""
    columns = {kind: column for kind in OFFER_KINDS if (column := _best(sheet, kind))}
    block = Block(None if "store" in columns else store, columns, _break_columns(sheet))
    if block.breaks and "price" in columns and columns["price"].header.start:
        del columns["price"]
    product = sheet.best("product") or _only_text_column(sheet)
    for kind, is_there in (
        ("product", product),
        ("store", block.store or "store" in columns),
        ("price", block.prices),
    ):
        if not is_there:
            raise _missing(sheet, kind)
    assert product
    layout = Layout(sheet, "a row per offer", sheet.read(product, text_of), [block])
    layout.shared["product"] = product
    for kind in ("wanted", "spares", "max_price"):
        if column := sheet.best(kind):
            layout.shared["quantity" if kind == "wanted" else kind] = column
    _take_out_rows(layout, block)
    if quantity := sheet.best("quantity"):
        _settle_quantity(layout, block, quantity, has_list)
    used = {*columns.values(), *block.breaks, *layout.shared.values()}
    for column in sheet.columns:
        if column not in used and not column.is_empty:
            sort_other_column(layout, block, column, has_list)
    return layout


def _best(sheet: Sheet, kind: str) -> Column | None:
    if kind != "price":
        return sheet.best(kind)
    # "Sale price" is the price if nothing else is.
    prices = [c for c in sheet.columns if c.header.kind == "price" and not c.header.start]
    whole = [column for column in prices if column.kind or column.is_stated]
    return sheet.best(kind, whole or [c for c in prices if not profile_of(c).is_text])


def _break_columns(sheet: Sheet) -> list[Column]:
    numbered = [c for c in sheet.columns if c.header.text.isascii() and c.header.text.isdigit()]
    if len(numbered) > 1 and numbered[0].header.text == "1" and not numbered[0].is_stated:
        for column in numbered:
            column.header = replace(
                column.header, kind="price", rank=1, start=int(column.header.text[:9])
            )
    found = [c for c in sheet.columns if c.header.kind == "price" and c.header.start]
    return sorted(found, key=lambda column: column.header.start)


def _only_text_column(sheet: Sheet) -> Column | None:
    texts = [c for c in sheet.filled_columns() if not c.kind and profile_of(c).is_text]
    named = [column for column in texts if column.header.kind == "product"]
    return (named or texts)[0] if len(named or texts) == 1 else None


def _missing(sheet: Sheet, kind: str) -> Exception:
    found = ", ".join(quoted(column.label) for column in sheet.columns[:12] if column.header.text)
    free = [c for c in sheet.filled_columns() if c.kind in (None, "detail", "sum", "note")]
    choices = [
        c.choice(kind, "if that is it") for c in free if profile_of(c).is_text != (kind == "price")
    ]
    if kind == "store":
        choices.append(Choice("assume", "layout", "sheet-per-store", "one store sells all this"))
    cause = f"no {kind} column among {found}"
    if choices:
        return sheet.doubt(cause, *choices[-6:])
    return sheet.error(f"{cause}; name it with --column {kind}=NAME")


def _take_out_rows(layout: Layout, block: Block) -> None:
    """Sums, remarks and terms. Then a name left blank repeats the one above."""
    sheet, products, price = layout.sheet, layout.products, block.prices[0]
    seller = block.columns.get("store")
    stores = sheet.read(seller, text_of) if seller else [str(block.store)] * len(products)
    named, dropped = named_rows(layout, is_long=True), {}
    blanks = [k for k, pair in enumerate(zip(products, stores, strict=True)) if not all(pair)]
    for k in blanks if seller else range(len(products)):
        has_price = any(text_of(column.cells[k]) for column in block.prices)
        if not has_price and k not in named and (seller or not products[k] or _is_alone(sheet, k)):
            is_group = (
                bool(seller)
                and k + 1 < len(products)
                and not all((products[k + 1], stores[k + 1]))
                and bool(products[k]) != bool(products[k + 1])
            )
            dropped[k] = "" if is_group else "not an offer"
        elif (
            not products[k]
            and seller
            and words.KIND_OF.get(stores[k].casefold().strip(":"), ("",))[0] == "sum"
        ):
            dropped[k] = "a sum"
    dropped |= {
        k: "a sum" if kind == "sum" else "as told"
        for k, (kind, _) in named.items()
        if kind in ("sum", "ignore")
    }
    for k in blanks:
        if (
            k not in dropped
            and not products[k]
            and not (seller and stores[k])
            and not _is_break(sheet, k)
        ):
            raise doubt_row(
                layout, k, "it has no store either" if seller else "it holds a price", None
            )
    if blanks:
        skipped = {k for k, why in dropped.items() if why} | {
            k for k in named if named[k][0] in TERMS
        }
        layout.products = products = _filled_down(products, skipped)
        stores = _filled_down(stores, {k for k, why in dropped.items() if why})
        for k in blanks:
            if k not in dropped and not (products[k] and stores[k]):
                kind, column = (
                    ("store", seller) if products[k] else ("product", layout.shared["product"])
                )
                raise sheet.error(f"the {kind} has no name", k, column)
        if seller:
            seller.cells = list(stores)
        if set(blanks) - set(dropped):
            layout.remarks.append("A name left blank repeats the one above.")
    for k, (kind, _) in named.items():
        if kind in TERMS:
            layout.term_rows[products[k]], dropped[k] = kind, ""
            layout.terms.append(TermCell.at(layout, k, price, stores[k], kind))
    if len(products) <= _ROWS_WEIGHED:
        sums = _sums(layout, stores, price, {*dropped, *named})
        dropped, layout.sum_names = dropped | sums, {products[k] for k in sums}
    layout.leave_out_rows(dropped)
    if not sheet.rows:
        raise sheet.error("there are no offers under this header")


def _is_alone(sheet: Sheet, k: int) -> bool:
    return sum(bool(text_of(column.cells[k])) for column in sheet.columns) == 1


def _is_break(sheet: Sheet, k: int) -> bool:
    """A further price of the offer above."""
    kinds = ("break", "minimum_quantity", "quantity")
    return k > 0 and any(c.kind in kinds and text_of(c.cells[k]) for c in sheet.columns)


def _filled_down(names: list[str], skipped: set[int]) -> list[str]:
    own = ("" if k in skipped else name for k, name in enumerate(names))
    filled: Iterator[str] = accumulate(own, lambda above, name: name or above)
    return [name or above for name, above in zip(names, filled, strict=True)]


def _sums(layout: Layout, stores: list[str], price: Column, settled: set[int]) -> dict[int, str]:
    """A store's last row that is the sum of its others, under whatever name."""
    rows: dict[str, list[int]] = defaultdict(list)
    for k, store in enumerate(stores):
        rows[store] += [k] * (k not in settled)
    found: dict[int, str] = {}
    bits = 0.0
    for own in sorted((own for own in rows.values() if len(own) > 1), key=len, reverse=True):
        values = np.array([number_in(price.cells[k]) for k in own])
        is_named_alike = any(layout.products[k] == layout.products[own[-1]] for k in found)
        if abs(np.nansum(values[:-1]) - values[-1]) < 1e-6 and (len(own) > 2 or is_named_alike):
            found[own[-1]] = "the sum of the store's other rows"
            bits += np.log2(max(1, values[-1] / evidence.grain(values))) + len(own) - 3
    # Among many stores, one such row turns up by chance.
    bits -= 3 + np.log2(max(1, len(rows)))
    if bits > evidence.SURE and len(found) == len(rows):
        return found
    if found and bits > evidence.SURE / 3:
        raise doubt_row(layout, min(found), f"it is {found[min(found)]}", None)
    return {}


def _settle_quantity(layout: Layout, block: Block, column: Column, has_list: bool) -> None:
    """Beside an offer, "qty" is what the seller has, what the buyer wants, or a price break."""
    sheet, columns = layout.sheet, block.columns
    as_stock, as_wanted = (
        column.choice("stock", "what the seller has"),
        column.choice("quantity", "what you want"),
    )
    if column.is_stated:
        layout.shared.setdefault("quantity", column)
        return
    ladders = _ladders(layout, block, column) if "break" not in columns else []
    if (
        ladders
        and all(map(_falls, ladders))
        and all(q == 1 or q % 5 == 0 for rungs in ladders for q, _ in rungs)
    ):
        if max(map(len, ladders)) < 3 and len(ladders) < 3:
            cause = f"{column.label!r} could be the quantity from which a price holds"
            raise sheet.doubt(
                cause, column.choice("break", "a price break"), as_stock, column=column
            )
        columns["break"] = column
        return
    stated = {
        pair for pair in set(zip(layout.products, column.cells, strict=True)) if text_of(pair[1])
    }
    is_per_product = len(stated) == len({product for product, _ in stated})
    if "stock" in columns:
        if layout.shared.setdefault("quantity", column) is not column:
            cause = f"cannot tell what {column.label!r} counts"
            raise sheet.doubt(
                cause, column.ignoring(), column.choice("pack", "units in a pack"), column=column
            )
        return
    is_open = is_per_product and not has_list and "quantity" not in layout.shared
    if is_open and any(text_of(count) != "1" for _, count in stated):
        cause = f"{column.label!r} could be the seller's stock or the quantity that you want"
        raise sheet.doubt(cause, as_stock, as_wanted)
    if not is_open:
        sheet.grid.warn(f"column {column.label!r} is read as each offer's stock")
    columns["stock"] = column


def _ladders(layout: Layout, block: Block, column: Column) -> list[list[tuple[float, float]]]:
    """The quantities and prices of each product that a store lists more than once."""
    seller, pairs = block.columns.get("store"), defaultdict(list)
    for k, product in enumerate(layout.products[:_ROWS_WEIGHED]):
        pairs[product, seller and seller.cells[k]].append(k)
    return [
        sorted((_first_number(column.cells[k]), number_in(block.prices[0].cells[k])) for k in rows)
        for rows in pairs.values()
        if len(rows) > 1 and not any(is_nothing(column.cells[k]) for k in rows)
    ]


def _first_number(cell: object) -> float:
    return rough_number(
        text_of(cell).replace("–", "-").partition("-")[0].strip("+ ").replace(",", "")
    )


def _falls(rungs: list[tuple[float, float]]) -> bool:
    return all(low[0] < high[0] and low[1] > high[1] for low, high in pairwise(rungs))
