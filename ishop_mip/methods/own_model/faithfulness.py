"""Refuse, by name, whatever in a user's model HiGHS would read as something else."""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ishop_mip.errors import InputError
from ishop_mip.exact.highs.matrix import Matrix, to_matrix
from ishop_mip.model import OUR_VARIABLES

_LARGEST = 1e15  # HiGHS refuses larger coefficients, and takes bounds of 1e20 for none
_WIDEST_RANGE = 1e11  # within a row; HiGHS drops what is smaller than that
_NOISE = 1e-13
_PLAIN_DOMAINS = set(map(id, (pyo.Integers, pyo.Binary, pyo.NonNegativeReals)))


def faithful_matrix(
    model: Any, objective: Any, suspects: list[Any]
) -> tuple[Matrix, list[Any], list[Any]] | None:
    """As `to_matrix`, or None if fixed variables break the model. Of the constraints, only the
    `suspects` are looked at closely."""
    for component in [*suspects, objective]:
        for variable in identify_variables(component.expr):
            _require_plain(variable)
    for variable in model.component_data_objects(pyo.Var):
        is_odd = variable.fixed or id(variable.domain) not in _PLAIN_DOMAINS
        if is_odd and variable.parent_component().local_name in OUR_VARIABLES:
            _require_plain(variable)
        if variable.fixed and not _is_in_domain(variable):
            return None
    settled = [c for c in suspects if _require_linear(c)]
    _require_linear(objective)
    if not all(map(_holds, settled)):
        return None
    try:
        # Pyomo holds a row without free variables to a tolerance of its own.
        for constraint in settled:
            constraint.deactivate()
        matrix, columns, rows = to_matrix(model)
    except InfeasibleConstraintException:
        return None
    except (ValueError, PyomoException) as error:
        raise _refusal(str(error)) from error
    finally:
        for constraint in settled:
            constraint.activate()
    bounds = np.abs([matrix.lower, matrix.upper])
    for column in np.flatnonzero(((bounds >= _LARGEST) & (bounds < np.inf)).any(axis=0)):
        _require_plain(columns[column])
    return matrix, columns, rows


def _refusal(cause: str) -> InputError:
    return InputError(f"the model cannot go to HiGHS: {cause}")


def _require_plain(variable: Any) -> None:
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


def _require_linear(component: Any) -> bool:
    """Returns whether it has no free variable."""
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
    return not len(sizes)


def _is_in_domain(variable: Any) -> bool:
    if variable.value is None:
        return True  # no constraint uses it
    lower, upper = variable.bounds
    is_within = (lower is None or lower <= variable.value) and (
        upper is None or variable.value <= upper
    )
    return is_within and variable.value in variable.domain


def _holds(constraint: Any) -> bool:
    value = generate_standard_repn(constraint.body, quadratic=False).constant
    fixed = (abs(v.value) for v in identify_variables(constraint.body) if v.fixed)
    noise = _NOISE * (abs(value) + sum(fixed))
    lower, upper = constraint.lb, constraint.ub
    return (lower is None or value >= lower - noise) and (upper is None or value <= upper + noise)
