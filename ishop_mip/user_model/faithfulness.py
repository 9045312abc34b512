"""Refuse, by name, whatever in a user's model HiGHS would read as something else."""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData
from pyomo.repn import generate_standard_repn

from ishop_mip.errors import InputError
from ishop_mip.exact.highs.matrix import Matrix, to_matrix
from ishop_mip.model import OUR_VARIABLES
from ishop_mip.model.data import Model
from ishop_mip.model.expressions import variables_in
from ishop_mip.problem.variant import leeway

_LARGEST = 1e15  # HiGHS refuses larger coefficients, and takes bounds of 1e20 for none
_WIDEST_RANGE = 1e11  # within a row; HiGHS drops what is smaller than that
# The kinds of component that restrict nothing themselves.
_PASSIVE = {
    pyo.Block,
    pyo.Expression,
    pyo.Objective,
    pyo.Param,
    pyo.RangeSet,
    pyo.Set,
    pyo.SetOf,
    pyo.Suffix,
    pyo.Var,
}
_PLAIN_DOMAINS = set(map(id, (pyo.Integers, pyo.Binary, pyo.NonNegativeReals)))


def faithful_matrix(
    model: Model, objective: ObjectiveData, suspects: list[ConstraintData]
) -> tuple[Matrix, list[VarData]] | None:
    """Compile a model to its matrix and columns, or to None if fixed variables break it.

    Of the constraints, only the `suspects` are looked at closely. The model is only read, as its
    owner may have it back, after a time-out, while this still runs.
    """
    if cause := foreign_component(model):
        raise _refusal(cause)
    variables = [v for component in [*suspects, objective] for v in variables_in(component.expr)]
    for name in OUR_VARIABLES:
        component = model.component(name)
        ours = component.values() if isinstance(component, pyo.Var) else ()
        variables += [v for v in ours if v.fixed or id(v.domain) not in _PLAIN_DOMAINS]
    for variable in variables:
        _require_plain(variable)
    if not all(is_in_domain(variable) for variable in variables if variable.fixed):
        return None
    _linear_terms(objective)
    settled = [row for row in suspects if not any(_linear_terms(row))]
    if not all(map(_holds, settled)):
        return None
    try:
        # Pyomo would hold a row without free variables to its limits, with no room for noise.
        matrix, columns = to_matrix(_without(model, settled, objective) if settled else model)
    except InfeasibleConstraintException:
        return None
    except (ValueError, PyomoException) as error:
        raise _refusal(str(error)) from error
    except (AttributeError, TypeError) as error:
        cause = f"Pyomo cannot compile one of its expressions, as happens with Expr_if ({error})"
        raise _refusal(cause) from error
    bounds = np.abs([matrix.lower, matrix.upper])
    for column in np.flatnonzero(((bounds >= _LARGEST) & (bounds < np.inf)).any(axis=0)):
        _require_plain(columns[column])
    return matrix, columns


def foreign_component(model: Model) -> str | None:
    """Name a kind of component that restricts the model and is no constraint, if it has one."""
    kinds = model.collect_ctypes(active=True) - _PASSIVE - {pyo.Constraint}
    return f"it has a component of the kind {kinds.pop().__name__}" if kinds else None


def _without(model: Model, rows: list[ConstraintData], objective: ObjectiveData) -> Model:
    """A model that refers to this one's objective, and to its active rows but these."""
    left_out = set(map(id, rows))
    view = pyo.ConcreteModel()
    view.objective = pyo.Reference({0: objective}, ctype=pyo.Objective)
    active = model.component_data_objects(pyo.Constraint, active=True)
    kept = [row for row in active if id(row) not in left_out]
    view.rows = pyo.Reference(dict(enumerate(kept)), ctype=pyo.Constraint)
    return view


def _refusal(cause: str) -> InputError:
    return InputError(f"the model cannot go to HiGHS: {cause}")


def _require_plain(variable: VarData) -> None:
    if variable.fixed:
        if variable.value is None or not math.isfinite(variable.value):
            raise _refusal(f"{variable.name} is fixed without a value")
    elif not (variable.is_continuous() or variable.is_integer()):
        raise _refusal(
            f"the domain of {variable.name} has gaps; use a multiple of an integer variable"
        )
    else:
        try:
            _require_in_range(variable.bounds, f"a bound of {variable.name}")
        except ValueError as error:
            raise _refusal(f"a bound of {variable.name} is no usable number") from error


def _require_in_range(numbers: Any, what: str) -> None:
    for number in numbers:
        if number is not None and not abs(number) < _LARGEST:
            raise _refusal(f"{what} is {number}, and must be a number below {_LARGEST:g}")


def _linear_terms(component: ConstraintData | ObjectiveData) -> list[float]:
    """The coefficients of a row's or an objective's free variables, if HiGHS can take them."""
    is_row = component.ctype is pyo.Constraint
    try:
        terms = generate_standard_repn(
            component.body if is_row else component.expr, quadratic=False
        )
        sides = (component.lb, component.ub) if is_row else ()
    except (ValueError, ArithmeticError) as error:
        raise _refusal(f"{component.name} holds no usable number: {error}") from error
    if not terms.is_linear():
        raise _refusal(f"{component.name} is not linear")
    _require_in_range(
        (*terms.linear_coefs, terms.constant, *sides), f"a number in {component.name}"
    )
    sizes = np.abs([number for number in terms.linear_coefs if number])
    if is_row and len(sizes) and sizes.max() > _WIDEST_RANGE * sizes.min():
        raise _refusal(f"the coefficients of {component.name} span more than 11 digits")
    return list(terms.linear_coefs)


def is_in_domain(variable: VarData) -> bool:
    lower, upper = bounds_of(variable)
    return lower <= variable.value <= upper and variable.value in variable.domain


def bounds_of(variable: VarData) -> tuple[float, float]:
    low, high = variable.bounds
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)


def _holds(constraint: ConstraintData) -> bool:
    """Whether a row without free variables is met."""
    value = generate_standard_repn(constraint.body, quadratic=False).constant
    fixed = (abs(v.value) for v in variables_in(constraint.body) if v.fixed)
    noise = leeway(abs(value) + sum(fixed))
    lower = constraint.lb
    upper = constraint.ub
    return (lower is None or value >= lower - noise) and (upper is None or value <= upper + noise)
