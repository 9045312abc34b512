"""Tell the rows of products from sums, terms and headings."""

import re
from functools import lru_cache

import numpy as np

from ishop_mip.formats.table.hints import ROW_KINDS, Choice, DoubtError
from ishop_mip.formats.table.infer import evidence
from ishop_mip.formats.table.infer.profile import numbers_in
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.sheet import Column

TERMS = (*words.STORE_TERMS, "shipping_per_unit")
_NO_PRODUCTS = {"sum": "a sum", "comparison": "a comparison", "detail": "no price"}
_NO_PRODUCTS |= {"url": "no price", "note": "no price"}
Named = dict[int, tuple[str, bool]]  # by row: its kind, and whether that is sure
_LETTERS = re.compile(r"[^\W\d_]+")
# Only a name with one of these words can be that of a term or a sum.
_TELLING = words.words_of((*TERMS, *_NO_PRODUCTS))
_EDGE = 3  # rows, at the top and at the foot


@lru_cache(maxsize=1024)
def _kind_by_name(name: str) -> tuple[str | None, bool]:
    """The kind, and whether the name leaves no doubt of it."""
    header = parse_header(re.sub(r"[0-9.,]+ ?%", "", name))
    if header.kind not in (*TERMS, *_NO_PRODUCTS):
        return None, False
    if not header.owner:
        return header.kind, True
    # "Express shipping" and "Shipping to Oslo" are about shipping; "Shipping boxes" are boxes.
    is_head = words.folded(name).startswith(words.folded(header.owner))
    is_linked = words.folded(header.owner).split()[0] in words.LINKS
    is_about_it = (is_head or is_linked) and header.kind in (*TERMS, "sum")
    return (header.kind if is_about_it else None), False


def named_rows(layout: Layout, *, is_long: bool = False) -> Named:
    """The rows whose names, or the user, say what they are."""
    sheet, found = layout.sheet, {}
    by_name = {}
    for name in dict.fromkeys(layout.products):
        parts = _LETTERS.findall(words.folded(name)) if len(name) < 60 else []
        if not _TELLING.isdisjoint(parts) or "".join(parts) in _TELLING:
            kind, is_sure = _kind_by_name(name)
            # Among many offers, a product may well be called Budget or Index.
            if kind and not (is_long and (kind not in (*TERMS, "sum") or not is_sure)):
                by_name[name] = kind, is_sure
        # A term's row can also be named as if it were a column.
        if sheet.hints.columns and sheet.hints.columns.get(name.casefold()) in TERMS:
            by_name[name] = str(sheet.hints.kind_of("column", name)), True
    for k, name in enumerate(layout.products) if by_name or sheet.hints.rows else ():
        if stated := sheet.hints.kind_of("row", name, row_number(layout, k)):
            found[k] = stated, True
        elif name in by_name:
            found[k] = by_name[name]
    return found


def row_number(layout: Layout, k: int) -> str:
    return f"#{layout.sheet.rows[k] + 1}"


def doubt_row(layout: Layout, k: int, cause: str, kind: str | None = "shipping") -> DoubtError:
    name = layout.products[k]
    flag = name if name and layout.products.count(name) == 1 else row_number(layout, k)
    choices = [Choice("row", "ignore", flag, "leave it out")]
    choices += [Choice("row", "product", flag, "buy it")] * bool(name)
    if kind in ROW_KINDS:
        choices.append(Choice("row", kind, flag, f"the stores' {kind.replace('_', ' ')}"))
    subject = repr(name) if name else "this row has no name, and"
    return layout.sheet.doubt(f"{subject} may be no product: {cause}", *choices, k=k)


def refuse_sums_of_other_sheets(layouts: list[Layout]) -> None:
    """A sheet can be too short for its own numbers to show that a row is a sum."""
    names = {name for layout in layouts for name in layout.sum_names}
    for layout in layouts if names else ():
        for k, name in enumerate(layout.products):
            if name in names:
                raise doubt_row(layout, k, "on another sheet it is the sum of the rows", None)


