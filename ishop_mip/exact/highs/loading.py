"""Hand a Matrix to highspy."""

import highspy
import numpy as np

from heuristics.core.records import Floats
from ishop_mip.exact.highs.matrix import Matrix

Status = highspy.HighsModelStatus
LARGEST_COST = 2.0**20  # to which an objective may be scaled up
LP_TOLERANCE = 1e-9


def loaded(matrix: Matrix, **options: object) -> highspy.Highs | None:
    """A solver that holds the model. None if HiGHS refuses it, as it does coefficients of 1e15."""
    highs = highspy.Highs()
    sparse = matrix.coefficients
    for name, value in {"output_flag": False, "small_matrix_value": 1e-12, **options}.items():
        highs.setOptionValue(name, value)
    status = highs.passModel(
        len(matrix.cost),
        len(matrix.row_lower),
        len(sparse.data),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        matrix.offset,
        matrix.cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        sparse.indptr.astype(np.int32),
        sparse.indices.astype(np.int32),
        sparse.data,
        matrix.is_integer.astype(np.int32),
    )
    return None if status == highspy.HighsStatus.kError else highs


def solve_lp(matrix: Matrix) -> Floats | None:
    """The values at the optimum of a model without whole variables, if it has one."""
    if matrix.cost.any():  # HiGHS overlooks small costs
        matrix = matrix._replace(cost=matrix.cost * (LARGEST_COST / np.abs(matrix.cost).max()))
    for presolve in ("on", "off"):
        if highs := loaded(matrix, presolve=presolve, primal_feasibility_tolerance=LP_TOLERANCE):
            highs.run()
            if highs.getModelStatus() == Status.kOptimal:
                return np.array(highs.getSolution().col_value)
    return None
