"""A linear model as plain arrays: all that HiGHS needs, and cheap to send to another process."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.market import Floats, Integers


class Matrix(NamedTuple):
    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    is_integer: NDArray[np.int32]
    row_lower: Floats
    row_upper: Floats
    # The coefficients, by column.
    starts: NDArray[np.int32]
    rows: NDArray[np.int32]
    values: Floats


def to_matrix(model: Any) -> tuple[Matrix, list[Any]]:
    """The matrix of a Pyomo model, and the variable of each column. Fixed variables get none."""
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense = np.array([row.bound_type for row in form.rows])
    lower, upper = np.array([v.bounds for v in form.columns], float).reshape(-1, 2).T
    matrix = Matrix(
        cost=form.c.toarray()[0].astype(float),
        offset=float(form.c_offset[0]),
        lower=np.nan_to_num(lower, nan=-np.inf),
        upper=np.nan_to_num(upper, nan=np.inf),
        is_integer=np.array([v.is_integer() for v in form.columns], np.int32),
        row_lower=np.where(sense <= 0, form.rhs, -np.inf),
        row_upper=np.where(sense >= 0, form.rhs, np.inf),
        starts=form.A.indptr.astype(np.int32),
        rows=form.A.indices.astype(np.int32),
        values=form.A.data.astype(float),
    )
    return matrix, form.columns


def columns_of(variables: Any, columns: list[Any]) -> Integers:
    """The column of each variable, or -1."""
    position = {id(variable): k for k, variable in enumerate(columns)}
    return np.array([position.get(id(variable), -1) for variable in variables], np.int64)
