"""A user's model as a matrix, and which of its columns and rows are ours."""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ComponentData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData

from heuristics.core.market import Candidate
from heuristics.core.records import Floats, Integers
from ishop_mip.errors import InputError, SolverError
from ishop_mip.exact.float_error import FLOAT_ERROR
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.model.data import Model
from ishop_mip.model.expressions import PYOMO_LOCK, LinearTerms
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.solving.result import Result
from ishop_mip.user_model.blueprint import Blueprint
from ishop_mip.user_model.faithfulness import faithful_matrix

NONE = -1  # in place of a column: the variable is fixed, or there is none
_WHOLE = ("buy", "packs", "at_price", "used", "chosen", "tier")
NOISE = 2.0**-48  # of the terms that a coefficient is the sum of


def objective_of(model: Model) -> ObjectiveData:
    """The one active objective of a model from `build_model`."""
    if not isinstance(getattr(model, "blueprint", None), Blueprint):
        raise InputError("this needs a model from build_model")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(
            f"the model has {len(objectives)} active objectives, and needs one; "
            "call model.total.deactivate() when you add your own"
        )
    return objectives[0]


class ModelForm:
    """A user's model, compiled. Its objective is minimised, and `sign` turns that back."""

    def __init__(
        self, model: Model, matrix: Matrix, columns: list[VarData], has_all_rows: bool
    ) -> None:
        self.blueprint: Blueprint = model.blueprint
        self.market = self.blueprint.translation.market
        self.matrix = matrix
        self.variables = columns
        objective = objective_of(model)
        self.sign = 1 if objective.sense == pyo.minimize else -1
        self.minimises_total = objective.expr is self.blueprint.total and self.sign == 1
        self._sizes = np.abs(matrix.cost)  # of each cost's terms, before any cancel
        self._constant_size = abs(matrix.offset)
        self._largest_cancelled = 0.0
        if objective.expr is not self.blueprint.total:
            self._weigh_cancelling(objective.expr)
        self._position = {id(variable): k for k, variable in enumerate(columns)}
        self.columns: dict[str, Integers] = {}
        self._fixed: dict[str, Floats] = {}  # NaN where the variable is not fixed
        for name, variables in self.blueprint.variables.items():
            self.columns[name] = own = np.array(
                [self._position.get(id(v), NONE) for v in variables], np.int64
            )
            self._fixed[name] = np.full(len(own), np.nan)
            for k in np.flatnonzero(own == NONE).tolist():
                if variables[k] is not None and variables[k].fixed:
                    self._fixed[name][k] = variables[k].value
        # Whether each of its solutions is a plan that the instance allows, at its true total.
        self.is_intact = (
            has_all_rows and not self.blueprint.has_optional_products and self._keeps_domains()
        )

    @classmethod
    def of(cls, model: Model) -> "ModelForm | None":
        """Compile a model. Returns None if its fixed variables break it."""
        with PYOMO_LOCK, PauseGC():
            return cls._of(model)

    @classmethod
    def _of(cls, model: Model) -> "ModelForm | None":
        ours = set(map(id, model.blueprint.rows))
        constraints = [
            row
            for block in model.component_objects(pyo.Constraint, active=True)
            for row in block.values()
            if row.active
        ]
        users = [row for row in constraints if id(row.expr) not in ours]
        amounts = (
            v for name in ("goods", "share", "subtotal") for v in model.blueprint.variables[name]
        )
        has_fixed_amount = any(v is not None and v.fixed for v in amounts)
        checked = constraints if has_fixed_amount else users
        if not (form := faithful_matrix(model, objective_of(model), checked)):
            return None
        has_all_rows = ours <= {id(row.expr) for row in constraints}
        return cls(model, *form, has_all_rows)

    def _weigh_cancelling(self, objective: ComponentData) -> None:
        """Drop the noise that is left where terms cancel, as prices do in "total less goods"."""
        terms = LinearTerms(objective)
        self._constant_size = terms.constant_size
        self._sizes = np.array([terms.sizes.get(id(variable), 0.0) for variable in self.variables])
        costs = without_noise(self.matrix.cost, self._sizes)
        self.matrix = self.matrix._replace(cost=costs)
        self._largest_cancelled = float((self._sizes - np.abs(costs)).max(initial=0.0))

    def objective_error(self, values: Floats) -> float:
        """The most by which floats can miss the objective at these values."""
        size = self._sizes @ np.abs(values) + self._constant_size + self._largest_cancelled
        return FLOAT_ERROR * float(size)

    def limits(self, name: str) -> tuple[Floats, Floats]:
        """The least and the most of each of our variables of one name."""
        columns = self.columns[name]
        fixed = self._fixed[name]
        lower = np.append(self.matrix.lower, 0)[columns]
        upper = np.append(self.matrix.upper, np.inf)[columns]
        return np.where(np.isnan(fixed), lower, fixed), np.where(np.isnan(fixed), upper, fixed)

    def _keeps_domains(self) -> bool:
        offers = self.market.offers
        stock = np.zeros(offers["origin"].max(initial=0) + 1)
        np.maximum.at(stock, offers["origin"], offers["stock"])
        largest = {"buy": stock[offers["origin"]], "packs": offers["stock"] // offers["step"]}
        for name, variables in self.blueprint.variables.items():
            lower, upper = self.limits(name)
            columns = self.columns[name]
            exists = np.array([variable is not None for variable in variables], bool)
            if (lower < 0).any():
                return False
            if name in _WHOLE:
                is_whole = self.matrix.is_integer[columns[columns != NONE]].all()
                is_whole &= not (np.nan_to_num(self._fixed[name]) % 1).any()
                if not is_whole or (upper > largest.get(name, 1))[exists].any():
                    return False
        return True

    def plan(self, values: Floats) -> Plan:
        columns = self.columns["buy"]
        units = np.where(
            columns == NONE, np.nan_to_num(self._fixed["buy"]), np.append(values, 0)[columns]
        )
        bought = np.flatnonzero(np.rint(units))
        origins = self.market.offers["origin"][bought].tolist()
        return dict(zip(origins, np.rint(units[bought]).astype(np.int64).tolist(), strict=True))

    def holding(self, plan: Candidate) -> tuple[Matrix, Integers] | None:
        """What is left of the model once a plan is bought, with its columns; or else None."""
        offers = self.market.offers
        lots = offers[plan.offers]
        units = np.zeros(offers["origin"].max(initial=0) + 1)
        units[lots["origin"]] = plan.units
        is_used = np.bincount(lots["store"], minlength=len(self.market.stores)) > 0
        lower = self.matrix.lower.copy()
        upper = self.matrix.upper.copy()
        for name, values in (("buy", units[offers["origin"]]), ("used", 1.0 * is_used)):
            least, most = self.limits(name)
            if ((values < least) | (values > most)).any():
                return None
            is_free = self.columns[name] != NONE
            columns = self.columns[name][is_free]
            lower[columns] = values[is_free]
            upper[columns] = values[is_free]
        return self.matrix.within(lower, upper)

    def result_at(self, values: Floats, blank: Result) -> Result:
        """Fill a result with the plan at these values, and any rule that it breaks."""
        plan = self.plan(values)
        pricing = price_plan(self.blueprint.translation.instance, plan, partial=not self.is_intact)
        total = float(pricing.total)
        objective = self.sign * self.matrix.objective(values)
        is_total = abs(objective - total) <= 1e-7 + 1e-11 * total
        if self.is_intact and (pricing.violations or (self.minimises_total and not is_total)):
            raise SolverError(
                f"the model priced its plan at {objective}, but the exact price is {pricing.total}"
                + "".join(f"; {violation}" for violation in pricing.violations)
            )
        reasons = [f"The model allows what the instance does not: {v}." for v in pricing.violations]
        objective = total if is_total else objective + 0.0
        return replace(
            blank, plan=plan, exact_total=pricing.total, reasons=tuple(reasons), objective=objective
        )


def without_noise(sums: Floats, sizes: Floats) -> Floats:
    """Zero for each sum that is no more than the float error of terms of this size."""
    return np.where(np.abs(sums) <= NOISE * sizes, 0.0, sums)
