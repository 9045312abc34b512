"""The second criterion of a user's model that cannot be made a variant."""

import math
from math import inf

import pyomo.core as pyo
from pyomo.core import Component

from ishop_mip.dispatch import Dispatcher
from ishop_mip.errors import InputError
from ishop_mip.methods.registry import MODEL_METHODS
from ishop_mip.model.data import Expression, Model
from ishop_mip.model.expressions import LinearTerms, NotLinearError
from ishop_mip.problem.money import LEAST_GAIN
from ishop_mip.questions.fronts.axes import CAP, Axis, SecondCriterion
from ishop_mip.questions.fronts.envelope import Point
from ishop_mip.solving.result import Result
from ishop_mip.user_model.conversion import Conversion, StatedCriterion
from ishop_mip.user_model.form import objective_of


def axis_of_model(dispatcher: Dispatcher, model: Model, by: object, *, has_steps: bool) -> Axis:
    """The axis of a linear expression: that of the model's variant, wherever it has one."""
    objective_of(model)
    if isinstance(by, str) and by == "criterion":
        by = model.component("criterion")
    criterion = StatedCriterion.of(by)
    is_whole = _takes_whole_values(criterion.expr)
    if not (is_whole or has_steps):
        cause = "the expression can take fractions, so say how many steps to make"
        raise InputError(cause, "steps")
    conversion = Conversion(model, by)
    if conversion.obstacle:
        return _ModelCriterion(dispatcher, model, criterion, 1 if is_whole else float(LEAST_GAIN))
    return SecondCriterion(dispatcher, conversion.instance)


def _takes_whole_values(expression: Expression) -> bool:
    try:
        linear = LinearTerms(expression)
    except NotLinearError:
        raise InputError("the expression is not linear", "by") from None
    terms = [(linear.parts[key], factor) for key, factor in linear.factors.items() if factor]
    are_whole = (variable.is_integer() and factor % 1 == 0 for variable, factor in terms)
    return linear.constant % 1 == 0 and all(are_whole)


class _ModelCriterion(Axis):
    """Changes the model for each solve, and changes it back."""

    by = "criterion"

    def __init__(
        self, dispatcher: Dispatcher, model: Model, criterion: StatedCriterion, step: float
    ) -> None:
        super().__init__(dispatcher, model.instance)
        if dispatcher.method not in MODEL_METHODS:
            raise InputError("only an exact method can solve a model that is no variant", "method")
        self._model = model
        self._objective = objective_of(model)
        self._levels = criterion.sign * criterion.expr
        self._step = step
        self.name = criterion.name
        self.sign = criterion.sign
        self.cost_sign = int(self._objective.sense)

    def best(
        self, cap: float, seconds: float, start: Point | None, ceiling: float | None
    ) -> tuple[Result, Point | None]:
        rule = pyo.Block() if cap == inf else pyo.Constraint(expr=self._levels <= cap * self._step)
        result = self._solve_with(rule, seconds)
        return result, self.point(result)

    def least(self, seconds: float) -> tuple[float, Point | None]:
        self._objective.deactivate()
        try:
            bound = self._solve_with(pyo.Objective(expr=self._levels), seconds).lower_bound
        finally:
            self._objective.activate()
        return -inf if bound is None else self._level_at(bound), None

    def value_of(self, level: float) -> float:
        return round(self.sign * level * self._step, 9)

    def level_of(self, result: Result) -> int:
        return self._level_at(pyo.value(self._levels))  # the model holds the result's values

    def _level_at(self, value: float) -> int:
        return math.ceil(value / self._step - 1 / 8)

    def _solve_with(self, component: Component, seconds: float) -> Result:
        self._model.add_component(CAP, component)
        try:
            return self.dispatcher.solve_model(Conversion(self._model), seconds=seconds)
        finally:
            self._model.del_component(component)
