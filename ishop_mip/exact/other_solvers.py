"""Any solver that Pyomo drives. Its plan is verified, and its bound is only a claim."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase

from heuristics.core.market import Floats
from ishop_mip.errors import InputError, SolverError, quoted
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.exact.highs.verification import verified
from ishop_mip.model.data import dot

_TIME_SHARE = 0.8  # a solver that overruns its limit must still hand over its plan
_CONFIRMING_FACTOR, _LEAST_CONFIRMING = 3.0, 10.0


class Report(NamedTuple):
    values: Floats | None  # verified
    claim: float | None  # the bound of a run that ended; infinite for "infeasible"


def find_solver(solver: Any) -> Any:
    """A name becomes Pyomo's solver of that name."""
    found = solver
    if isinstance(solver, str):
        found = pyo.SolverFactory(solver) if solver in pyo.SolverFactory else None
    if not callable(getattr(found, "solve", None)):
        raise InputError(f"Pyomo knows no solver called {quoted(solver)}", "solver")
    is_ready = found.available() if _is_modern(found) else found.available(exception_flag=False)
    if not is_ready:
        raise InputError(f"{quoted(getattr(found, 'name', solver))} is not installed", "solver")
    return found


def confirming_seconds(solver_seconds: float) -> float:
    """How long HiGHS may take to confirm a claim. Whoever chose another solver will not want to
    wait for HiGHS to do all the work again."""
    return max(_LEAST_CONFIRMING, _CONFIRMING_FACTOR * solver_seconds)


def unconfirmed(solver: Any) -> str:
    name = getattr(solver, "name", type(solver).__name__)
    return f"{name} reports a proof, which only counts once a run of HiGHS agrees, and none did."


def run_solver(
    solver: Any, matrix: Matrix, start: Floats | None, seconds: float, log: bool
) -> Report:
    is_empty = np.diff(matrix.coefficients.tocsr().indptr) == 0
    if is_empty.all() or ((matrix.row_lower > 0) | (matrix.row_upper < 0))[is_empty].any():
        return Report(None, math.inf if is_empty.any() else -math.inf)  # too plain for most solvers
    model = _as_model(matrix, start)
    seconds = min(_TIME_SHARE * seconds, 1e6)
    try:
        run = _run_modern if _is_modern(solver) else _run_legacy
        has_plan, condition = run(solver, model, start is not None, seconds, log)
    except Exception as error:
        raise SolverError(f"the solver failed: {type(error).__name__}: {error}") from error
    left = np.array([variable.value for variable in model.x.values()], float)
    # A solver leaves out what is in no row, and any value within its bounds will do for that.
    left = np.where(np.isnan(left), np.clip(0, matrix.lower, matrix.upper), left)
    values = verified(matrix, left) if has_plan else None
    if condition in ("infeasible", "provenInfeasible"):
        return Report(None, math.inf)
    if condition in ("optimal", "convergenceCriteriaSatisfied"):
        return Report(values, -math.inf if values is None else matrix.objective(values))
    return Report(values, None)


def _is_modern(solver: Any) -> bool:
    return isinstance(solver, SolverBase) and not isinstance(solver, LegacySolverWrapper)


def _run_modern(
    solver: Any, model: Any, has_start: bool, seconds: float, log: bool
) -> tuple[bool, str]:
    quiet = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
    results = solver.solve(model, tee=log, time_limit=seconds, **quiet)
    if has_plan := results.incumbent_objective is not None:
        results.solution_loader.load_vars()
    return has_plan, results.termination_condition.name


def _run_legacy(
    solver: Any, model: Any, has_start: bool, seconds: float, log: bool
) -> tuple[bool, str]:
    takes_start = has_start and getattr(solver, "warm_start_capable", bool)()
    options = {"warmstart": True} if takes_start else {}
    results = solver.solve(
        model, tee=log, timelimit=max(1, int(seconds)), load_solutions=False, **options
    )
    condition = results.solver.termination_condition.name
    if has_plan := len(results.solution) > 0 and condition != "infeasible":
        results.solver.status = pyo.SolverStatus.ok  # or a stop at the limit would be warned of
        model.solutions.load_from(results)
    return has_plan, condition


def _as_model(matrix: Matrix, start: Floats | None) -> Any:
    def finite(numbers: Floats) -> list[float | None]:
        return [number if math.isfinite(number) else None for number in numbers.tolist()]

    rows, model = matrix.coefficients.tocsr(), pyo.ConcreteModel("ishop")
    with PauseGC():
        model.x = pyo.Var(range(len(matrix.cost)))
        x = list(model.x.values())
        bounds = zip(finite(matrix.lower), finite(matrix.upper), strict=True)
        for k, (variable, limits) in enumerate(zip(x, bounds, strict=True)):
            variable.domain = pyo.Integers if matrix.is_integer[k] else pyo.Reals
            variable.bounds = limits
            variable.set_value(None if start is None else float(start[k]), skip_validation=True)
        model.rows = pyo.ConstraintList()
        for k, (low, high) in enumerate(
            zip(finite(matrix.row_lower), finite(matrix.row_upper), strict=True)
        ):
            span = slice(rows.indptr[k], rows.indptr[k + 1])
            if terms := list(
                zip(rows.data[span].tolist(), (x[j] for j in rows.indices[span]), strict=True)
            ):
                model.rows.add(dot(terms) == low if low == high else (low, dot(terms), high))
        costs = [
            (cost, variable) for cost, variable in zip(matrix.cost.tolist(), x, strict=True) if cost
        ]
        model.cost = pyo.Objective(expr=dot(costs or [(0, x[0])]))
    return model
