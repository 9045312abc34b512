"""What the numbers say about a column or a row, whatever it is called.

Arrays have a row per product and a column per candidate store, with NaN for a blank.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
# Evidence is in bits: how unlikely the pattern would be among real prices.
SURE = 10.0
SUSPECT = 1.0
_SPREAD = 0.3  # real prices of one product lie within about this share of each other
_TIE_BITS = 2.5  # stores often match each other's price, so a tie says little
# In a wide table, helpers stand at the edges.
_FIRST = 4
_LAST = 8
_OPERANDS = 40
_FAR = np.log(3)
_MOST_ROWS = 5000


class Formula(NamedTuple):
    """How a column can be worked out from others, and the evidence for that."""

    bits: float
    what: str  # a phrase, with {0} and {1} for the operands
    operands: tuple[int, ...] = ()


def typical(values: Numbers, axis: int) -> Numbers:
    """The median without the NaNs, and without NumPy's warning if there is nothing else."""
    ordered = np.sort(values, axis)
    count = (~np.isnan(values)).sum(axis, keepdims=True)
    middle = [np.take_along_axis(ordered, np.maximum(0, (count - k) // 2), axis) for k in (1, 0)]
    return ((middle[0] + middle[1]) / 2).squeeze(axis)


def is_whole(values: Numbers) -> bool:
    known = values[~np.isnan(values)]
    return bool(len(known) and (known == np.rint(known)).all())


def grain(values: Numbers) -> float:
    """The last decimal place that any of the values uses."""
    known = np.abs(values[~np.isnan(values)])
    steps = (10.0**-places for places in range(6))
    return next((s for s in steps if (np.abs(known / s - np.rint(known / s)) < 1e-6).all()), 1e-6)


def at_the_edges(count: int) -> list[int]:
    return [k for k in range(count) if k < _FIRST or k >= count - _LAST]


def counts_up(column: Numbers) -> bool:
    steps = np.diff(column[~np.isnan(column)])
    return len(steps) >= 2 and is_whole(column) and steps[0] > 0 and (steps == steps[0]).all()


def is_product(count: Numbers, price: Numbers, total: Numbers) -> bool:
    """Whether most totals are the price times the count, and not only where that is 1."""
    errors = np.abs(count * price - total)
    is_telling = ((errors < 0.011) & (count != 1) & (total > 0)).any()
    return bool(is_telling and (errors < 0.011).sum() > 2 * (errors >= 0.011).sum())


def formula_for(values: Numbers, target: int, quantity: Numbers | None) -> Formula | None:
    """The likeliest way in which a column was worked out from the others."""
    rows = ~np.isnan(values[:, target])
    column = values[rows, target]
    step = grain(values[:, target])
    if rows.sum() < 2:
        return None
    values = values[rows]
    best = None
    tried = 0
    # Among whole numbers a rounded result would match by chance.
    tolerance = 1e-9 * np.abs(column) + (1e-9 if step == 1 else 0.51 * step)
    bits = np.log2(np.maximum(2, _SPREAD * np.abs(column) / step))
    with np.errstate(all="ignore"):
        for what, operands, results, is_tie in _formulas(values, target, quantity, rows):
            tried += len(results)
            agrees = np.abs(results - column) <= tolerance
            # A blank operand counts as zero in a spreadsheet, or makes an error.
            fits = (agrees | np.isnan(results)).all(axis=1) & (2 * agrees.sum(1) >= len(column))
            for k in np.flatnonzero(fits & (agrees.sum(axis=1) >= 2)):
                used = values[:, operands[k]]
                differs = np.fmax.reduce(used, 1) > np.fmin.reduce(used, 1)
                telling = agrees[k] & (differs | (len(operands[k]) == 1))
                gain = float((np.minimum(bits, _TIE_BITS) if is_tie else bits)[telling].sum())
                if best is None or gain > best.bits:
                    best = Formula(gain, what, tuple(operands[k]))
    return best and best._replace(bits=best.bits - float(np.log2(tried)) / 2)


def _formulas(
    values: Numbers, target: int, quantity: Numbers | None, rows: NDArray[np.bool_]
) -> Iterator[tuple[str, list[list[int]], Numbers, bool]]:
    """Each has a row of results for each choice of operands."""
    count = values.shape[1]
    others = [c for c in range(count) if c != target]
    near = sorted(sorted(others, key=lambda c: abs(c - target))[:_OPERANDS])
    if quantity is not None and (quantity[rows] > 1).any() and near:
        lines = values[:, near].T * quantity[rows]
        yield "{0} times the quantity", [[c] for c in near], lines, False
    if pairs := [[a, b] for a in near for b in near if a != b]:
        first, second = (values[:, side].T for side in np.array(pairs).T)
        yield "the difference of {0} and {1}", pairs, first - second, False
        yield "the difference of {0} and {1}", pairs, np.abs(first - second), False
        yield "the sum of {0} and {1}", pairs, first + second, False
        yield "{0} times {1}", pairs, first * second, False
        for scale in (1, 100):
            yield "the ratio of {0} to {1}", pairs, scale * first / second, False
            yield "the change from {1} to {0}", pairs, scale * (first / second - 1), False
            yield "the change from {1} to {0}", pairs, scale * (1 - first / second), False
    edges = at_the_edges(len(others))
    runs = [others[a : b + 1] for a in edges[:_FIRST] for b in edges[-_LAST:] if a < b]
    if not runs:
        return
    parts = [values[:, run] for run in runs]
    low, high = (np.array([f.reduce(part, 1) for part in parts]) for f in (np.fmin, np.fmax))
    counts = np.array([(~np.isnan(part)).sum(axis=1) for part in parts])
    sums = np.where(counts, [np.nansum(part, axis=1) for part in parts], np.nan)
    yield "the lowest of the prices", runs, low, True
    yield "the highest of the prices", runs, high, True
    yield "the median of the prices", runs, np.array([typical(part, 1) for part in parts]), True
    yield "the mean of the prices", runs, sums / counts, False
    yield "the sum of the prices", runs, sums, False
    yield "the range of the prices", runs, high - low, False
    if quantity is not None and (quantity[rows] > 1).any():
        yield "the lowest price times the quantity", runs, low * quantity[rows], False


def constant_multiple(values: Numbers, target: int) -> int | None:
    """An earlier column of which this one is a fixed multiple, as a price with tax is."""
    column = values[:, target]
    step = grain(values[:, target])
    for other in range(max(0, target - _OPERANDS), target):
        rows = (column > 0) & (values[:, other] > 0)
        if len(set(column[rows])) >= 4 and step < 1:
            factor = column[rows].sum() / values[rows, other].sum()
            errors = np.abs(factor * values[rows, other] - column[rows])
            if abs(factor - 1) > 0.02 and errors.max() <= step < 0.005 * column[rows].mean():
                return other
    return None


class Fit(NamedTuple):
    """How a column's prices stand to those of the others, in logarithms."""

    level: float  # the mean ratio
    scatter: float  # around that
    usual: float  # the scatter among the others; NaN if there is only one
    rows: int

    @property
    def is_far(self) -> bool:
        margin = 2 * self.scatter / np.sqrt(self.rows) if self.usual > 0.4 else 0.0
        return abs(self.level) > _FAR + margin

    @property
    def is_astray(self) -> bool:
        return self.scatter > max(0.4, 3 * self.usual) and self.rows >= 3


def fits(values: Numbers) -> list[Fit | None]:
    with np.errstate(all="ignore"):
        logs = np.log(np.where(values > 0, values, np.nan))
    found: list[Fit | None] = [None] * values.shape[1]
    count = len(found)
    suspects = at_the_edges(count) if count > 2 * _OPERANDS else range(count)
    for column in suspects:
        others = np.delete(logs, column, axis=1)[:, :_OPERANDS]
        if not others.size:
            continue
        middle = typical(others, 1)
        ratios = logs[:, column] - middle
        if len(ratios := ratios[~np.isnan(ratios)]) >= 2:
            steps = np.diff(others, axis=1)
            steps = np.abs(steps - typical(steps, 0)) if steps.size else steps
            known = steps[~np.isnan(steps)]
            usual = float(1.25 * known.mean()) if len(known) else np.nan
            found[column] = Fit(float(ratios.mean()), float(ratios.std()), usual, len(ratios))
    return found


class SumRow(NamedTuple):
    """How a row adds up others, and the evidence for that."""

    bits: float
    what: str
    added: tuple[int, ...] = ()  # rows since an earlier sum, which this one adds to it


def sum_rows(
    values: Numbers, quantity: Numbers, named: set[int], fees: set[int]
) -> dict[int, SumRow]:
    """The rows worked out from those above. `named` are sums by name, and `fees` no products."""
    count = len(values)
    found = {}
    filled = np.nan_to_num(values)
    start = 0
    is_item = np.ones(count, bool)
    is_item[list(fees | named)] = False
    probe = values[:, (~np.isnan(values)).sum(axis=0).argmax()]
    # A sum is no less than the row above it, which spares most rows a closer look.
    rises = np.flatnonzero(np.diff(np.nan_to_num(probe)) >= 0) + 1
    rows = {*(rises.tolist() if count <= _MOST_ROWS else ()), *range(max(0, count - _LAST), count)}
    for k in sorted((rows | named) - fees - {0}):
        if k not in named and k < count - _LAST and not _may_be_sum(probe, is_item, start, k):
            continue
        guesses = _sums_above(filled, quantity, is_item, fees, start, k)
        guesses += _statistics(values[:k][is_item[:k]]) if k >= count - _LAST else []
        for what, guess, added in guesses:
            if (bits := _agreement(values[k], guess, "est" in what)) > SUSPECT:
                found[k] = SumRow(bits, what, added)
                break
        if k in found or k in named:
            is_item[k] = False
            start = k + 1
    if count > 3 and is_item[0]:
        bits = _agreement(values[0], filled[1:][is_item[1:]].sum(axis=0), False)
        found |= {0: SumRow(bits, "the sum of the rows below")} if bits > SUSPECT else {}
    return found


def _may_be_sum(probe: Numbers, is_item: NDArray[np.bool_], start: int, k: int) -> bool:
    return not probe[k] < np.nansum(probe[start:k][is_item[start:k]]) - 0.011


Guess = tuple[str, Numbers, tuple[int, ...]]


def _sums_above(
    filled: Numbers,
    quantity: Numbers,
    is_item: NDArray[np.bool_],
    fees: set[int],
    start: int,
    k: int,
) -> list[Guess]:
    guesses: list[Guess] = []
    extras = [np.zeros(filled.shape[1]), *(filled[row] for row in fees if row < k)]
    for first in dict.fromkeys((start, 0)):
        rows = np.flatnonzero(is_item[first:k]) + first
        for weights in (np.ones(len(rows)), np.nan_to_num(quantity[rows], nan=1.0)):
            guesses += [
                ("the sum of the rows above", weights @ filled[rows] + extra, ())
                for extra in extras[len(rows) < 2 :]
            ]
    if start and (added := tuple(row for row in range(start, k) if is_item[row])):
        # It comes first: with one section, adding to a subtotal also gives the sum of all rows.
        guesses.insert(0, ("a sum", filled[start - 1 : k].sum(axis=0), added))
    return guesses


def _statistics(items: Numbers) -> list[Guess]:
    if len(items) < 3:
        return []
    counts = (~np.isnan(items)).sum(axis=0)
    return [
        ("the mean of the rows above", np.nansum(items, axis=0) / np.maximum(1, counts), ()),
        ("the lowest of the rows above", np.fmin.reduce(items), ()),
        ("the highest of the rows above", np.fmax.reduce(items), ()),
        ("the count of the rows above", counts.astype(float), ()),
    ]


def _agreement(row: Numbers, guess: Numbers, is_tie: bool) -> float:
    known = ~np.isnan(row) & (row != 0)
    step = grain(row)
    if not known.any() or (np.abs(row - guess)[known] > (0.51 * step if step < 1 else 1e-6)).any():
        return 0.0
    bits = np.log2(np.maximum(2, _SPREAD * np.abs(row[known]) / step))
    # Equal prices across the stores are one coincidence, not several.
    bits = bits[np.unique(row[known], return_index=True)[1]]
    return float((np.minimum(bits, 1.5) if is_tie else bits).sum()) - 3


def odd_row(values: Numbers, k: int) -> str | None:
    """Why a row at the top or the foot does not look like one more product."""
    row = values[k]
    rest = np.delete(values, k, axis=0)
    known = row[~np.isnan(row)]
    if len(known) < 2 or len(rest) < 3:
        return None
    with np.errstate(all="ignore"):
        logs = np.log(np.where(values > 0, values, np.nan))
    logs -= typical(logs, 1)[:, None]
    logs -= np.nan_to_num(typical(np.delete(logs, k, axis=0), 0))
    spreads = np.fmax.reduce(logs, 1) - np.fmin.reduce(logs, 1)
    others = np.delete(spreads, k)
    if (others > 0).sum() >= 3 and spreads[k] > max(0.7, 2 * np.fmax.reduce(others)):
        return "its numbers do not move with the other prices"
    cells = rest[~np.isnan(rest)]
    step = grain(row)
    coarse = (np.abs(cells / step - np.rint(cells / step)) < 1e-6).sum()
    if ((coarse + 1) / (len(cells) + 1)) ** len(set(known)) < 0.002:
        return "its numbers are rounder than the prices"
    return None
