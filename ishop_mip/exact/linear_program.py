"""A linear program (LP) put together block by block, and solved by HiGHS in this process.

Its duals are only ever used as multipliers, so no proof rests on it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heuristics.core import speeds
from heuristics.core.market import starts
from heuristics.core.records import Floats, Integers

_PIVOTS_AT_A_TIME = 500


class LinearSolution(NamedTuple):
    """An optimum, by column and by row."""

    values: Floats
    duals: Floats


class LinearProgram:
    """Collects columns, rows and entries, and then solves them."""

    def __init__(self) -> None:
        self.solution: LinearSolution | None = None
        self.pivot_work = speeds.LP_PIVOT
        self.row_work = speeds.LP_PIVOT_ROW  # more, for each row
        self._columns: list[list[Any]] = []
        self._rows: list[list[Any]] = []
        self._entries: list[list[Any]] = []
        self._added_costs: list[tuple[Integers, Floats]] = []
        self._column_count = self._row_count = 0

    def add_columns(self, cost: Floats, lower: ArrayLike, upper: ArrayLike) -> Integers:
        self._columns.append([cost, _spread(lower, len(cost)), _spread(upper, len(cost))])
        self._column_count += len(cost)
        return np.arange(self._column_count - len(cost), self._column_count)

    def add_costs(self, columns: Integers, costs: Floats) -> None:
        """Add to the costs that these columns have."""
        self._added_costs.append((columns, costs))

    def add_rows(self, count: int, lower: ArrayLike, upper: ArrayLike) -> Integers:
        self._rows.append([_spread(lower, count), _spread(upper, count)])
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count)

    def add_entries(self, rows: Integers, columns: Integers, values: ArrayLike) -> None:
        """Add coefficients. Those in one place add up."""
        self._entries.append([rows, columns, _spread(values, len(rows))])

    def solving(self) -> Iterator[float]:
        """Solve in short stretches, yield the work of each, and set `solution` if there is one."""
        try:
            import highspy
        except ImportError:  # it can clash with another package's copy of HiGHS
            return

        highs = self._loaded(highspy)
        statuses = highspy.HighsModelStatus
        yield speeds.LP_CALL + sum(len(rows) for rows, _, _ in self._entries) * speeds.LP_ENTRY
        status = statuses.kIterationLimit
        while status == statuses.kIterationLimit:
            highs.run()
            status = highs.getModelStatus()
            pivots = highs.getInfoValue("simplex_iteration_count")[1]
            yield max(0, pivots) * (self.pivot_work + self._row_count * self.row_work)
        if status == statuses.kOptimal:
            solution = highs.getSolution()
            self.solution = LinearSolution(
                np.array(solution.col_value), np.array(solution.row_dual)
            )

    def _loaded(self, highspy: Any) -> Any:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        cells, cell_of = np.unique(columns * self._row_count + rows, return_inverse=True)
        columns, rows = np.divmod(cells, self._row_count)
        values = np.bincount(cell_of, values)
        costs, lower, upper = map(np.concatenate, zip(*self._columns, strict=True))
        for added in self._added_costs:
            np.add.at(costs, *added)
        highs = highspy.Highs()
        settings = {"output_flag": False, "presolve": "off"}
        for name, value in (settings | {"simplex_iteration_limit": _PIVOTS_AT_A_TIME}).items():
            highs.setOptionValue(name, value)
        highs.passModel(
            self._column_count,
            self._row_count,
            len(values),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            costs,
            lower,
            upper,
            *map(np.concatenate, zip(*self._rows, strict=True)),
            starts(columns, self._column_count).astype(np.int32),
            rows.astype(np.int32),
            values,
            np.zeros(self._column_count, np.int32),
        )
        return highs


def _spread(values: ArrayLike, count: int) -> Floats:
    spread = np.empty(count)
    spread[:] = values
    return spread
