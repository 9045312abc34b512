"""Put a model into numbers on which HiGHS' tolerances cannot hide a better solution."""

import math

import numpy as np

from heuristics.core.records import Floats, Integers
from ishop_mip.exact.float_error import FLOAT_ERROR
from ishop_mip.exact.highs.loading import LARGEST_COST, solve_lp
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.exact.precision import LARGEST_RESOLVED

_DUAL_TOLERANCE = 1e-7  # HiGHS takes a smaller reduced cost for none
_SMALLEST_GAP = 1e-5  # that HiGHS is asked to close
_USUAL_SIZE = 2.0**20  # to which very large coefficients and ranges are scaled down
_PROPAGATION_ROUNDS = 3


def ranges_of(matrix: Matrix) -> Floats:
    """How far each column can move at most, by its bounds and by what the rows imply."""
    lower = matrix.lower.copy()
    upper = matrix.upper.copy()
    entries = matrix.coefficients.tocoo()
    for _ in range(_PROPAGATION_ROUNDS):
        if np.isfinite(upper - lower).all():
            break
        # Each side of a row is read as `factors @ columns <= limit`.
        for factors, limits in (
            (entries.data, matrix.row_upper),
            (-entries.data, -matrix.row_lower),
        ):
            is_rising = factors > 0
            least = factors * np.where(is_rising, lower[entries.col], upper[entries.col])
            room = limits[entries.row] - _sum_of_others(entries.row, least)
            np.minimum.at(upper, entries.col[is_rising], (room / factors)[is_rising])
            np.maximum.at(lower, entries.col[~is_rising], (room / factors)[~is_rising])
    return (upper - lower).clip(min=0)


def _sum_of_others(rows: Integers, terms: Floats) -> Floats:
    """The sum of the other terms in each term's row. Terms may be minus infinity."""
    is_endless = np.isinf(terms)
    finite = np.where(is_endless, 0.0, terms)
    sums = np.bincount(rows, finite)[rows] - finite
    endless_others = np.bincount(rows, is_endless)[rows] - is_endless
    return np.where(endless_others > 0, -np.inf, sums)


def least_objective_scale(gap: float) -> float:
    """What the objective must be multiplied by, for HiGHS to close so small a gap."""
    return max(1.0, _SMALLEST_GAP / gap)


def objective_scale(costs: Floats, ranges: Floats, gap: float) -> float:
    """A factor for the objective, under which no reduced cost that HiGHS overlooks fills the gap.

    The largest cost may not allow that much. It is never less than `least_objective_scale`.
    """
    if not costs.any():
        return 1.0
    needed = _DUAL_TOLERANCE * ranges.max() / gap
    allowed = LARGEST_COST / np.abs(costs).max()
    return max(least_objective_scale(gap), 2.0 ** math.floor(math.log2(min(needed + 1, allowed))))


def overlooks_a_cost(costs: Floats, ranges: Floats, gap: float, scale: float) -> bool:
    """Whether the costs that are too faint for HiGHS, even at this scale, could fill the gap."""
    is_faint = (costs != 0) & (np.abs(costs) * scale < 10 * _DUAL_TOLERANCE)
    return bool(np.abs(costs[is_faint]) @ ranges[is_faint] > gap / 2)


def is_unbounded(matrix: Matrix, ranges: Floats) -> bool:
    """Whether some direction lowers the objective for ever, however slowly."""
    endless = np.flatnonzero(np.isinf(ranges))
    costs = matrix.cost[endless]
    if not costs.any():
        return False
    directions = Matrix(
        cost=costs,
        offset=0.0,
        lower=np.where(np.isinf(matrix.lower[endless]), -1.0, 0.0),
        upper=np.where(np.isinf(matrix.upper[endless]), 1.0, 0.0),
        is_integer=np.zeros(len(endless), bool),
        row_lower=np.where(np.isinf(matrix.row_lower), -np.inf, 0.0),
        row_upper=np.where(np.isinf(matrix.row_upper), np.inf, 0.0),
        coefficients=matrix.coefficients[:, endless],
    )
    directions = directions.with_rows_near(np.ones(len(matrix.row_lower)))
    if (direction := solve_lp(directions)) is None:
        return False
    return bool(costs @ direction < -FLOAT_ERROR * (np.abs(costs) @ np.abs(direction)))


def column_units(matrix: Matrix, ranges: Floats) -> Floats:
    """A power of two for each column, which brings a very wide real range to a usual size."""
    is_wide = ~matrix.is_integer & (ranges > LARGEST_RESOLVED) & np.isfinite(ranges)
    return np.exp2(np.ceil(np.log2(np.where(is_wide, ranges / _USUAL_SIZE, 1.0))))


def coarsened(matrix: Matrix, units: Floats) -> Matrix:
    """A relaxation without rows so large that HiGHS could not tell their last unit.

    Such a row is widened by more than HiGHS' tolerance comes to, so that none of its solutions
    lies near enough to a limit to be lost. Columns are counted in these `units`.
    """
    largest = matrix.largest_in_rows()
    margins = np.floor(largest / LARGEST_RESOLVED)
    sparse = matrix.coefficients.copy()
    sparse.data *= np.repeat(units, np.diff(sparse.indptr))
    widened = matrix._replace(
        cost=matrix.cost * units,
        lower=matrix.lower / units,
        upper=matrix.upper / units,
        row_lower=matrix.row_lower - margins,
        row_upper=matrix.row_upper + margins,
        coefficients=sparse,
    )
    sizes = widened.largest_in_rows()
    return widened.with_rows_near(np.where(margins > 0, _USUAL_SIZE, sizes))
