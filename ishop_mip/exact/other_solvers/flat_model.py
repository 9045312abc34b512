"""A matrix as a Pyomo model with one variable `x`, which any of Pyomo's solvers can read."""

import math

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from heuristics.core.records import Floats
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.model.data import dot


def flat_model(matrix: Matrix, start: Floats | None) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("ishop")
    with PauseGC():
        model.x = pyo.Var(range(len(matrix.cost)))
        x = list(model.x.values())
        for k, variable in enumerate(x):
            variable.domain = pyo.Integers if matrix.is_integer[k] else pyo.Reals
            variable.bounds = _finite(matrix.lower[k]), _finite(matrix.upper[k])
            if start is not None:
                variable.set_value(float(start[k]), skip_validation=True)

        model.rows = pyo.ConstraintList()
        rows = matrix.coefficients.tocsr()
        for k in np.flatnonzero(np.diff(rows.indptr)).tolist():
            span = slice(rows.indptr[k], rows.indptr[k + 1])
            variables = [x[column] for column in rows.indices[span]]
            body = dot(zip(rows.data[span].tolist(), variables, strict=True))
            low = _finite(matrix.row_lower[k])
            high = _finite(matrix.row_upper[k])
            model.rows.add(body == low if low == high else (low, body, high))

        costs = [(float(matrix.cost[k]), x[k]) for k in np.flatnonzero(matrix.cost)]
        model.cost = pyo.Objective(expr=dot(costs or [(0, x[0])]) + matrix.offset)
    return model


def values_in(model: pyo.ConcreteModel, matrix: Matrix) -> Floats:
    """The values that a solver has left, with any allowed value for a column that is in no row."""
    values = np.array([variable.value for variable in model.x.values()], float)
    return np.where(np.isnan(values), np.clip(0, matrix.lower, matrix.upper), values)


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None
