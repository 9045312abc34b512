"""A market's model as a matrix, with the way from a plan to its columns and back."""

from typing import NamedTuple

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.gc_manager import PauseGC

from heuristics.core.records import Floats, Integers
from ishop_mip.exact.highs.jobs import MarketJob, Solution
from ishop_mip.exact.highs.matrix import Matrix, columns_of, to_matrix
from ishop_mip.model import formulate
from ishop_mip.model.data import Data
from ishop_mip.model.side_constraints import add_variant
from ishop_mip.model.start import set_start


class MarketMatrix(NamedTuple):
    """The Pyomo model of a market, compiled."""

    matrix: Matrix
    start: Floats | None
    columns: Integers  # by offer
    steps: Integers  # by offer: the units in one of its column's

    def by_offer(self, solution: Solution) -> Solution:
        """Turn a solution of the matrix into units of the market's offers."""
        values = np.zeros(len(self.matrix.cost))
        values[solution.positions] = solution.values
        units = values[self.columns] * self.steps
        return Solution.of(solution.objective, units)


def market_matrix(job: MarketJob) -> MarketMatrix | None:
    """Build the model, with the job's start. None if no lot of some product fits its quantity."""
    with PauseGC():
        data = Data(job.market)
        model = formulate(data, job.money_per_unit)
        if job.variant:
            add_variant(model, job.variant)
        try:
            matrix, columns = to_matrix(model)
        except InfeasibleConstraintException:
            return None
    start = None
    if job.start:
        set_start(model, data, job.start)
        if job.start_values:
            model.own.set_values(dict(enumerate(job.start_values)), skip_validation=True)
        start = np.array([variable.value for variable in columns], float)
    reported = columns_of([sale.variable for sale in data.sales], columns)
    return MarketMatrix(matrix, start, reported, job.market.offers["step"])