def sort_rows(
    layout: Layout, named: Named, prices: list[Column], quantity: Column | None
) -> tuple[dict[int, str], dict[int, str]]:
    """Of a wide table: the kind of each row of terms, and why each other row is no product."""
    count = len(layout.products)
    rows = list(range(count)) if count * len(prices) <= 30_000 else _top_and_foot(count, named)
    values = numbers_in(prices, rows)
    amounts = numbers_in([quantity], rows)[:, 0] if quantity else np.full(len(rows), np.nan)
    has_amounts = (~np.isnan(amounts)).sum() > len(rows) / 2
    # A row of sums may add up the quantities too.
    halves = np.flatnonzero((amounts == np.nancumsum(amounts) / 2) & (np.arange(len(rows)) > 2))
    adds_up = halves[halves >= len(rows) - len(named) - 1].tolist()
    amounts[adds_up] = np.nan
    terms, dropped, bought = {}, {}, set()
    at = {k: position for position, k in enumerate(rows)}
    for k, (kind, is_sure) in named.items():
        is_counted = has_amounts and amounts[at[k]] > 1
        is_last_sum = kind == "sum" and is_sure and _is_at_edge(k, count, named)
        if kind == "product" or (is_counted and not is_last_sum and kind not in (*TERMS, "ignore")):
            bought.add(k)
        elif is_sure and kind in TERMS:
            terms[k] = kind
        elif is_sure and (kind in ("ignore", "sum") or _is_at_edge(k, count, named)):
            dropped[k] = _NO_PRODUCTS.get(kind, "as told")
    for position in np.flatnonzero(np.isnan(values).all(axis=1)).tolist():
        k = rows[position]
        is_blank = not any(text_of(column.cells[k]) for column in prices)
        if k not in named and _is_heading(
            layout.products, k, is_blank, has_amounts, amounts[position]
        ):
            dropped[k] = "no prices" if layout.products[k] else ""
    sums = {at[k] for k, why in dropped.items() if why == "a sum"}
    fees = {at[k] for k in (*terms, *dropped)} - sums
    if len(rows) < count:  # a long middle is summed once, as the first row
        values[0] = _column_sums(prices, [k for k in range(count) if k not in at or k == rows[0]])
    for position, found in evidence.sum_rows(values, amounts, sums, fees).items():
        k = rows[position]
        if k in bought or (
            amounts[position] > 0 and has_amounts and found.bits < 2 * evidence.SURE
        ):
            continue
        if (
            k not in dropped
            and k not in named
            and layout.products[k]
            and found.bits < evidence.SURE
        ):
            raise doubt_row(layout, k, f"it is {found.what}", None)
        for added in (rows[row] for row in found.added):
            if added not in bought:
                raise doubt_row(layout, added, "it is added to a subtotal")
        dropped.setdefault(k, found.what)
    amounts[adds_up] = 1  # if it is not a sum by now, that was chance
    items = [k for k in rows if k not in terms and k not in dropped]
    for k in items:
        if k not in bought:
            _require_product(layout, k, named, dropped, items)
    foot = [k for k in items if terms and k > min(terms)]
    for k in foot if len(foot) < _EDGE <= len(items) - len(foot) else ():
        if k not in bought and not amounts[at[k]] > 0:
            raise doubt_row(layout, k, "it stands among the stores' terms")
    values, amounts = values[[at[k] for k in items]], amounts[[at[k] for k in items]]
    for position in {0, len(items) - 1} if items and len(rows) == count else ():
        if items[position] not in bought and not amounts[position] > 0:
            is_uncounted = has_amounts and np.isnan(amounts).sum() <= _EDGE < len(items)
            if why := "it has no quantity" if is_uncounted else evidence.odd_row(values, position):
                raise doubt_row(layout, items[position], why)
    return terms, dropped


def _require_product(
    layout: Layout,
    k: int,
    named: Named,
    dropped: dict[int, str],
    items: list[int],
) -> None:
    if not layout.products[k]:
        raise doubt_row(layout, k, "it holds numbers")
    if k in named and _is_at_edge(k, len(layout.products), named):
        raise doubt_row(layout, k, "its name suggests otherwise", named[k][0])
    if k == items[-1] and dropped:
        sums = [row for row, why in dropped.items() if "sum" in why and row > items[0]]
        if sums and k > max(sums) and sum(row > max(sums) for row in items) <= _EDGE:
            raise doubt_row(layout, k, "it stands under a sum")


def _is_at_edge(k: int, count: int, named: Named) -> bool:
    """Whether only terms and sums lie between it and the top or the foot."""
    spans = (range(k), range(k + 1, count))
    return any(
        len(span) <= len(named) + 1 and sum(r not in named for r in span) <= side
        for side, span in enumerate(spans)
    )


def _is_heading(names: list[str], k: int, is_blank: bool, has_amounts: bool, amount: float) -> bool:
    """A row without prices. Otherwise it is a product that nobody sells."""
    name = names[k]
    if not name or (has_amounts and is_blank and np.isnan(amount)):
        return True
    is_shouted = name.isupper() and not all(other.isupper() for other in names[k : k + 3])
    return is_blank and (name.endswith(":") or name.startswith(("*", "#", "--")) or is_shouted)


def _top_and_foot(count: int, named: Named) -> list[int]:
    return sorted({*range(min(count, 10)), *range(max(0, count - 20), count), *named})


def _column_sums(prices: list[Column], rows: list[int]) -> evidence.Numbers:
    """Of the first store only, which is enough to tell a sum."""
    sums = np.full(len(prices), np.nan)
    sums[0] = np.nansum(numbers_in(prices[:1], rows))
    return sums
