"""Hand a Matrix to highspy."""

from typing import Any

import highspy
import numpy as np

from ishop_mip.exact.highs.matrix import Matrix

Status = highspy.HighsModelStatus


def loaded(matrix: Matrix, **options: Any) -> Any | None:
    """None if HiGHS refuses the model, as it does coefficients of 1e15 and more."""
    highs, sparse = highspy.Highs(), matrix.coefficients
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
