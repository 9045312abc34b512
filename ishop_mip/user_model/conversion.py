"""A changed model as plain data: its instance, with the user's changes as a variant."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any, NamedTuple, TypeAlias, TypeVar

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue

from ishop_mip import limits
from ishop_mip.errors import InputError
from ishop_mip.model.data import Expression, Model
from ishop_mip.model.expressions import PYOMO_LOCK, LinearTerms, NotLinearError
from ishop_mip.model.start import set_start
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.problem.variant import (
    Criterion,
    Objective,
    OwnVariable,
    SideConstraint,
    Terms,
    Variant,
)
from ishop_mip.user_model.blueprint import Blueprint
from ishop_mip.user_model.faithfulness import bounds_of, foreign_component, is_in_domain
from ishop_mip.user_model.fixed_values import round_fixed_values
from ishop_mip.user_model.form import NOISE, objective_of

Named = TypeVar("Named", OwnVariable, SideConstraint)

_MOST_NOISE = 1e-6  # that terms which cancel may leave in the objective


def instance_of(model: Model, by: Expression | None = None) -> Instance:
    """Make a variant of a changed model: plain data, which goes wherever an instance can.

    Args:
        model: From `build_model`, with any linear constraints, variables and objective added, over
            `buy`, `buy_bundle`, `used`, `bill`, `total` and your own variables.
        by: A second criterion, for fronts: a linear expression that is to be low. For one that has
            a name or is to be high, give an Objective of the model that is not active.

    Raises:
        InputError: The model cannot be put so. `solve_model` still solves it, if it is linear.
    """
    conversion = Conversion(model, by)
    if conversion.obstacle:
        raise InputError(f"the model cannot be made an instance: {conversion.obstacle}")
    return conversion.instance


class StatedCriterion(NamedTuple):
    """A second criterion as a user gives it with a model."""

    expr: Expression
    name: str
    sign: int

    @classmethod
    def of(cls, by: object) -> "StatedCriterion":
        if isinstance(by, ObjectiveData):
            return cls(by.expr, by.parent_component().doc or by.name, int(by.sense))
        if isinstance(by, ExpressionData):
            return cls(by, by.name, 1)
        if isinstance(by, NumericValue):
            return cls(by, "criterion", 1)
        raise InputError("for a model, this must be a Pyomo expression of its variables", "by")


_HasTerms: TypeAlias = ComponentData | StatedCriterion  # a constraint, an objective or a criterion


class _ObstacleError(Exception):
    """Says why some part of a model has no place in a variant."""


class Conversion:
    """Reads a model. If there is an `obstacle`, then `instance` lacks the parts that caused one."""

    def __init__(self, model: Model, by: Expression | None = None) -> None:
        """Read a model, and the criterion `by`, which by default is the model's own."""
        objective = objective_of(model)
        self.model = model
        self.obstacle: str | None = None
        self._blueprint: Blueprint = model.blueprint
        self._own: dict[int, int] = {}  # positions by id
        self._own_variables: list[VarData] = []
        with PYOMO_LOCK, PauseGC():
            round_fixed_values(model)
            self._places = self._blueprint.places(model)
            self._internal = {id(variable) for variable, *_ in self._blueprint.domains}
            constraints = self._changed_domains() + self._added_constraints()
            goal = self._objective(objective)
            criterion = self._criterion(by)
        variables = _named_apart(map(self._own_variable, self._own_variables))
        self._own_names = [variable.name for variable in variables]
        self.instance: Instance = self._blueprint.translation.instance
        if constraints or goal or variables:
            variant = Variant(_named_apart(constraints), goal, variables)
            self.instance = replace(self.instance, variant=variant)
        if criterion:
            self.instance = replace(self.instance, criterion=criterion)

    def write_back(self, plan: Plan, values: Sequence[float]) -> None:
        """Give the model's variables the values of a solution of the variant."""
        blueprint = self._blueprint
        with PYOMO_LOCK, PauseGC():
            set_start(self.model, blueprint.data, blueprint.translation.candidate(plan))
            for variable, value in zip(self._own_variables, values, strict=True):
                variable.set_value(value, skip_validation=True)

    def own_values(self) -> dict[str, float]:
        """The values of the user's variables, by their names in the variant."""
        values = (float(each.value or 0) for each in self._own_variables)
        return dict(zip(self._own_names, values, strict=True))

    def _note(self, obstacle: str) -> None:
        self.obstacle = self.obstacle or obstacle

    def _changed_domains(self) -> list[SideConstraint]:
        """Make a side constraint of each variable of ours that is fixed or more narrowly bound."""
        if self._blueprint.has_optional_products:
            self._note("some of its products are optional")
        constraints = []
        for variable, bounds, domain in self._blueprint.domains:
            if not variable.fixed and variable.domain is domain and variable.bounds == bounds:
                continue
            try:
                constraints += self._as_constraint(variable, bounds)
            except _ObstacleError as error:
                self._note(str(error))
        return constraints

    def _as_constraint(self, variable: VarData, bounds: tuple[int, int]) -> list[SideConstraint]:
        name = variable.name
        if id(variable) not in self._places:
            raise _ObstacleError(f"{name} is fixed or bounded, and is a part of our formulation")
        _require_plain(variable)
        low, high = [variable.value] * 2 if variable.fixed else bounds_of(variable)
        if not variable.is_integer() or low < bounds[0] or high > bounds[1]:
            raise _ObstacleError(f"{name} can take values that the instance does not allow")
        kind, position = self._places[id(variable)]
        at_least = float(low) if low > bounds[0] else -math.inf
        at_most = float(high) if high < bounds[1] else math.inf
        if math.isinf(at_least) and math.isinf(at_most):
            return []
        factors: dict[str, Any] = {kind: {position: 1.0}}
        return [SideConstraint(name, Terms(**factors), at_least, at_most)]

    def _added_constraints(self) -> list[SideConstraint]:
        model = self.model
        if cause := foreign_component(model):
            self._note(cause)
        ours = set(map(id, self._blueprint.rows))
        missing = set(ours)
        constraints = []
        for block in model.component_objects(pyo.Constraint, active=True):
            for row in block.values():
                if row.active and id(row.expr) in ours:
                    missing.discard(id(row.expr))
                elif row.active:
                    try:
                        constraints += self._constraint(row)
                    except _ObstacleError as error:
                        self._note(str(error))
        if missing:
            self._note("one of our own constraints is changed or switched off")
        if len(constraints) > limits.SIDE_CONSTRAINTS:
            self._note(f"it has over {limits.SIDE_CONSTRAINTS:,} constraints of its own")
        return constraints

    def _constraint(self, row: ConstraintData) -> list[SideConstraint]:
        linear = self._linear(row, row.body)
        try:
            sides = [(row.lb, -math.inf), (row.ub, math.inf)]
        except ValueError:
            raise _ObstacleError(f"a limit of {row.name} is no usable number") from None
        ends = []
        for side, endless in sides:
            end = endless if side is None else float(side - linear.constant)
            if side is not None:
                _require_in_range([end], row)
                end = 0.0 if abs(end) <= NOISE * (abs(side) + linear.constant_size) else end
            ends.append(end)
        if math.isinf(ends[0]) and math.isinf(ends[1]):
            return []
        return [SideConstraint(self._name(row), self._terms(linear, row), *ends)]

    def _objective(self, objective: ComponentData) -> Objective | None:
        sign = 1 if objective.sense == pyo.minimize else -1
        if objective.expr is self._blueprint.total and sign == 1:
            return None
        return self._as_objective(objective, sign)

    def _criterion(self, by: Expression | None) -> Criterion | None:
        if by is None:
            by = self.model.component("criterion")
            if by is None or by.ctype is not pyo.Objective or by.active:
                return None
        stated = StatedCriterion.of(by)
        found = self._as_objective(stated, stated.sign)
        return Criterion(found.terms, found.constant, found.sign, stated.name) if found else None

    def _as_objective(self, objective: _HasTerms, sign: int) -> Objective | None:
        try:
            linear = self._linear(objective, objective.expr)
            terms = self._terms(linear, objective)
            if self._noise_in(linear) > _MOST_NOISE:
                raise _ObstacleError(
                    f"terms of {objective.name} cancel beyond what floats can tell"
                )
        except _ObstacleError as error:
            self._note(str(error))
            return None
        return Objective(terms, float(linear.constant), sign)

    def _noise_in(self, linear: LinearTerms) -> float:
        """The most that the float error of its coefficients can add to an expression."""
        translation = self._blueprint.translation
        dearest = translation.market.penalty * translation.money_per_unit
        noise = NOISE * (linear.constant_size - abs(linear.constant))
        for key, factor in linear.factors.items():
            if cancelled := linear.sizes[key] - abs(factor):
                part = linear.parts[key]
                ends = bounds_of(part) if part.is_variable_type() else [dearest]
                noise += NOISE * cancelled * max(map(abs, ends))
        return noise

    def _linear(self, component: _HasTerms, expression: Expression) -> LinearTerms:
        try:
            linear = LinearTerms(expression, self._places)
        except NotLinearError:
            raise _ObstacleError(f"{component.name} is not linear") from None
        except (ValueError, TypeError, ArithmeticError):
            raise _ObstacleError(f"{component.name} holds no usable number") from None
        _require_in_range([*linear.sizes.values(), linear.constant], component)
        return linear

    def _terms(self, linear: LinearTerms, component: _HasTerms) -> Terms:
        by_kind: dict[str, dict[int, float]] = {"buy": {}, "used": {}, "bill": {}, "total": {}}
        own = []
        for key, part in linear.parts.items():
            factor = float(linear.factors[key])
            counts = abs(factor) > NOISE * linear.sizes[key]
            if key in self._places:
                kind, position = self._places[key]
                if counts:
                    by_kind[kind][position] = factor
            elif key in self._internal:
                cause = f"{component.name} holds {part.name}, which is a part of our formulation"
                raise _ObstacleError(cause)
            else:
                _require_plain(part)
                if counts:
                    own.append((part, factor))
        by_own = {self._position_of(variable): factor for variable, factor in own}
        total = by_kind["total"].get(0, 0.0)
        return Terms(by_kind["buy"], by_kind["used"], by_kind["bill"], total, by_own)

    def _position_of(self, variable: VarData) -> int:
        if id(variable) not in self._own:
            self._own[id(variable)] = len(self._own)
            self._own_variables.append(variable)
        return self._own[id(variable)]

    def _own_variable(self, variable: VarData) -> OwnVariable:
        return OwnVariable(self._name(variable), *bounds_of(variable), variable.is_integer())

    def _name(self, part: ComponentData) -> str:
        """A part's name in the variant. What `build_model` made of one gets its first name back."""
        is_of_a_variant = part.parent_component().name in ("own", "side_constraints")
        return part.index() if is_of_a_variant and isinstance(part.index(), str) else part.name


