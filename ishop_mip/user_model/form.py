"""A user's model as a matrix, and which of its columns and rows are ours."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from heuristics.core.market import Candidate
from heuristics.core.records import Floats, Integers
from ishop_mip.errors import InputError
from ishop_mip.exact.float_error import FLOAT_ERROR
from ishop_mip.exact.highs.matrix import Matrix, SignedRows
from ishop_mip.user_model.blueprint import Blueprint
from ishop_mip.user_model.faithfulness import faithful_matrix
from ishop_mip.model.data import Model
from ishop_mip.model.expressions import PYOMO_LOCK, LinearTerms
from ishop_mip.problem.plan import Plan

NONE = -1  # in place of a column: the variable is fixed, or there is none
_WHOLE = ("buy", "packs", "at_price", "used", "chosen", "tier")
NOISE = 2.0**-48  # of the terms that a coefficient is the sum of
LEEWAY = 1e-9  # a row is only said to be broken beyond this share of its terms


def objective_of(model: Model) -> Any:
    """The one active objective of a model from `build_model`."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if not isinstance(getattr(model, "blueprint", None), Blueprint):
        raise InputError("this needs a model from build_model")
    if len(objectives) != 1:
        raise InputError(
            f"the model has {len(objectives)} active objectives, and needs one; "
            "call model.total.deactivate() when you add your own"
        )
    return objectives[0]


class ModelForm:
    """A user's model, compiled. Its objective is minimised, and `sign` turns that back."""

    def __init__(
        self, model: Model, matrix: Matrix, columns: list[Any], is_users: Any, has_all_rows: bool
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
        # The user's rows.
        self.rows = matrix.coefficients.tocsr()[np.flatnonzero(is_users)]
        self.row_lower = matrix.row_lower[is_users]
        self.row_upper = matrix.row_upper[is_users]
        self.lower = matrix.lower.copy()
        self.upper = matrix.upper.copy()
        # Whether each of its solutions is a plan that the instance allows, at its true total.
        self.is_intact = (
            has_all_rows and not self.blueprint.has_optional_products and self._keeps_domains()
        )
        self._tighten_bounds()
        self._signed_rows = SignedRows.of(self.rows)
        self._row_sizes = abs(self.rows)
        self._limits = {name: self.limits(name) for name in self.columns}

    @classmethod
    def of(cls, model: Model) -> "ModelForm | None":
        """None if fixed variables break the model."""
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
        matrix, columns, rows = form
        user_ids = set(map(id, users))
        has_all_rows = ours <= {id(row.expr) for row in constraints}
        is_users = np.array([id(row) in user_ids for row in rows], bool)
        return cls(model, matrix, columns, is_users, has_all_rows)

    def _weigh_cancelling(self, objective: Any) -> None:
        """What is left of terms that cancel, as prices do in "total less goods", is noise."""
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
        lower = np.append(self.lower, 0)[columns]
        upper = np.append(self.upper, np.inf)[columns]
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

    def _tighten_bounds(self) -> None:
        """By the user's rows of one variable, and by the pieces that our amounts lie in."""
        single = np.flatnonzero(np.diff(self.rows.indptr) == 1)
        columns, factors = (
            a[self.rows.indptr[single]] for a in (self.rows.indices, self.rows.data)
        )
        ends = np.array([self.row_lower[single], self.row_upper[single]]) / factors
        is_whole = self.matrix.is_integer[columns]
        low, high = np.sort(ends, axis=0)
        np.maximum.at(
            self.lower, columns[is_whole], np.ceil(low - 1e-6 - 1e-9 * abs(low))[is_whole]
        )
        np.minimum.at(
            self.upper, columns[is_whole], np.floor(high + 1e-6 + 1e-9 * abs(high))[is_whole]
        )
        for name, pieces in (("goods", self.market.pieces), ("subtotal", self.market.basket)):
            if self.is_intact and len(own := self.columns[name]):
                np.minimum.at(self.upper, own[own != NONE], pieces["high"][own != NONE])

    def plan(self, values: Floats) -> Plan:
        columns = self.columns["buy"]
        units = np.where(
            columns == NONE, np.nan_to_num(self._fixed["buy"]), np.append(values, 0)[columns]
        )
        bought = np.flatnonzero(np.rint(units))
        origins = self.market.offers["origin"][bought].tolist()
        return dict(zip(origins, np.rint(units[bought]).astype(np.int64).tolist(), strict=True))

    def bounds_at(self, plan: Candidate) -> tuple[Floats, Floats] | None:
        """With our variables held at the plan's values. None if their own bounds forbid that."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        for name, values in self._values_at(plan).items():
            least, most = self._limits[name]
            noise = LEEWAY * np.abs(values)
            exists = (self.columns[name] != NONE) | ~np.isnan(self._fixed[name])
            if ((values < least - noise) | (values > most + noise))[exists].any():
                return None
            columns = self.columns[name]
            is_free = columns != NONE
            lower[columns[is_free]] = upper[columns[is_free]] = values[is_free]
        return lower, upper

    def least_objective(self, lower: Floats, upper: Floats) -> float:
        """Within these bounds. It is infinite if they break one of the user's rows."""
        least, most = self._signed_rows.activity_range(lower, upper)
        sizes = np.where(np.isfinite(upper - lower), abs(lower) + abs(upper), 0)
        noise = LEEWAY * (self._row_sizes @ sizes) + LEEWAY
        if ((least > self.row_upper + noise) | (most < self.row_lower - noise)).any():
            return np.inf
        error = self.objective_error(sizes / 2)
        return least_of(self.matrix.cost, lower, upper) + self.matrix.offset - error

    def _values_at(self, plan: Candidate) -> dict[str, Floats]:
        market = self.market
        units = np.zeros(len(self.market.offers))
        offers = market.offers
        pieces = market.pieces
        lots = market.offers[plan.offers]
        units[plan.offers] = plan.units
        by_origin = np.zeros(offers["origin"].max(initial=0) + 1)
        by_origin[lots["origin"]] = plan.units
        goods, items, carriage = (
            np.bincount(lots["store"], amounts, len(market.stores))
            for amounts in (
                lots["price"] * plan.units + lots["fee"],
                lots["items"] * plan.units,
                lots["carriage"] * plan.units,
            )
        )
        owner = pieces["store"]
        chosen = (pieces["low"] <= goods[owner]) & (goods[owner] <= pieces["high"])
        chosen &= (pieces["fewest"] <= items[owner]) & (items[owner] <= pieces["most"])
        values = {
            "buy": by_origin[offers["origin"]],
            "packs": units // offers["step"],
            "at_price": (units > 0).astype(float),
            "used": (items > 0).astype(float),
            "chosen": 1.0 * chosen,
            "goods": chosen * goods[owner],
        }
        if len(market.basket) > 1:
            bills = (
                pieces["rate"] * goods[owner] + pieces["carry"] * carriage[owner] + pieces["fixed"]
            ) @ chosen
            tier = (market.basket["low"] <= bills) & (bills <= market.basket["high"])
            values |= {"tier": 1.0 * tier, "subtotal": tier * bills}
        return values


def least_of(costs: Floats, lower: Floats, upper: Floats) -> float:
    """The least that these costs can come to within the bounds."""
    rising = costs > 0
    falling = costs < 0
    return float((costs[rising] * lower[rising]).sum() + (costs[falling] * upper[falling]).sum())


def without_noise(sums: Floats, sizes: Floats) -> Floats:
    """Zero for each sum that is no more than the float error of terms of this size."""
    return np.where(np.abs(sums) <= NOISE * sizes, 0.0, sums)
