"""Work out a wide table: a row per product, and one or more columns per store."""

from collections import Counter, defaultdict

import numpy as np

from ishop_mip.formats.table.hints import Choice
from ishop_mip.formats.table.infer import evidence
from ishop_mip.formats.table.infer.profile import numbers_in, profile_of
from ishop_mip.formats.table.infer.rows import TERMS, Named, named_rows, sort_rows
from ishop_mip.formats.table.infer.store_columns import real_stores
from ishop_mip.formats.table.layout import OFFER_KINDS, Block, Layout, TermCell
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.sheet import SAMPLE, Column, Sheet

_OF_THE_PRODUCT = ("wanted", "quantity", "spares", "max_price")
_HARMLESS = ("product", "note", "detail", "unit", "condition", "match", "url", *words.ATTRIBUTES)
_HELPERS = {"sum": "a sum", "comparison": "a comparison", "ignore": "as told"}
_HINT = "if each row is one offer, name the columns with --column store=NAME --column price=NAME"


def wide_layout(sheet: Sheet) -> Layout:
    product = _product_column(sheet)
    shape = "a row per product and a column per store"
    if sheet.grid.is_turned:
        shape = "a row per store and a column per product"
    layout = Layout(sheet, shape, sheet.read(product, text_of), is_wide=True)
    layout.shared["product"] = product
    for kind in _OF_THE_PRODUCT:
        if column := sheet.best(kind):
            layout.shared.setdefault("quantity" if kind == "wanted" else kind, column)
    rest = [c for c in sheet.columns if c not in layout.shared.values()]
    rest = [c for c in rest if not c.is_empty or (c.header.text and not c.kind)]
    rest = _take_out_groups(layout, rest)
    candidates = [column for column in rest if _may_be_store(layout, column)]
    _refuse_hidden_long_table(layout, candidates)
    named = named_rows(layout)
    _add_stores(layout, candidates, named)
    if not layout.blocks:
        raise sheet.error(f"cannot tell which columns are stores; {_HINT}")
    _take_out_rows(layout, named)
    return layout


def _product_column(sheet: Sheet) -> Column:
    """By its name, unless that column only numbers the lines; else the first with text."""
    texts = (c for c in sheet.filled_columns() if not c.header.owner or c.header.kind == "product")
    first = next((c for c in texts if c.kind in (None, "product") and profile_of(c).is_text), None)
    named = sheet.best("product")
    if named and not named.is_stated and not profile_of(named).is_text:
        others = [c for c in sheet.columns if c.kind == "product" and profile_of(c).is_text]
        named = others[0] if others and profile_of(named).numbers else named
    column = named or first or next(iter(sheet.filled_columns()), sheet.columns[0])
    if column.kind != "product" and profile_of(column).is_numeric:
        cause = f"no column names the products: {column.label!r} holds numbers; {_HINT}. If not"
        raise sheet.doubt(cause, column.choice("product", "they are products"), column=column)
    return column


def _take_out_groups(layout: Layout, columns: list[Column]) -> list[Column]:
    """Columns that share an owner, such as "Alba price" and "Alba stock". Returns the others."""
    groups: dict[str, list[Column]] = defaultdict(list)
    repeats: Counter[str] = Counter()
    has_many_store_columns = sum(column.kind == "store" for column in columns) > 1
    for column in columns:
        if owner := column.header.owner:
            groups[key_of(owner)].append(column)
        elif has_many_store_columns and column.kind in OFFER_KINDS:  # store, price, store, price
            repeats[str(column.kind)] += 1
            groups[str(repeats[str(column.kind)])].append(column)
    plain = {key_of(c.header.bare): c for c in columns if not c.kind and c.header.text}
    priced = sum(any(c.header.kind == "price" for c in group) for group in groups.values())
    taken: set[Column] = set()
    for key, group in groups.items():
        name = group[0].header.owner
        if key in plain and plain[key] not in group:
            group, name = [plain[key], *group], plain[key].header.text
        elif not _is_group(group, priced):
            continue
        taken.update(group)
        if _kind_of_owner(name) in _HELPERS and not any(column.is_stated for column in group):
            layout.left_out.append(f"the columns of {name!r} (no seller)")
        elif words.folded(name) in words.PRICE_KINDS and not group[0].is_stated:
            choices = group[0].ignoring(), group[0].choice("store_prices", "a store's prices")
            cause = f"{name!r} sounds like a kind of price, not a store"
            raise layout.sheet.doubt(cause, *choices, column=group[0])
        else:
            layout.blocks.append(_block(layout, name, group))
    return [column for column in columns if column not in taken]


