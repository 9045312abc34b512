"""Give HiGHS a *leaf*, a subproblem in which every store has one piece left.

With large quantities a leaf's LP is all but exact, and only whole units keep some orders a few
cents over their thresholds. Splitting single offers then takes thousands of slow nodes. HiGHS gets
a small integer program without any big-M, which its cutting planes and quick nodes soon close.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from heuristics.core import speeds
from heuristics.core.records import Floats, Integers, Records
from ishop_mip.exact.float_error import EPSILON, FLOAT_ERROR
from ishop_mip.exact.highs.agreement import Agreement
from ishop_mip.exact.highs.jobs import Bound, Settings, Solution
from ishop_mip.exact.highs.loading import Status, loaded
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING
from ishop_mip.exact.precision import PLAIN_COEFFICIENT


class Answer(NamedTuple):
    """How far HiGHS came."""

    bound: float
    units: Integers | None  # of its best plan, by line and beyond those forced


class Leaf:
    """The subproblem in a workspace. None of its lines may have a fee or a minimum to come."""

    def __init__(self, workspace: Workspace, settings: Settings) -> None:
        self._workspace = workspace
        self._state = workspace.state[0]
        self._lines = workspace.lines[: self._state["lines"]]
        self._matrix = _matrix(workspace, self._lines)
        largest = max(self._matrix.largest_in_rows().max(), self._matrix.upper.max())
        is_doubtful = bool(largest > PLAIN_COEFFICIENT)
        self._settings = settings._replace(is_doubtful=is_doubtful, seeks_plans=False)
        self._enough = self._state["work"] + TUNING.longest_leaf / speeds.BOUND_LOOK
        self._best: Floats | None = None
        self._cost = math.inf
        self._claim = -math.inf  # of the latest run

    def solve(self, cutoff: float) -> Answer:
        """Search under ever higher ceilings, since reduced costs fix most lines under a low one."""
        duals = _duals(self._matrix)
        floor, reduced_costs = _dual_bound(self._matrix, duals)
        overshoots = np.abs(duals) * self._matrix.largest_in_rows()
        gap = TUNING.first_ceiling * overshoots[len(self._workspace.quantity) :].sum()
        gap += self._settings.absolute_gap
        bound = floor
        while floor <= cutoff and not self._is_spent():
            true_ceiling = min(cutoff, self._cost)
            ceiling = min(floor + gap, true_ceiling)
            self._run(_narrowed(self._matrix, reduced_costs, ceiling - floor), ceiling, cutoff)
            if ceiling == true_ceiling or self._cost <= ceiling:
                bound = min(self._claim, math.nextafter(ceiling, math.inf))
                break
            gap *= 2
        if self._best is None:
            return Answer(bound, None)
        return Answer(bound, self._best.astype(np.int64) * self._lines["step"])

    def _run(self, matrix: Matrix, ceiling: float, cutoff: float) -> None:
        """Solve the leaf with HiGHS.

        Under the true cutoff HiGHS is told of no ceiling, so "none" takes its usual proof.
        """
        settings = self._settings
        if ceiling < cutoff:
            settings = settings._replace(ceiling=ceiling + settings.absolute_gap)

        def is_stopped() -> bool:
            self._state["work"] += int(speeds.MIP_STEP / speeds.BOUND_LOOK)
            return self._claim > cutoff or self._is_spent()

        self._state["work"] += int(speeds.MIP_CALL / speeds.BOUND_LOOK)
        self._claim = -math.inf
        start = self._best if self._cost <= ceiling else None
        Agreement(matrix, settings, self._take, is_stopped).solve(start, math.inf)

    def _take(self, news: object) -> None:
        if isinstance(news, Bound):
            self._claim = news.value * (1 - FLOAT_ERROR)
        elif isinstance(news, Solution) and news.objective < self._cost:
            self._cost = news.objective
            self._best = np.zeros(len(self._lines))
            self._best[news.positions] = news.values

    def _is_spent(self) -> bool:
        return bool(self._state["work"] > self._enough or self._workspace.halt[0])


def _duals(matrix: Matrix) -> Floats:
    """The duals of the leaf's LP. Any others would give a true bound too, only a lower one."""
    if highs := loaded(matrix._replace(is_integer=np.zeros_like(matrix.is_integer))):
        highs.run()
        if highs.getModelStatus() == Status.kOptimal:
            return np.array(highs.getSolution().row_dual)
    return np.zeros(len(matrix.row_lower))


def _dual_bound(matrix: Matrix, duals: Floats) -> tuple[float, Floats]:
    """The bound that some duals give, and the columns' reduced costs."""
    reduced_costs = matrix.cost - duals @ matrix.coefficients
    by_row = duals * np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    bound = matrix.offset + by_row.sum() + reduced_costs.clip(max=0) @ matrix.upper
    sizes = matrix.cost + np.abs(duals) @ matrix.coefficients
    size = abs(matrix.offset) + np.abs(by_row).sum() + sizes @ matrix.upper
    return float(bound - EPSILON * sum(matrix.coefficients.shape) * size), reduced_costs


def _narrowed(matrix: Matrix, reduced_costs: Floats, gap: float) -> Matrix:
    """The matrix without the steps that would cost more than `gap` beyond the dual bound."""
    leeway = np.floor(gap / np.abs(reduced_costs).clip(min=1e-100)).clip(max=matrix.upper)
    return matrix._replace(
        lower=np.where(reduced_costs < 0, matrix.upper - leeway, 0.0),
        upper=np.where(reduced_costs > 0, leeway, matrix.upper),
    )


def _matrix(workspace: Workspace, lines: Records) -> Matrix:
    """The leaf as a MIP, with a column for each line's free steps.

    The rows are the needs, the goods and the items.
    """
    _, options, count, _ = workspace.sizes
    stores = workspace.stores[:count]
    pieces = workspace.pieces[workspace.options[:options]]
    owner = np.repeat(np.arange(count), stores["end_line"] - stores["first_line"])
    products = len(workspace.quantity)
    steps = lines["step"].astype(float)
    rows = np.concatenate([lines["product"], products + owner, products + count + owner])
    columns = np.tile(np.arange(len(lines)), 3)
    entries = np.concatenate([steps, steps * lines["price"], steps])
    coefficients = sparse.csc_array((entries, (rows, columns)), (products + 2 * count, len(lines)))
    coefficients.eliminate_zeros()
    lower = (workspace.need[:products], pieces["low"], pieces["fewest"])
    upper = (workspace.allowed[:products], pieces["high"], pieces["most"])
    forced = np.concatenate([np.zeros(products), stores["goods"], stores["items"]])
    costs = pieces["rate"][owner] * lines["price"] + pieces["carry"][owner] * lines["carriage"]
    paid = pieces["fixed"] + pieces["rate"] * stores["goods"] + pieces["carry"] * stores["carriage"]
    return Matrix(
        cost=costs * steps,
        offset=float(paid.sum()),
        lower=np.zeros(len(lines)),
        upper=lines["room"] // steps,
        is_integer=np.ones(len(lines), bool),
        row_lower=np.concatenate(lower) - forced,
        row_upper=np.concatenate(upper) - forced,
        coefficients=coefficients,
    )
