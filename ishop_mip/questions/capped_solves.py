"""The solves of a front: a model's best plan under a cap on a second criterion."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import pyomo.core as pyo

from heuristics.core.records import Floats
from ishop_mip.user_model.conversion import Conversion
from ishop_mip.user_model.form import objective_of
from ishop_mip.methods.whole_route import solve_as_model
from ishop_mip.methods.preload import preload
from ishop_mip.model.data import Model
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import LEAST_GAIN
from ishop_mip.problem.plan import Plan, amounts_of, price_plan
from ishop_mip.problem.variant import SideConstraint, Variant
from ishop_mip.dispatch import Dispatcher
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import BeyondEngineError, Run
from ishop_mip.solving.supervision import run_method

_CAP = "the cap on the criterion"


class Point(NamedTuple):
    """A result, with two numbers that are to be low. Both are infinite if it has no plan."""

    result: Result
    cost: float = math.inf  # the objective, negated if it is maximised
    criterion: float = math.inf


class _Named(NamedTuple):
    """An expression, with a name for errors."""

    expr: Any
    name: str = "the criterion"


class ByEngine:
    """Each solve begins from the plans and the multipliers of the one before."""

    def __init__(self, budget: Dispatcher, model: Model, by: Any) -> None:
        """It and its solves raise `BeyondEngineError` if the model needs `ByWholeModel`."""
        conversion = Conversion(model, _Named(by))
        if conversion.obstacle:
            raise BeyondEngineError
        assert conversion.criterion and conversion.instance.variant
        self._budget = budget
        self._instance = conversion.instance
        self._variant = conversion.instance.variant
        self._criterion = conversion.criterion
        self._latest: Plan | None = None
        self._of_least: Plan | None = None  # it is within every cap
        self._multipliers: Floats | None = None
        preload("hybrid", self._instance)

    def least(self, seconds: float) -> float | None:
        """The least value of the criterion that is found in this time."""
        multipliers = self._multipliers
        self._multipliers = None
        result = self._solve(replace(self._variant, objective=self._criterion), seconds, math.inf)
        self._multipliers = multipliers
        self._of_least = result.plan
        return result.objective

    def best(self, cap: float, seconds: float, as_good_as: Point | None = None) -> Point:
        """With `as_good_as`, a proof only shows that no other plan is that good."""
        variant = self._variant
        if cap < math.inf:
            rule = SideConstraint(
                _CAP, self._criterion.terms, at_most=cap - self._criterion.constant
            )
            variant = replace(variant, constraints=(*variant.constraints, rule))
        result = self._solve(variant, seconds, as_good_as.cost if as_good_as else math.inf)
        if result.value is None:
            return Point(result)
        if not as_good_as:
            self._latest = result.plan
        pricing = price_plan(result.instance, result.plan, values=tuple(result.variables.values()))
        amounts = amounts_of(result.instance, result.plan, pricing)
        criterion = Variant(objective=self._criterion).objective_at(amounts)
        assert criterion is not None
        return Point(result, variant.goal.sign * result.value, float(criterion))

    def _solve(self, variant: Variant, seconds: float, worst: float) -> Result:
        from ishop_mip.methods.hybrid import SEARCHES, prove_with_help

        def prove(run: Run) -> None:
            if self._of_least:
                run.incumbent.offer(run.translation.candidate(self._of_least), "start")
            if worst < math.inf:
                run.to_beat = run.costing.cost_of(run.costing.sign * worst)
                run.to_beat += max(run.precision.step(run.to_beat), _least_gain(run))
            duals = len(run.market.quantity) + run.market.side.priced_rows
            if self._multipliers is not None and len(self._multipliers) <= duals:
                run.multipliers = self._multipliers
            proof = prove_with_help(run, SEARCHES["ma"])
            self._multipliers = proof.bound.root.multipliers.copy()

        budget = self._budget
        instance: Instance = replace(self._instance, variant=variant)
        options = replace(budget.options, time_limit=min(seconds, budget.remaining))
        result = run_method(instance, "hybrid", prove, options, self._latest, budget.progress)
        budget.spent += result.seconds
        return result


def _least_gain(run: Run) -> float:
    return float(LEAST_GAIN) / run.costing.scale


class ByWholeModel:
    """For a model that cannot be made a variant. It is changed for each solve, and changed back."""

    def __init__(self, budget: Dispatcher, model: Model, by: Any) -> None:
        self._budget = budget
        self._model = model
        self._by = by
        self._objective = objective_of(model)

    def least(self, seconds: float) -> float | None:
        self._objective.deactivate()
        try:
            return self._solve_with(pyo.Objective(expr=self._by), seconds).objective
        finally:
            self._objective.activate()

    def best(self, cap: float, seconds: float, as_good_as: Point | None = None) -> Point:
        rule = pyo.Constraint(expr=self._by <= cap) if cap < math.inf else pyo.Block()
        result = self._solve_with(rule, seconds)
        if result.value is None:
            return Point(result)
        return Point(result, int(self._objective.sense) * result.value, pyo.value(self._by))

    def _solve_with(self, component: Any, seconds: float) -> Result:
        budget = self._budget
        options = replace(budget.options, time_limit=min(seconds, budget.remaining))
        self._model.add_component(_CAP, component)
        try:
            result = solve_as_model(
                Conversion(self._model), "mip", None, options, None, budget.progress
            )
        finally:
            self._model.del_component(component)
        budget.spent += result.seconds
        return result
