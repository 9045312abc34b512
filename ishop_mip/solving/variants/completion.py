"""The best values of a variant's own variables, for a given plan."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np

from ishop_mip.exact.highs.jobs import Bound, Settings, Solution
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.problem import money
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan, Pricing, amounts_of, price_plan
from ishop_mip.problem.variant import Amounts, Terms, exact, leeway

_SECONDS = 10.0
_PLANS_KEPT = 2000
_NO_VALUES = (
    "side constraint: no values of the variant's own variables were found that meet them all"
)


class Completion:
    """Prices plans exactly. For a variant with variables of its own, HiGHS chooses their values."""

    def __init__(self, instance: Instance, least_gain: float = float(money.LEAST_GAIN)) -> None:
        self._instance = instance
        self._gap = least_gain / 4
        self._known: dict[tuple[tuple[int, int], ...], Pricing] = {}
        self._matrix: Matrix | None = None
        # Plans whose best values are not proven may reach this objective, times its sign.
        self.least_unsettled = math.inf

    def pricing(self, plan: Plan) -> Pricing:
        variant = self._instance.variant
        if not (variant and variant.variables):
            return price_plan(self._instance, plan)
        key = tuple(sorted(plan.items()))
        if not (pricing := self._known.get(key)):
            if len(self._known) >= _PLANS_KEPT:
                self._known.clear()
            pricing = self._known[key] = self.completed(plan, price_plan(self._instance, plan))
        return pricing

    def completed(self, plan: Plan, pricing: Pricing) -> Pricing:
        """Add the best values of the own variables to a plan's pricing, if that is valid."""
        if not pricing.is_valid:
            return pricing
        values = self._best_values(amounts_of(self._instance, plan, pricing))
        if values is None:
            return replace(pricing, violations=(_NO_VALUES,))
        completed = price_plan(self._instance, plan, partial=True, values=values)
        if not completed.is_valid:
            self.least_unsettled = -math.inf
        return completed

    def _best_values(self, amounts: Amounts) -> Sequence[float] | None:
        from ishop_mip.exact.highs.agreement import Agreement

        matrix = self._matrix_at(amounts)
        news: list[object] = []
        settings = Settings(
            _SECONDS, 1, 0, relative_gap=0, absolute_gap=self._gap, is_doubtful=True
        )
        Agreement(matrix, settings, news.append).solve(None, time.monotonic() + _SECONDS)
        bound = max((each.value for each in news if isinstance(each, Bound)), default=-math.inf)
        best = next((each for each in reversed(news) if isinstance(each, Solution)), None)
        if bound < (best.objective - 2 * self._gap if best else math.inf):
            self.least_unsettled = min(
                self.least_unsettled, bound + self._rest_of_objective(amounts)
            )
        if best is None:
            return None
        values = np.zeros(len(matrix.cost))
        values[best.positions] = best.values
        return tuple(values.tolist())

    def _rest_of_objective(self, amounts: Amounts) -> float:
        assert self._instance.variant
        goal = self._instance.variant.goal
        return goal.sign * (float(_sum_and_noise(goal.terms, amounts)[0]) + goal.constant)

    def _matrix_at(self, amounts: Amounts) -> Matrix:
        """The own variables' rows, with what the plan leaves of their limits."""
        assert self._instance.variant
        lower = []
        upper = []
        for constraint in self._instance.variant.constraints:
            if constraint.terms.own:
                taken, noise = _sum_and_noise(constraint.terms, amounts)
                lower.append(float(exact(constraint.at_least) - taken - noise))
                upper.append(float(exact(constraint.at_most) - taken + noise))
        self._matrix = self._matrix or _own_matrix(self._instance)
        return self._matrix._replace(row_lower=np.array(lower), row_upper=np.array(upper))


def _sum_and_noise(terms: Terms, amounts: Amounts) -> tuple[Decimal, Decimal]:
    with localcontext(money.EXACT):
        values = terms.at(amounts)
        size = float(sum(map(abs, values)))
        return sum(values, Decimal(0)), exact(float(leeway(size))) / 2


def _own_matrix(instance: Instance) -> Matrix:
    """The program of a variant's own variables, still without the limits of its rows."""
    from scipy.sparse import dok_array

    variant = instance.variant
    assert variant
    variables = variant.variables
    rows = [each.terms.own for each in variant.constraints if each.terms.own]
    coefficients = dok_array((len(rows), len(variables)))
    for row, factors in enumerate(rows):
        for column, factor in factors.items():
            coefficients[row, column] = factor
    goal = variant.goal
    return Matrix(
        cost=np.array([goal.sign * goal.terms.own.get(k, 0.0) for k in range(len(variables))]),
        offset=0.0,
        lower=np.array([variable.at_least for variable in variables]),
        upper=np.array([variable.at_most for variable in variables]),
        is_integer=np.array([variable.is_integer for variable in variables]),
        row_lower=np.zeros(0),
        row_upper=np.zeros(0),
        coefficients=coefficients.tocsc(),
    )
