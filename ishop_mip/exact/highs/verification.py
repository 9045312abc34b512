"""What a solver calls a solution is one only once it meets every row with its integers rounded."""

import numpy as np
from numpy.typing import ArrayLike

from heuristics.core.records import Floats
from ishop_mip.exact.highs.loading import LP_TOLERANCE, solve_lp
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.problem.variant import leeway


def verified(matrix: Matrix, claimed: ArrayLike) -> Floats | None:
    """A claimed solution, with whole variables rounded and the rest solved anew, if it holds."""
    values = np.where(matrix.is_integer, np.rint(claimed), 0.0)
    if not ((matrix.lower <= values) & (values <= matrix.upper))[matrix.is_integer].all():
        return None
    sparse = matrix.coefficients
    continuous = np.flatnonzero(~matrix.is_integer)
    is_soft = np.zeros(len(matrix.row_lower), bool)  # whether a row has a continuous variable
    if len(continuous):
        is_soft[sparse[:, continuous].indices] = True
        settled = (sparse @ values)[is_soft]
        room = _noise(matrix, values)[is_soft] / 100
        rest = Matrix(
            matrix.cost[continuous],
            0.0,
            matrix.lower[continuous],
            matrix.upper[continuous],
            matrix.is_integer[continuous],
            matrix.row_lower[is_soft] - settled - room,
            matrix.row_upper[is_soft] - settled + room,
            sparse[:, continuous][is_soft].tocsc(),
        )
        if (solution := solve_lp(rest)) is None:
            return None
        values[continuous] = np.clip(solution, rest.lower, rest.upper)
    activity = sparse @ values
    noise = _noise(matrix, values) + np.where(is_soft, LP_TOLERANCE, 0.0)
    holds = (matrix.row_lower - noise <= activity) & (activity <= matrix.row_upper + noise)
    return values if holds.all() else None


def _noise(matrix: Matrix, values: Floats) -> Floats:
    """How far each row may be missed. A row near its limit has a limit of about its sum."""
    terms = abs(matrix.coefficients) @ np.abs(values)
    limits = np.abs(matrix.coefficients @ values)
    return leeway(terms + limits)
