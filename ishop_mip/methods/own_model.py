"""The Pyomo model for users: get it, change it, solve it, or export it."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.core as pyo
import pyomo.repn.plugins
from pyomo.common.errors import InfeasibleConstraintException, PyomoException

from heuristics.core.market import Floats
from ishop_mip import files
from ishop_mip.errors import InputError, SolverError
from ishop_mip.exact.mip.jobs import MatrixJob, Solution
from ishop_mip.exact.mip.matrix import to_matrix
from ishop_mip.exact.mip.model import Formulation, Labels, Model
from ishop_mip.methods.mip import TOLERANCES, run_highs, take_in_proof
from ishop_mip.methods.preload import preload
from ishop_mip.problem.instance import Instance
from ishop_mip.solving.options import Options, make_settings
from ishop_mip.solving.outcome import run_method
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.translation import translate


def build_model(instance: Instance, *, at: datetime | str | None = None) -> Model:
    """A Pyomo ConcreteModel, indexed by names and by positions in `model.instance.offers`."""
    return _model(instance.available_at(at), named=True)


def export_model(instance: Instance, path: files.PathLike) -> None:
    """As LP or MPS. Indices are positions, as those formats cannot hold every name."""
    if not instance.supply.all():
        raise InputError("there is no model to export, as nobody sells one of the products")
    pyomo.repn.plugins.load()
    model = _model(instance, named=False)
    with files.replacing(path) as scratch:
        model.write(
            str(scratch), Path(path).suffix[1:].lower(), io_options={"symbolic_solver_labels": True}
        )


def solve_model(
    model: Model,
    time_limit: float = 60,
    seed: int = 0,
    *,
    gap: float = 0.0,
    threads: int | None = None,
) -> Result:
    """Solve a model from `build_model`, with any linear constraints and variables added since.

    The variables keep the values of the plan found. The objective must still be the total.
    """
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if not hasattr(model, "instance") or len(objectives) != 1 or objectives[0] is not model.total:
        raise InputError(
            "solve_model needs a model from build_model, with `total` as its objective"
        )
    settings = {"time_limit": time_limit, "gap": gap, "seed": seed, "threads": threads}
    options = make_settings(Options, settings)
    preload("mip")
    result = run_method(model.instance, "mip", lambda run: _solve(run, model), options)
    if result.status == "infeasible":
        return replace(result, reasons=("No plan meets all the constraints of the model.",))
    return result


def _model(instance: Instance, *, named: bool) -> Model:
    translation = translate(instance)
    labels = Labels.numbered(translation.market)._replace(offers=translation.origin.tolist())
    if named:
        labels = labels._replace(products=instance.product_names, stores=instance.store_names)
    model = Formulation(translation.market, translation.money_per_unit, labels).model
    model.instance = instance
    return model


def _solve(run: Run, model: Model) -> None:
    with run.stage("mip"):
        try:
            matrix, columns = to_matrix(model)
        except InfeasibleConstraintException:
            run.raise_bound(np.inf)
            return
        except (ValueError, PyomoException) as error:
            raise InputError(f"the model cannot go to HiGHS: {error}") from error
        for tolerance in TOLERANCES:
            best, agrees = None, True
            for message in run_highs(run, MatrixJob(matrix), np.inf, tolerance):
                if isinstance(message, Solution):
                    values = np.zeros(len(columns))
                    values[message.positions] = message.values
                    values = np.where(matrix.is_integer, np.rint(values), values)
                    cost = _record(run, model, columns, values)
                    best = values if cost == run.scoreboard.best_cost else best
                    objective = message.objective / run.translation.money_per_unit
                    agrees = abs(cost - objective) <= 1e-6 * cost + run.precision.step(cost)
                else:
                    take_in_proof(run, message)
            if best is not None:
                _assign(columns, best)
            if agrees or run.scoreboard.is_stopped:
                return
        raise SolverError(
            "the model's objective is not the exact price of its plan; "
            "was the objective changed, or one of the model's own constraints removed?"
        )


def _record(run: Run, model: Model, columns: list[Any], values: Floats) -> float:
    _assign(columns, values)
    plan = {offer: round(units.value) for offer, units in model.buy.items() if units.value}
    candidate = run.translation.candidate(plan)
    run.scoreboard.record(candidate)
    return candidate.cost


def _assign(columns: list[Any], values: Floats) -> None:
    for variable, value in zip(columns, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
