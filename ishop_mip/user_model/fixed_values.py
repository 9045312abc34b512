"""Variables that are fixed at what a solver left in them, which is only nearly what it meant."""

import math

import pyomo.core as pyo
from pyomo.core.base.var import VarData

from ishop_mip.model import OUR_VARIABLES
from ishop_mip.model.data import Model
from ishop_mip.problem.money import DECIMALS

NEARLY_WHOLE = 1e-4  # looser than any solver's tolerance for whole numbers
_NEARLY_WITHIN = 1e-6  # solvers' usual tolerance for a bound, as a share of it from 1 up
_NEARLY_EQUAL = 1e-10  # likewise: so small a difference is float error


def round_fixed_values(model: Model) -> None:
    """Set each fixed variable that is within a solver's tolerance of a value to that value.

    Taken as it is, a `used` of -1e-16 would rule out every plan, and one of 0.9999999 its store.
    """
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed and variable.value is not None and math.isfinite(variable.value):
            meant = _meant_value(variable)
            if meant != variable.value:
                variable.set_value(meant, skip_validation=True)


def _meant_value(variable: VarData) -> float:
    value = float(variable.value)
    size = max(1.0, abs(value))
    is_ours = variable.parent_component().name in OUR_VARIABLES  # all are whole in a solution
    if (is_ours or variable.is_integer()) and abs(value - round(value)) <= NEARLY_WHOLE:
        return round(value)
    if abs(value - round(value, DECIMALS)) <= _NEARLY_EQUAL * size:
        value = round(value, DECIMALS)
    lower, upper = variable.bounds
    if lower is not None and 0 < lower - value <= _NEARLY_WITHIN * size:
        return lower
    if upper is not None and 0 < value - upper <= _NEARLY_WITHIN * size:
        return upper
    return value