def _named_apart(parts: Iterable[Named]) -> tuple[Named, ...]:
    """Number the names that repeat, as `own["x"]` and `x` are both called x in a variant."""
    by_name: dict[str, Named] = {}
    for part in parts:
        names = chain([part.name], (f"{part.name} ({number})" for number in count(2)))
        name = next(name for name in names if name not in by_name)
        by_name[name] = replace(part, name=name)
    return tuple(by_name.values())


def _require_plain(variable: VarData) -> None:
    name = variable.name
    if not (variable.is_continuous() or variable.is_integer()):
        raise _ObstacleError(f"the domain of {name} has gaps")
    try:
        low, high = bounds_of(variable)
    except ValueError:
        raise _ObstacleError(f"a bound of {name} is no usable number") from None
    _require_in_range([end for end in (low, high) if not math.isinf(end)], variable)
    if variable.fixed and (variable.value is None or not is_in_domain(variable)):
        raise _ObstacleError(f"{name} is fixed at no value within its bounds")
    if not OwnVariable(name, low, high, variable.is_integer()).has_a_value:
        raise _ObstacleError(f"no value lies within the bounds of {name}")


def _require_in_range(numbers: list[float], component: _HasTerms) -> None:
    if not all(abs(number) < limits.COEFFICIENT for number in numbers):
        raise _ObstacleError(f"a number in {component.name} is not below {limits.COEFFICIENT:.0e}")
