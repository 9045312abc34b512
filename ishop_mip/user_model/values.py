"""Read the values that any solver has left in a model."""

import math

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.constraint import ConstraintData

from ishop_mip.errors import InputError
from ishop_mip.model.data import Model
from ishop_mip.solving.result import Result
from ishop_mip.solving.verdict import verdict
from ishop_mip.user_model.fixed_values import NEARLY_WHOLE, round_fixed_values
from ishop_mip.user_model.form import ModelForm, objective_of


def result_of(model: Model) -> Result:
    """A checked Result from the values that any solver has left in a model from `build_model`.

    Its status is "feasible", as the values do not show whether they were proven best.

    Args:
        model: The model, after the other solver has loaded its solution into it.

    Raises:
        InputError: The model holds no values, or they break one of its constraints.
    """
    from ishop_mip.exact.highs.verification import verified

    objective_of(model)
    round_fixed_values(model)
    if not (form := ModelForm.of(model)):
        raise InputError("the model's fixed variables break its constraints")
    matrix = form.matrix
    left = np.array([variable.value for variable in form.variables], float)
    if len(left) and np.isnan(left).all():
        raise InputError("the model holds no values; solve it first")
    left = np.where(np.isnan(left), np.clip(0, matrix.lower, matrix.upper), left)
    is_fraction = matrix.is_integer & (np.abs(left - np.rint(left)) > NEARLY_WHOLE)
    if is_fraction.any():
        column = is_fraction.argmax()
        raise InputError(f"{form.variables[column].name} is {left[column]:g}, which is not whole")
    if (values := verified(matrix, left)) is None:
        raise InputError(f"the values in the model break {_broken_constraint(model)}")
    blank = Result("unknown", "model", 0.0, model.instance)
    return verdict(form.result_at(values, blank), is_proven=False)


def _broken_constraint(model: Model) -> str:
    def slack(row: ConstraintData) -> float:
        try:
            return float(row.slack())
        except ValueError:  # one of its variables has no value
            return math.inf

    worst = min(model.component_data_objects(pyo.Constraint, active=True), key=slack)
    return str(worst.name) if slack(worst) < 0 else "a bound, or a constraint once they are rounded"
