"""The doubts that a table's numbers raise. They never give a role."""

import warnings
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.mapping import OPEN
from ishop_mip.formats.table.parse.cells import sign_in
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.parse.words import IN_PLACE_OF_A_STORE
from ishop_mip.formats.table.propose.profile import number_in
from ishop_mip.formats.table.propose.rows import store_names
from ishop_mip.formats.table.sheet import SAMPLE, Column

Floats = NDArray[np.float64]

_MOST_COLUMNS = 30  # that are compared with each other
_CENT = 0.0101
_FAR = np.log(2.0)  # from the other prices, in the usual row
_FAR_IF_WHOLE = np.log(1.25)
_ERRATIC = 0.55  # the deviation of that logarithm


def numbers_in(columns: list[Column], rows: list[int]) -> Floats:
    """Some cells' numbers by row and column, with NaN for what is no number."""
    cells = [column.cells[k] for k in rows for column in columns]
    known = {cell: number_in(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], float).reshape(len(rows), len(columns))


def agree_downwards(columns: list[Column]) -> bool:
    """Whether amounts are far more alike down the columns than along the rows."""
    rows = list(range(len(columns[0].cells)))[:_MOST_COLUMNS] if columns else []
    values = numbers_in(columns[:_MOST_COLUMNS], rows)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        logs = np.log(np.where(values > 0, values, np.nan))
        down, along = (np.nanmedian(np.abs(np.diff(logs, axis=axis))) for axis in (0, 1))
    return bool(2 * down + 0.1 < along)


def doubt_columns(layout: Layout, helpers: list[Column]) -> None:
    """Doubt a store that follows from the others, and a column such as "Best" that does not."""
    rows = layout.offer_rows()[:SAMPLE]
    priced = [c for c in layout.columns_of("price", "store_prices") if not c.header.start]
    if len(priced) > _MOST_COLUMNS:  # helper columns mostly stand at either end
        last = _MOST_COLUMNS // 3
        priced = priced[: _MOST_COLUMNS - last] + priced[-last:]
    prices = numbers_in(priced, rows)
    counts = _counts(layout, rows)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        for column in helpers:
            own = numbers_in([column], rows)[:, 0]
            is_share = any(text.endswith("%") for text in column.examples)
            if is_share or _derivation(own, prices, counts, least_rows=1):
                layout.give(column, "ignore", "it is worked out from the prices")
            else:
                cause = f"{column.label!r} is named like a comparison, but is none of the prices"
                layout.ask(column, cause, "store_prices", "ignore")
        for j, column in enumerate(priced):
            if not column.stated and (why := _objection(layout, priced, prices, j, counts)):
                layout.ask(column, f"{column.label!r} may be no store: {why}", *IN_PLACE_OF_A_STORE)


def _counts(layout: Layout, rows: list[int]) -> Floats:
    columns = layout.columns_of("wanted", "quantity")[:1]
    return np.nan_to_num(numbers_in(columns, rows)[:, 0], nan=1) if columns else np.ones(len(rows))


def _are_equal(first: Floats, second: Floats, least_rows: int) -> bool:
    known = ~np.isnan(first + second)
    return known.sum() >= least_rows and bool((np.abs(first - second)[known] < _CENT).all())


def _derivation(own: Floats, others: Floats, counts: Floats, least_rows: int) -> str | None:
    """How a column follows from some prices, if it does."""

    def candidates() -> Iterator[tuple[str, Floats]]:
        yield "the lowest of the prices", np.nanmin(others, axis=1)
        yield "the highest of the prices", np.nanmax(others, axis=1)
        yield "the mean of the prices", np.nanmean(others, axis=1)
        yield "the median of the prices", np.nanmedian(others, axis=1)
        yield "the sum of the prices", np.nansum(others, axis=1)
        yield "the range of the prices", np.nanmax(others, axis=1) - np.nanmin(others, axis=1)
        for first, second in combinations(others.T, 2):
            yield "the difference of two prices", np.abs(first - second)

    if others.shape[1] > 1:
        for what, values in candidates():
            if any(_are_equal(np.abs(own), values * n, least_rows) for n in (1, counts)):
                return what
    if (counts != 1).any() and any(_are_equal(own, each * counts, least_rows) for each in others.T):
        return "a price times the quantity"
    return None