def _kind_of_owner(name: str) -> str | None:
    header = parse_header(name)
    return header.kind if not header.owner or "estimat" in name.casefold() else None


def _is_group(group: list[Column], priced: int) -> bool:
    """A lone "Price Chopper" or "Corner Shop" is a store's name."""
    if "under owner" in group[0].header.marks:
        return True
    has_price = any(column.header.kind == "price" for column in group)
    return has_price and (len(group) > 1 or priced > 1)


def _block(layout: Layout, name: str, group: list[Column]) -> Block:
    sheet, block = layout.sheet, Block(name, {})
    prices = [
        c
        for c in group
        if c.header.kind in ("price", "store_prices") or (not c.header.owner and not c.kind)
    ]
    block.breaks = [column for column in prices if column.header.start]
    unnamed = [c for c in group if c.header.kind == "unnamed" and not profile_of(c).is_text]
    unnamed = [c for c in unnamed if not c.is_empty and not _is_line_total(layout, c, group)]
    if flat := [column for column in prices if column not in block.breaks]:
        block.columns["price"] = sheet.best("price", flat) or flat[0]
    elif len(unnamed) == 1 and not block.breaks:
        block.columns["price"] = unnamed.pop()
    for column in group:
        kind = "stock" if column.header.kind == "quantity" else str(column.header.kind)
        if column in (block.columns.get("price"), *block.breaks) or column.is_empty:
            continue
        if column in unnamed:
            choices = [column.choice(k, f"the store's {k}") for k in ("price", "shipping", "stock")]
            cause = f"cannot tell what {column.label!r} holds"
            raise sheet.doubt(cause, column.ignoring(), *choices, column=column)
        if column.header.kind == "quantity" and "under owner" in column.header.marks:
            _take_bid_quantity(layout, column)
        elif kind == "unnamed" and profile_of(column).says_sold_out:
            block.columns.setdefault("stock", column)
        elif kind in (*OFFER_KINDS, "sum", "note") and kind not in block.columns:
            block.columns[kind] = column
        elif kind in OFFER_KINDS and not block.columns[kind].is_stated:
            cause = f"{name!r} has two columns of {kind}"
            raise sheet.doubt(
                cause, column.ignoring(), block.columns[kind].ignoring(), column=column
            )
        else:
            layout.leave_out(column, _HELPERS.get(kind, "no price"))
    if "price" not in block.columns and not block.breaks:
        choices = [column.choice("price", "its unit prices") for column in group]
        raise sheet.doubt(f"{name!r} has no column of unit prices", *choices, column=group[0])
    if "store" in block.columns:
        block.store = None
    return block


def _take_bid_quantity(layout: Layout, column: Column) -> None:
    """Under each bidder, a quantity repeats the buyer's. If they differ, it may be stock."""
    first = layout.shared.setdefault("quantity", column)
    if list(map(text_of, first.cells)) != list(map(text_of, column.cells)):
        choices = column.choice("stock", "what the store has"), column.ignoring()
        cause = f"{column.label!r} differs from {first.label!r}"
        raise layout.sheet.doubt(cause, *choices, column=column)


def _is_line_total(layout: Layout, column: Column, group: list[Column]) -> bool:
    quantity, rows = layout.shared.get("quantity"), list(range(len(layout.products)))[:SAMPLE]
    earlier = [other for other in group if other.position < column.position]
    if not quantity or not earlier:
        return False
    values = numbers_in([column, quantity, *earlier], rows)
    errors = np.abs(values[:, 2:] * values[:, [1]] - values[:, [0]])
    return bool(((errors < 0.011).sum(axis=0) > 2 * (errors >= 0.011).sum(axis=0)).any())


