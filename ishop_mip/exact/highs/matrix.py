"""A linear model as plain arrays: all that HiGHS needs, and cheap to send to another process."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.records import Floats, Integers

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel
    from pyomo.core.base.var import VarData
    from scipy.sparse import csc_array


class Matrix(NamedTuple):
    """Minimise `cost @ x + offset`, with `x` and `coefficients @ x` within their limits."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    is_integer: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    coefficients: csc_array

    def objective(self, values: Floats) -> float:
        return float(self.cost @ values + self.offset)

    def largest_in_rows(self) -> Floats:
        largest = np.zeros(len(self.row_lower))
        np.maximum.at(largest, self.coefficients.indices, np.abs(self.coefficients.data))
        return largest

    def within(self, lower: Floats, upper: Floats) -> tuple[Matrix, Integers]:
        """The model under other bounds, and the columns that are left.

        It lacks the columns that those bounds hold at zero, and the rows that can no longer bind.
        """
        columns = np.flatnonzero((lower != 0) | (upper != 0))
        sparse = self.coefficients[:, columns]
        least, most = _activity_range(sparse, lower[columns], upper[columns])
        rows = np.flatnonzero(~((self.row_lower <= least) & (most <= self.row_upper)))
        smaller = Matrix(
            self.cost[columns],
            self.offset,
            lower[columns],
            upper[columns],
            self.is_integer[columns],
            self.row_lower[rows],
            self.row_upper[rows],
            sparse.tocsr()[rows].tocsc(),
        )
        return smaller, columns

    def loosened(self, share: float) -> Matrix:
        """A copy in which each row with a fraction has its limits moved outwards by this share."""
        sparse = self.coefficients
        limits = np.array([self.row_lower, self.row_upper])
        has_fraction = (limits != np.rint(limits)).any(axis=0)
        has_fraction[sparse.indices[sparse.data != np.rint(sparse.data)]] = True
        below, above = share * np.abs(np.where(has_fraction, limits, 0))
        return self._replace(row_lower=self.row_lower - below, row_upper=self.row_upper + above)

    def with_rows_near(self, sizes: Floats) -> Matrix:
        """A copy with each row times the power of two that takes its largest factor near a size."""
        largest = self.largest_in_rows()
        ratios = np.divide(sizes, largest, out=np.ones_like(largest), where=largest > 0)
        factors = np.exp2(np.ceil(np.log2(ratios)))
        scaled = self.coefficients.copy()
        scaled.data *= factors[scaled.indices]
        return self._replace(
            row_lower=self.row_lower * factors,
            row_upper=self.row_upper * factors,
            coefficients=scaled,
        )


def _activity_range(sparse: csc_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can come to. No coefficient may be a stored zero."""
    entries = sparse.tocoo()
    ends = entries.data * np.array([lower[entries.col], upper[entries.col]])
    rows = sparse.shape[0]
    least = np.bincount(entries.row, ends.min(axis=0), rows)
    most = np.bincount(entries.row, ends.max(axis=0), rows)
    return least.astype(float), most.astype(float)


def to_matrix(model: ConcreteModel) -> tuple[Matrix, list[VarData]]:
    """Compile a Pyomo model to its matrix, and the variable of each column.

    Fixed variables get no column. It is far quicker with garbage collection paused.
    """
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense = np.array([row.bound_type for row in form.rows])
    lower, upper = np.array([v.bounds for v in form.columns], float).reshape(-1, 2).T
    matrix = Matrix(
        cost=form.c.toarray()[0].astype(float),
        offset=float(form.c_offset[0]),
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        is_integer=np.array([v.is_integer() for v in form.columns], bool),
        row_lower=np.where(sense <= 0, form.rhs, -np.inf),
        row_upper=np.where(sense >= 0, form.rhs, np.inf),
        coefficients=form.A.tocsc().astype(float),
    )
    matrix.coefficients.eliminate_zeros()
    return matrix, form.columns


def columns_of(variables: Iterable[VarData], columns: list[VarData]) -> Integers:
    """The column of each variable, or -1."""
    position = {id(variable): k for k, variable in enumerate(columns)}
    return np.array([position.get(id(variable), -1) for variable in variables], np.int64)