def _objection(
    layout: Layout, columns: list[Column], prices: Floats, j: int, counts: Floats
) -> str | None:
    """Why a column may hold no prices of a store."""
    column = columns[j]
    own = prices[:, j]
    if any(text.endswith("%") for text in column.examples):
        return "it holds percentages"
    if len(columns) == 1 and column not in layout.owners:
        has_others = len(layout.sheet.filled_columns()) > 2 and not layout.columns_of(OPEN)
        return "it would be the only one" if has_others else None
    for others in (prices[:, :j], np.delete(prices, j, axis=1)):
        if what := _derivation(own, others, counts, least_rows=2):
            return f"it is {what}"
    if column in layout.owners:
        return None
    if len(own) > 2 and (np.diff(own) == 1).all():
        return "it counts up"
    if j and _is_second_price(columns[j - 1], column) and not (own > prices[:, j - 1]).any():
        return f"it may be a sale price of {columns[j - 1].label!r}"
    has_signs = column.header.currency or any(map(sign_in, column.examples))
    if not (has_signs or layout.sheet.grid.currencies) and _stands_apart(column, prices, j):
        return "its numbers are unlike the other prices"
    return None


def _is_second_price(left: Column, column: Column) -> bool:
    """Whether two headers begin with one store's name. "Supplier A" and "Supplier B" do not."""
    name = column.label.split()[:-1]
    if name == left.label.split()[:-1]:
        return bool(name) and parse_header(" ".join(name)).whole_kind != "store"
    return name == left.label.split()


def _stands_apart(column: Column, prices: Floats, j: int) -> bool:
    logs = np.log(np.where(prices > 0, prices, np.nan))
    others = np.delete(logs, j, axis=1)
    usual = np.nanmedian(logs if logs.shape[1] > 2 else others, axis=1)
    distances = logs[:, j] - usual
    has_cents = np.nanmean(np.where(np.isnan(prices), np.nan, prices % 1 > 0), axis=0)
    is_alone_whole = (
        len(prices) > 1 and has_cents[j] == 0 and np.nanmedian(np.delete(has_cents, j)) > 0.5
    )
    if is_alone_whole and all(map(str.isdigit, column.examples)):
        return True  # counts can be near the prices by chance
    if np.nanmedian(np.abs(distances)) > (_FAR_IF_WHOLE if is_alone_whole else _FAR):
        return True
    is_flat = np.nanstd(logs[:, j]) < 0.5 * np.nanstd(np.nanmedian(others, axis=1))
    return bool(len(prices) > 3 and np.nanstd(distances) > _ERRATIC / (3 if is_flat else 1))


def check_totals(layout: Layout) -> None:
    """Doubt a reading that does not give the sheet's own totals."""
    if any(column.header.start for column in layout.columns_of("price")):
        return
    rows = layout.offer_rows()
    columns = layout.columns_of("price", "store_prices")[:_MOST_COLUMNS]
    totals = {layout.owners.get(column): column for column in layout.columns_of("sum")}
    has_sums = any(mark.role == "sum" for mark in layout.row_marks.values())
    if not has_sums:
        rows = rows[:SAMPLE]
    counts = _counts(layout, rows)
    for column in columns if not layout.sheet.mapping.assumes("amounts") else ():
        lines = numbers_in([column], rows)[:, 0] * counts
        total = (
            totals.get(layout.owners.get(column))
            if column in layout.owners or not layout.is_wide
            else None
        )
        if total:
            _check_line_totals(layout, total, rows, lines, counts)
        if has_sums:
            _check_sums(layout, [column, *filter(None, [total])], rows, lines)


