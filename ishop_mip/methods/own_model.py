"""The Pyomo model for users: get it, change it, solve it, or export it."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.core as pyo
import pyomo.repn.plugins
from pyomo.core.expr import identify_variables

from heuristics.core.market import Floats
from ishop_mip import files
from ishop_mip.errors import InputError, SolverError
from ishop_mip.exact.mip.faithfulness import faithful_matrix
from ishop_mip.exact.mip.jobs import MatrixJob, Solution
from ishop_mip.exact.mip.model import formulate
from ishop_mip.exact.mip.model.data import Data, Model
from ishop_mip.methods.mip import run_highs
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
    if any(not list(identify_variables(row.expr)) for row in model.demand.values()):
        raise InputError("there is no model to export, as no lot fits one of the quantities")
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
    if model.total.sense != pyo.minimize:
        raise InputError("solve_model needs `total` to be minimised")
    preload("mip")
    result = run_method(
        model.instance, "mip", lambda run: _solve(run, model), options, all_spares=True
    )
    if result.status == "infeasible":
        return replace(result, reasons=("No plan meets all the constraints of the model.",))
    return result


def _model(instance: Instance, *, named: bool) -> Model:
    # Beside a user's own constraints, a spare that lowers no total may be needed all the same.
    translation = translate(instance, all_spares=named)
    names = (instance.product_names, instance.store_names) if named else ()
    model = formulate(Data(translation.market, *names), translation.money_per_unit)
    model.instance = instance
    return model


def _solve(run: Run, model: Model) -> None:
    with run.stage("mip"):
        if (form := faithful_matrix(model)) is None:
            run.raise_bound(np.inf)
            return
        matrix, columns = form
        for solution in run_highs(run, MatrixJob(matrix), np.inf, is_doubtful=True):
            assert isinstance(solution, Solution)
            values = np.zeros(len(columns))
            values[solution.positions] = solution.values
            _assign(columns, values)
            _record(run, model, solution.objective / run.translation.money_per_unit)


def _record(run: Run, model: Model, objective: float) -> None:
    bought = [*model.buy.items(), *getattr(model, "buy_bundle", {}).items()]
    plan = {offer: round(units.value) for offer, units in bought if units.value}
    candidate = run.translation.candidate(plan)
    if abs(candidate.cost - objective) > 1e-11 * candidate.cost + run.precision.step(
        candidate.cost
    ):
        raise SolverError(
            "the model's objective is not the exact price of its plan; "
            "was the objective changed, or one of the model's own constraints removed?"
        )
    run.scoreboard.record(candidate)


def _assign(columns: list[Any], values: Floats) -> None:
    for variable, value in zip(columns, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
