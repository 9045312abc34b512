"""Rules that hold the reading against the sheet's own totals."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ishop_mip.formats.doubts import assuming
from ishop_mip.formats.table.mapping import ASSUMPTIONS
from ishop_mip.formats.table.parse.cells import looks_numeric
from ishop_mip.formats.table.parse.words import FEES, TERMS
from ishop_mip.formats.table.propose.evidence import Numbers
from ishop_mip.formats.table.propose.findings import IT, Finding, doubt
from ishop_mip.formats.table.propose.profile import all_numbers_in
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import SAMPLE, Column

_MOST_STORES = 12
_MOST_SUMS = 20  # that are checked
# With any of these, a total is more than prices times quantities plus fees.
_BEYOND_SUMS = ("tax", "discount", "offer_discount", "coupons", "rate", "per", "pack", "breaks")
UNIT_PRICES, LINE_TOTALS = (assuming("amounts", *pair) for pair in ASSUMPTIONS["amounts"].items())


def _checkable(survey: Survey) -> list[Column]:
    """The columns of prices whose cells are bare amounts for one unit."""
    has_more = survey.columns(*_BEYOND_SUMS) or set(survey.rows.values()) & set(_BEYOND_SUMS)
    return [
        column
        for column in survey.prices[:_MOST_STORES]
        if not (has_more or survey.sheet.mapping.assumes("amounts"))
        and (column.header.per, column.header.start, column.header.scale) == (1, 0, 1)
        and all(
            looks_numeric(c) or not any(map(str.isdigit, str(c))) for c in column.cells[:SAMPLE]
        )
    ]


def _agrees(found: Numbers, expected: Numbers, lines: float | Numbers = 1) -> NDArray[np.bool_]:
    """But for rounding: of unit prices to cents, or of the total to whole amounts."""
    rounding = np.where(expected == np.rint(expected), 0.5, 0.0)
    near = 0.011 * lines + 0.002 * np.abs(expected) + rounding
    return np.abs(found - expected) <= near


def _counts(survey: Survey, price: Column) -> list[Numbers]:
    """By row, what the sheet may have multiplied its prices by. The quantity comes first."""
    others = filter(None, (survey.beside(price, role) for role in ("stock", "minimum_quantity")))
    columns = (survey.once(all_numbers_in, column) for column in others)
    return [np.nan_to_num(count, nan=1.0) for count in (survey.quantities, *columns)]


def line_totals(survey: Survey) -> Iterator[Finding]:
    rows = survey.items[:SAMPLE]
    for price in _checkable(survey):
        if total := survey.beside(price, "sum"):
            prices, totals = survey.values(price, total).T
            charges = filter(None, (survey.beside(price, role) for role in FEES))
            fee = np.nan_to_num(survey.values(*charges)).sum(axis=1)
            counts = np.array(_counts(survey, price))[:, rows]
            ways = np.vstack([counts * prices, counts * prices + fee, counts * (prices + fee)])
            is_known = prices * totals > 0
            is_off = is_known & ~_agrees(ways, totals, counts[0] / 2).any(axis=0)
            if is_off.any():
                cause = f"{IT} is not the price times the quantity"
                row = rows[is_off.argmax()]
                repeats_prices = np.allclose(prices[is_known], totals[is_known])
                first = LINE_TOTALS if repeats_prices else None
                yield doubt(total, cause, "ignore", LINE_TOTALS, "price", at=row, likeliest=first)


def column_totals(survey: Survey) -> Iterator[Finding]:
    """A plain sum of the cells, beside quantities, means that they may be line totals."""
    sums = sorted(k for k, role in survey.rows.items() if role == "sum")[-_MOST_SUMS:]
    if sums:
        for price in _checkable(survey):
            prices, totals = map(all_numbers_in, (price, survey.beside(price, "sum") or price))
            stated = np.where(np.isnan(prices), totals, prices)
            given = [k for k in sums if stated[k] > 0]
            lines = [prices * count for count in _counts(survey, price)]
            if not given or any(_adds_up(survey, own, stated, k) for own in lines for k in given):
                continue
            if plain := [k for k in given if _adds_up(survey, prices, stated, k)]:
                cause = (
                    f"{IT} adds up the cells without their quantities, so they may be line totals"
                )
                answers = (
                    (LINE_TOTALS, UNIT_PRICES) if divides(survey) else (UNIT_PRICES, LINE_TOTALS)
                )
                yield doubt("amounts", cause, answers[0].values[0], *answers, at=plain[0])
            elif survey.is_wide:  # the total of a long table has too many forms
                cause = f"{IT} is not what the prices under {price.label!r} add up to"
                answers = UNIT_PRICES._replace(meaning="go by the prices"), LINE_TOTALS
                yield doubt("amounts", cause, "unit-prices", *answers, at=given[0])


def _adds_up(survey: Survey, lines: Numbers, stated: Numbers, k: int) -> bool:
    """Whether row k is the sum of its section, of all above, of all, or of its store. With one
    fee, all of them or none."""
    rows = np.arange(len(lines))
    roles = survey.rows
    start = max((row for row, role in roles.items() if role == "sum" and row < k), default=-1)
    is_item = np.isin(rows, survey.items)
    is_fee = np.isin(rows, [row for row, role in roles.items() if role in TERMS]) & (stated > 0)
    is_same_store = np.array(survey.stores) == survey.stores[k]
    for part in ((start < rows) & (rows < k), rows < k, rows >= 0, is_same_store):
        fees = stated[part & is_fee]
        sums = np.nansum(lines[part & is_item]) + np.array([0, fees.sum(), *fees])
        if _agrees(sums, stated[k], is_item.sum() / 2).any():
            return True
    return False


def divides(survey: Survey) -> bool:
    """Whether each cell is its quantity times a price in cents."""
    counts = survey.quantities[survey.items[:SAMPLE], None]
    with np.errstate(all="ignore"):
        cents = 100 * survey.values(*survey.prices) / counts
        return not (np.abs(cents - np.rint(cents)) > 1e-6).any()