def _may_be_store(layout: Layout, column: Column) -> bool:
    sheet, header, profile = layout.sheet, column.header, profile_of(column)
    kind, ignoring = column.kind, column.ignoring()
    as_store = column.choice("store_prices", "a store's prices")
    if header.kind == "store_prices":
        return True
    if header.kind == "ignore" or kind in _HELPERS:
        layout.leave_out(column, _HELPERS[str(header.kind)])
    elif kind in _HARMLESS and (profile.is_text or not _looks_like_store_name(column)):
        layout.notes.append(column)
    elif profile.says_sold_out and not profile.numbers and profile.texts:
        cause = f"{column.label!r} tells what is sold out, but not where; head it 'STORE stock'"
        raise sheet.doubt(cause, ignoring, column=column)
    elif (
        kind in OFFER_KINDS
        and kind != "store"
        and not (kind == "price" and header.rank >= words.WEAK and profile.is_text)
    ):
        cause = f"a {kind} column needs a store column beside it, or a store's name in its header"
        choices = [
            c.choice("store", "the stores") for c in sheet.columns if _may_name_stores(layout, c)
        ]
        if kind == "price":
            choices += [as_store]
        raise sheet.doubt(cause, *choices, ignoring, column=column)
    elif profile.is_text:
        layout.notes.append(column)
    elif not header.text:
        if column.position > layout.shared["product"].position and not _counts_up(column):
            raise sheet.doubt(
                "these prices have no store name above them", ignoring, as_store, column=column
            )
        layout.leave_out(column, "it has no header")
    elif header.text.strip() == "#" or (profile.numbers and profile.percents == profile.numbers):
        layout.leave_out(column, "percentages" if profile.percents else "it numbers the rows")
    elif profile.texts > profile.numbers + 2 * profile.amounts_in_text:
        cause = f"{column.label!r} holds both text and numbers"
        raise sheet.doubt(
            cause, column.choice("note", "keep it as a note"), as_store, column=column
        )
    elif (
        header.kind in (*TERMS, "quantity", "wanted", "minimum_quantity", "pack")
        and not column.is_empty
    ):
        choices = [ignoring, as_store]
        if header.kind in ("quantity", "wanted") and "quantity" not in layout.shared:
            choices.append(column.choice("quantity", "how many you want"))
        cause = f"{column.label!r} may be no store: no other column is headed {header.owner!r}"
        raise sheet.doubt(cause, *choices, column=column)
    else:
        return True
    return False


def _looks_like_store_name(column: Column) -> bool:
    """Prices under a header such as Target or Cor: the word is no reason to lose them."""
    if column.is_stated or column.kind in ("detail", "note", "size", "product"):
        return False
    values = numbers_in([column], list(range(len(column.cells)))[:SAMPLE])
    return profile_of(column).is_numeric and not evidence.is_whole(values)


def _may_name_stores(layout: Layout, column: Column) -> bool:
    return column is not layout.shared["product"] and not column.kind and profile_of(column).is_text


def _counts_up(column: Column) -> bool:
    return evidence.counts_up(numbers_in([column], list(range(len(column.cells)))[:SAMPLE])[:, 0])


def _refuse_hidden_long_table(layout: Layout, candidates: list[Column]) -> None:
    """Under unknown headers, a row per offer shows itself by repeated names or a single price."""
    unknown = [column for column in layout.notes if not column.header.kind]
    names = list(filter(None, layout.products))
    is_stated = layout.sheet.hints.assumes("layout") or any(c.is_stated for c in candidates)
    if layout.blocks or is_stated or not candidates:
        return
    is_repeated = len(set(names)) < (1 if unknown else 0.6) * len(names)
    is_lone = len(candidates) == 1 and (unknown or len(set(names)) < len(names))
    if is_lone or (is_repeated and "quantity" not in layout.shared):
        wide = Choice("assume", "layout", "wide", "each column of numbers is a store")
        raise layout.sheet.doubt(f"cannot tell which columns are stores; {_HINT}. If not", wide)


def _add_stores(layout: Layout, candidates: list[Column], named: Named) -> None:
    rows = [k for k, name in enumerate(layout.products[: 2 * SAMPLE]) if name and k not in named]
    terms = [k for k, (kind, _) in named.items() if kind in TERMS]
    known = [block.columns["price"] for block in layout.blocks if "price" in block.columns]
    columns = sorted([*known, *candidates], key=lambda column: column.position)
    for column in real_stores(layout, columns, set(known), rows, terms) if candidates else ():
        if column in candidates:
            layout.blocks.append(Block(column.label, {"price": column}))
    layout.blocks.sort(key=lambda block: block.prices[0].position)


def _take_out_rows(layout: Layout, named: Named) -> None:
    sheet = layout.sheet
    prices = [block.prices[0] for block in layout.blocks]
    terms, dropped = sort_rows(layout, named, prices, layout.shared.get("quantity"))
    for k, kind in terms.items():
        layout.term_rows[layout.products[k]] = kind
        for block in layout.blocks:
            # Under a bidder, the amount often stands in the column of totals.
            columns = [block.prices[0], *filter(None, [block.columns.get("sum")])]
            column = next((c for c in columns if text_of(c.cells[k])), columns[0])
            store = block.store or text_of(block.columns["store"].cells[k])
            if store or text_of(column.cells[k]):
                layout.terms.append(TermCell.at(layout, k, column, store, kind))
    layout.leave_out_rows(dropped | dict.fromkeys(terms, ""))
    if not sheet.rows:
        raise sheet.error("there are no offers under this header")
