"""What HiGHS calls a solution is one only once it meets every row with its integers rounded."""

import numpy as np
from numpy.typing import ArrayLike

from heuristics.core.market import Floats
from ishop_mip.exact.highs.loading import Status, loaded
from ishop_mip.exact.highs.matrix import Matrix

_NOISE = 1e-13  # of the sum of a row's terms: a cent in a hundred billion
_LP_TOLERANCE = 1e-9


def verified(matrix: Matrix, claimed: ArrayLike) -> Floats | None:
    """The whole variables rounded and the others worked out anew, if that breaks nothing."""
    values = np.where(matrix.is_integer, np.rint(claimed), 0.0)
    if not ((matrix.lower <= values) & (values <= matrix.upper))[matrix.is_integer].all():
        return None
    sparse, free = matrix.coefficients, np.flatnonzero(~matrix.is_integer)
    is_soft = np.zeros(len(matrix.row_lower), bool)
    if len(free):
        is_soft[sparse[:, free].indices] = True
        settled, noise = (sparse @ values)[is_soft], _noise(matrix, values)[is_soft] / 100
        rest = Matrix(
            matrix.cost[free],
            0.0,
            matrix.lower[free],
            matrix.upper[free],
            matrix.is_integer[free],
            matrix.row_lower[is_soft] - settled - noise,
            matrix.row_upper[is_soft] - settled + noise,
            sparse[:, free][is_soft].tocsc(),
        )
        if (solution := _solve_linear(rest)) is None:
            return None
        values[free] = np.clip(solution, rest.lower, rest.upper)
    activity, noise = sparse @ values, _noise(matrix, values) + _LP_TOLERANCE * is_soft
    holds = (matrix.row_lower - noise <= activity) & (activity <= matrix.row_upper + noise)
    return values if holds.all() else None


def _noise(matrix: Matrix, values: Floats) -> Floats:
    return _NOISE * (abs(matrix.coefficients) @ np.abs(values))


def _solve_linear(matrix: Matrix) -> Floats | None:
    for presolve in ("on", "off"):
        if highs := loaded(matrix, presolve=presolve, primal_feasibility_tolerance=_LP_TOLERANCE):
            highs.run()
            if highs.getModelStatus() == Status.kOptimal:
                return np.array(highs.getSolution().col_value)
    return None
