"""The efficient plans of a model's objective against a second criterion, by caps on the second."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ishop_mip.errors import InputError
from ishop_mip.model.data import Model
from ishop_mip.model.expressions import LinearTerms, NotLinearError
from ishop_mip.problem.money import LEAST_GAIN
from ishop_mip.questions.capped_solves import ByEngine, ByWholeModel, Point
from ishop_mip.dispatch import Dispatcher
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import BeyondEngineError

_SAME = float(LEAST_GAIN)  # two values that are closer than this count as one
_MAY_BE_DOMINATED = "There was no time to prove that no plan is as good at a lower criterion."


def front(budget: Dispatcher, model: Model, by: Any, steps: int | None) -> dict[Any, Result]:
    """By the criterion's value, rising. A model without a plan has its result at infinity."""
    is_whole = _takes_whole_values(by)
    if steps is None and not is_whole:
        raise InputError(
            "the expression can take fractions, so say how many steps to make", "steps"
        )
    if steps is not None and (type(steps) is not int or steps < 2):
        raise InputError("expected a whole number of at least 2", "steps")
    try:
        points = _Sweep(ByEngine(budget, model, by), budget, is_whole, steps).points()
    except BeyondEngineError:
        points = _Sweep(ByWholeModel(budget, model, by), budget, is_whole, steps).points()
    if points[0].result.total is None:
        return {math.inf: points[0].result}
    efficient: dict[Any, Result] = {}
    best = math.inf
    for point in sorted(points, key=lambda point: (point.criterion, point.cost)):
        if point.cost <= best - _SAME:
            best = point.cost
            efficient[round(point.criterion, None if is_whole else 9)] = point.result
    return efficient


def _takes_whole_values(expression: Any) -> bool:
    if not hasattr(expression, "is_expression_type"):
        raise InputError("for a model, this must be a Pyomo expression of its variables", "by")
    try:
        linear = LinearTerms(expression)
    except NotLinearError:
        raise InputError("the expression is not linear", "by") from None
    terms = [(linear.parts[key], factor) for key, factor in linear.factors.items() if factor]
    are_whole = (variable.is_integer() and factor % 1 == 0 for variable, factor in terms)
    return linear.constant % 1 == 0 and all(are_whole)


class _Sweep:
    """Goes from the best objective to the least criterion, each time under a lower cap."""

    def __init__(
        self, solves: ByEngine | ByWholeModel, budget: Dispatcher, is_whole: bool, steps: int | None
    ) -> None:
        self._solves = solves
        self._budget = budget
        self._step = 1.0 if is_whole else _SAME
        self._steps = steps
        self._left = steps or 100  # points, about

    def points(self) -> list[Point]:
        """Some may be dominated, where a cap made no difference or the time ran out."""
        loosest = self._solves.best(math.inf, self._budget.remaining / 4)
        if loosest.result.total is None or loosest.result.interrupted:
            return [loosest]
        least = self._solves.least(self._budget.remaining / 4)
        if least is None:
            return [loosest]
        points = [self._efficient(loosest, least)]
        caps = np.linspace(points[0].criterion, least, self._steps or 0)[1:].tolist()
        while points[-1].criterion - self._step >= least - _SAME / 2:
            if self._budget.is_spent or points[-1].result.interrupted:
                break
            cap = points[-1].criterion - self._step
            if self._steps:
                caps = [each for each in caps if each < points[-1].criterion - _SAME / 2]
                cap = caps[0]
                self._left = len(caps)
            point = self._solves.best(cap, self._seconds())
            if point.result.total is None:
                break
            points.append(self._efficient(point, least))
        return points

    def _efficient(self, point: Point, least: float) -> Point:
        """Of the plans that are as good as this one, one with the least criterion."""
        if not self._steps:  # the next cap is just below it in any case
            return point
        while point.result.status == "optimal" and point.criterion - self._step >= least:
            rival = self._solves.best(
                point.criterion - self._step, self._seconds(), as_good_as=point
            )
            if rival.cost >= point.cost + _SAME / 2:
                if rival.result.status in ("optimal", "infeasible"):
                    break
                unproven = replace(point.result, status="feasible", reasons=(_MAY_BE_DOMINATED,))
                return point._replace(result=unproven)
            proven = replace(rival.result, status="optimal", lower_bound=rival.result.value)
            point = rival._replace(result=proven)
        return point

    def _seconds(self) -> float:
        """More than an even share, as most steps need far less than theirs."""
        return self._budget.remaining / (1 + self._left / 6)