def _check_line_totals(
    layout: Layout, total: Column, rows: list[int], lines: Floats, counts: Floats
) -> None:
    sheet = layout.sheet
    stated = numbers_in([total], rows)[:, 0]
    for position in np.flatnonzero(np.abs(stated - lines) > _CENT * np.maximum(1, counts))[:1]:
        cause = "this total is not the price times the quantity"
        question = sheet.error(cause, rows[position], total)
        sheet.mapping.settle("amounts", question, sheet.choice(total, "ignore"))


def _check_sums(layout: Layout, columns: list[Column], rows: list[int], lines: Floats) -> None:
    """Doubt a sum that is not of all lines, a section or a store, with or without shipping."""
    sheet = layout.sheet
    stores = np.array([""] * len(sheet.rows) if layout.is_wide else store_names(layout))
    positions = np.array(rows)
    roles = {
        k: layout.row_marks[row].role for k, row in enumerate(sheet.rows) if row in layout.row_marks
    }
    last_sum = -1
    for k in [k for k, role in roles.items() if role == "sum"][:SAMPLE]:
        above = positions < k
        section = above & (positions > last_sum)
        last_sum = k
        stated = np.nanmax([number_in(column.cells[k]) for column in columns] + [-np.inf])
        if not section.any() or stated == -np.inf:
            continue  # it builds on the sum before
        fees = [j for j, role in roles.items() if role == "shipping" and j < k]
        fee = np.nansum(numbers_in(columns, fees[-1:]))
        parts = (above, section, above & (stores[positions] == stores[k]))
        sums = np.array([np.nansum(lines[part]) for part in parts])
        if np.abs(np.append(sums, sums + fee) - stated).min() > _CENT * (1 + section.sum() / 2):
            _doubt_sum(layout, k, columns[0])


def _doubt_sum(layout: Layout, k: int, column: Column) -> None:
    """Doubt a sum that is not met. Line totals are an answer only where there are quantities."""
    sheet = layout.sheet
    if layout.columns_of("wanted", "quantity", "stock"):
        question = sheet.error("this is not what the prices and quantities add up to", k, column)
        sheet.mapping.settle("amounts", question, layout.row_choice([k], "ignore"))
    else:
        layout.ask_rows([k], "this is not what the prices add up to", "product", "ignore")


def doubt_unnamed_sum(layout: Layout) -> None:
    """Doubt one of the last rows if it is the sum or the mean of those above."""
    rows = layout.offer_rows()
    if rows and not layout.is_wide:
        stores = store_names(layout)
        rows = [k for k in rows if stores[k] == stores[rows[-1]]]
    columns = layout.columns_of("price", "store_prices")[
        : _MOST_COLUMNS if len(rows) < SAMPLE else 2
    ]
    prices = numbers_in(columns, rows)
    counts = _counts(layout, rows)[:, None]
    fees = [
        k
        for k, row in enumerate(layout.sheet.rows)
        if row in layout.row_marks and layout.row_marks[row].role == "shipping"
    ]
    fee = np.nansum(numbers_in(columns, fees), axis=0)
    least_above = 2 if len(columns) > 1 else 3
    for last in range(max(least_above, len(rows) - 2), len(rows)):
        above = prices[:last]
        sums = np.nansum(above, axis=0), np.nansum(above * counts[:last], axis=0)
        means = sums[0] / np.maximum(1, (~np.isnan(above)).sum(axis=0))
        derived = [*sums, sums[1] + fee, *([means] if len(columns) > 1 else [])]
        is_free = layout.sheet.rows[rows[last]] not in layout.row_marks
        if is_free and any(
            _are_equal(prices[last], each, min(2, len(columns))) for each in derived
        ):
            cause = (
                f"{layout.products[rows[last]]!r} may be no product: it follows from the rows above"
            )
            layout.ask_rows([rows[last]], cause, "product", "ignore")
