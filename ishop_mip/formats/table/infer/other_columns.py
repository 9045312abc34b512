"""The unknown columns of a long table are notes, unless they may bear on a price."""

import re
from collections import defaultdict

import numpy as np

from ishop_mip.formats.table.infer import evidence
from ishop_mip.formats.table.infer.profile import numbers_in, profile_of
from ishop_mip.formats.table.infer.rows import TERMS
from ishop_mip.formats.table.layout import Block, Layout
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing, text_of, word_of
from ishop_mip.formats.table.sheet import SAMPLE, Column
from ishop_mip.problem.records import to_time

_PRICING = (*TERMS, "price", "offer_discount", "minimum_quantity", "multiple", "pack", "stock")
_VARIANTS = ("colour", "size", "unit")
_LARGEST_QUANTITY = 1000
_DATE = re.compile(
    r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{2,4})(?:[ T].*)?"
)


def sort_other_column(layout: Layout, block: Block, column: Column, has_list: bool) -> None:
    kind, header = column.kind, column.header
    if kind in ("ignore", "sum", "comparison"):
        layout.leave_out(column, "as told" if kind == "ignore" else "worked out from prices")
        return
    layout.notes.append(column)
    if kind == "date":
        _keep_latest(layout, block, column)
    if column.is_stated:
        return
    profile = profile_of(column)
    is_variant = kind in _VARIANTS or (not header.kind and 2 * profile.measures > profile.texts)
    rival = block.columns.get(str(header.kind))
    if rival and rival.is_stated:
        return
    if profile.says_sold_out:
        block.columns["availability"] = column
    elif _DATE.fullmatch(text_of(column.cells[0])):
        _doubt_history(layout, block, column)
    elif kind == "unit" or (is_variant and not has_list):
        _doubt_variants(layout, column)
    elif header.kind in _PRICING and not (profile.is_text and header.kind == "price"):
        if not _is_line_total(layout, block, column):
            _doubt(layout, block, column, "its name suggests so", str(header.kind))
    elif not header.kind and profile.numbers and not profile.is_text:
        _doubt_numbers(layout, block, column, has_list)
    elif not header.kind and {word_of(c) for c in column.cells[:SAMPLE]} & words.PLENTY - {"many"}:
        _doubt(layout, block, column, "it speaks of stock", "stock")


def _doubt(layout: Layout, block: Block, column: Column, why: str, *kinds: str) -> None:
    choices = [column.choice(kind, f"the {kind.replace('_', ' ')}") for kind in kinds]
    cause = f"{column.label!r} may bear on the price, as {why}"
    raise layout.sheet.doubt(cause, column.choice("note", "it does not"), *choices, column=column)


def _values_by(keys: list[object], column: Column) -> list[list[str]]:
    groups = defaultdict(list)
    for key, cell in zip(keys[: 10 * SAMPLE], column.cells, strict=False):
        if not is_nothing(cell):
            groups[key].append(text_of(cell).casefold())
    return list(groups.values())


def _follows(keys: list[object], column: Column) -> bool:
    """Whether the column has one value for each key, and not by chance."""
    groups = _values_by(keys, column)
    repeats = sum(len(group) - 1 for group in groups)
    is_stated_once = not repeats and 1 < len(groups) <= len(keys) / 2
    return all(len(set(group)) == 1 for group in groups) and (repeats > 1 or is_stated_once)


def _doubt_variants(layout: Layout, column: Column) -> None:
    if any(len(set(group)) > 1 for group in _values_by(list(layout.products), column)):
        choices = (
            column.choice("match", "each is a product of its own"),
            column.choice("note", "any will do"),
        )
        cause = f"one product is offered with different values of {column.label!r}"
        raise layout.sheet.doubt(cause, *choices, column=column)


def _pairs(layout: Layout, block: Block) -> list[object]:
    seller = block.columns.get("store")
    return list(zip(layout.products, seller.cells, strict=True) if seller else layout.products)


def _doubt_history(layout: Layout, block: Block, column: Column) -> None:
    """Last year's price is no offer."""
    if any(len(set(group)) > 1 for group in _values_by(_pairs(layout, block), column)):
        choices = column.choice("date", "only the latest holds"), column.choice("note", "all hold")
        cause = f"a store has one product under several dates in {column.label!r}"
        raise layout.sheet.doubt(cause, *choices, column=column)


def _keep_latest(layout: Layout, block: Block, column: Column) -> None:
    dated = list(zip(_pairs(layout, block), layout.sheet.read(column, to_time), strict=True))
    latest = dict(sorted(dated, key=lambda entry: entry[1]))
    older = {k: "" for k, (pair, time) in enumerate(dated) if time < latest[pair]}
    layout.leave_out_rows(older)
    layout.left_out += [f"{len(older):,} rows with an older {column.label!r}"] * bool(older)


def _is_line_total(layout: Layout, block: Block, column: Column) -> bool:
    """Whether it is worked out from the price and the other known columns."""
    kinds = ("price", "shipping", "stock", "shipping_per_unit")
    known = [block.columns[kind] for kind in kinds if kind in block.columns]
    known += filter(None, [layout.shared.get("quantity")])
    values = numbers_in([column, *known], list(range(len(column.cells)))[:SAMPLE])
    finding = evidence.formula_for(values, 0, None)
    return bool(finding and finding.bits > evidence.SUSPECT)


def _doubt_numbers(layout: Layout, block: Block, column: Column, has_list: bool) -> None:
    profile, seller = profile_of(column), block.columns.get("store")
    values = numbers_in([column], list(range(len(column.cells)))[:SAMPLE])[:, 0]
    if _is_line_total(layout, block, column) or evidence.counts_up(values):
        return
    if profile.percents or "percent" in column.header.marks:
        _doubt(layout, block, column, "it holds percentages", "tax", "offer_discount")
    if profile.signs or column.header.currency:
        _doubt(layout, block, column, "it holds money", "shipping", "shipping_per_unit", "price")
    is_small = np.fmax.reduce(values) <= _LARGEST_QUANTITY
    has_shipping = "shipping" in block.columns or "shipping" in layout.term_rows.values()
    if (
        is_small
        and not has_shipping
        and _follows(seller.cells if seller else [0] * len(values), column)
    ):
        _doubt(
            layout, block, column, "it has one value for each store", "shipping", "minimum_order"
        )
    is_wanted = is_small and not has_list and "quantity" not in layout.shared
    if is_wanted and evidence.is_whole(values) and _follows(list(layout.products), column):
        _doubt(layout, block, column, "it has one whole number for each product", "quantity")
