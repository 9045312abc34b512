"""The Pyomo model for users: get it, change it, solve it, or export it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from ishop_mip import files
from ishop_mip.errors import InputError, unknown
from ishop_mip.exact.highs.process import retire_idle_workers
from ishop_mip.methods.own_heuristic import Heuristic, resolved
from ishop_mip.methods.own_model.blueprint import Blueprint
from ishop_mip.methods.own_model.conclusion import NO_PLAN, conclude, result_at, total_at
from ishop_mip.methods.own_model.fixed_values import NEARLY_WHOLE, round_fixed_values
from ishop_mip.methods.own_model.form import ModelForm, objective_of
from ishop_mip.methods.own_model.model_run import ModelRun
from ishop_mip.methods.preload import preload
from ishop_mip.methods.registry import find_method
from ishop_mip.model import formulate
from ishop_mip.model.data import Data, Model
from ishop_mip.model.export import model_text
from ishop_mip.problem.check import PlanLike, match_purchases
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.offers import look_up
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import HybridParameters, Options, make_settings
from ishop_mip.solving.result import Result
from ishop_mip.solving.supervision import Progress, timed, why_unknown
from ishop_mip.solving.translation import translate

_METHODS = ("hybrid", "mip", "ma+mip", "pso+mip")
_NO_ANSWER = "The solver found no plan and no proof that there is none. Is the objective bounded?"


def build_model(
    instance: Instance, *, at: datetime | str | None = None, optional: bool | Iterable[str] = False
) -> Model:
    """A Pyomo ConcreteModel, indexed by names and by positions in `model.instance.offers`.

    Args:
        instance: What to buy, and from whom.
        at: Offers that have expired by then are left out. By default, now.
        optional: The products of which fewer may be bought, or True for all. For each,
            `model.missing[product]` is the number of units that are not.
    """
    instance = instance.available_at(at)
    names = _optional_products(instance, optional)
    # Beside a user's own constraints, a spare that lowers no total may be needed all the same.
    translation = translate(instance, all_spares=True)
    with PauseGC():
        data = Data(translation.market, instance.product_names, instance.store_names, names)
        model = formulate(data, translation.money_per_unit)
        model.instance = instance
        model.blueprint = Blueprint.of(model, data, translation)
    return model


def _optional_products(instance: Instance, optional: bool | Iterable[str]) -> list[str]:
    if isinstance(optional, bool):
        return list(instance.product_names) if optional else []
    names = [optional] if isinstance(optional, str) else list(dict.fromkeys(optional))
    for name in names:
        look_up(name, instance.product_positions, "product", "optional")
    return names


def export_model(instance: Instance, path: files.PathLike) -> None:
    """As LP or MPS. Indices are positions, as those formats cannot hold every name."""
    if not instance.supply.all():
        raise InputError("there is no model to export, as nobody sells one of the products")
    text = model_text(instance, translate(instance).market, Path(path).suffix.lower())
    files.write_text(path, text)


def solve_model(
    model: Model,
    time_limit: float = 60,
    seed: int = 0,
    *,
    gap: float = 0.0,
    threads: int | None = None,
    method: str = "hybrid",
    warm_start: str | Heuristic = "ma",
    start: PlanLike | None = None,
    solver: Any = "highs",
    progress: Callable[[Progress], Any] | None = None,
    log: bool = False,
) -> Result:
    """Solve a model from `build_model`, with any linear constraints, variables and objective.

    The variables keep the values of the solution. The result's `total` is the exact price of its
    plan, and `status`, `lower_bound` and `gap` refer to its `objective`.

    Args:
        model: It must have one active objective.
        time_limit: In seconds. Ctrl-C also ends the solve with its best result.
        seed: For the random choices.
        gap: Stop once the objective is within this fraction of the bound.
        threads: By default, every core.
        method: "hybrid"; "mip" to solve the whole model as it stands; or "ma+mip" or "pso+mip" to
            start the whole model from the best plan of that search.
        warm_start: For the hybrid: "ma" or "pso", which only runs if the bound and the tree need
            its help; or a heuristic of your own, which runs first.
        start: A plan to begin from, in any form that `check` takes.
        solver: Any name or object that Pyomo knows.
        progress: Called about ten times a second with the stage, seconds, total and bound.
        log: Whether to print the solver's log.
    """
    objective_of(model)
    if method not in _METHODS:
        raise unknown("method", str(method), _METHODS)
    options = make_settings(
        Options, {"time_limit": time_limit, "gap": gap, "seed": seed, "threads": threads}
    ).with_solver(solver)
    warm_start = resolved(make_settings(HybridParameters, {"warm_start": warm_start}).warm_start)
    plan = None if start is None else match_purchases(model.instance, start)[0]
    solve_by_method = _loaded(method, warm_start, model.instance)
    clock = Clock(options.time_limit)
    round_fixed_values(model)
    run: ModelRun | None = None
    is_broken_by_fixing = False

    def work() -> None:
        nonlocal run, is_broken_by_fixing
        if not (form := ModelForm.of(model)):
            is_broken_by_fixing = True
            return
        run = ModelRun(form, options, clock, log)
        if plan:
            run.consider(model.blueprint.translation.candidate(plan), "start")
            run.complete()
        solve_by_method(run)

    def tick() -> None:
        if progress:
            progress(_progress_of(run, clock))

    clock.run(work, tick)
    if clock.was_interrupted:
        retire_idle_workers()
    if is_broken_by_fixing:
        result = Result("infeasible", method, 0.0, model.instance, reasons=(NO_PLAN,))
    elif run:
        result = conclude(run, method)
    else:
        result = Result("unknown", method, 0.0, model.instance)
    if result.status == "unknown" and not result.reasons:
        is_cut_short = clock.was_interrupted or not clock.remaining()
        reason = why_unknown(clock, method) if is_cut_short else _NO_ANSWER
        result = replace(result, reasons=(reason,))
    tick()
    return timed(result, clock)


def _loaded(method: str, warm_start: Any, instance: Instance) -> Callable[[ModelRun], None]:
    """The method's function, with its imports and compiling done."""
    preload("mip")
    if method == "mip":
        return ModelRun.solve_whole
    from ishop_mip.methods.own_model.hybrid import solve_hybrid
    from ishop_mip.methods.own_model.warm_start import search_then_mip

    preload("ma", instance)
    if method == "hybrid":
        return partial(solve_hybrid, warm_start=warm_start)
    return partial(search_then_mip, parameters=find_method(method).parameters())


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
    return result_at(form, values, "model")


def _broken_constraint(model: Model) -> str:
    def slack(row: Any) -> float:
        try:
            return float(row.slack())
        except ValueError:  # one of its variables has no value
            return math.inf

    worst = min(model.component_data_objects(pyo.Constraint, active=True), key=slack)
    return str(worst.name) if slack(worst) < 0 else "a bound, or a constraint once they are rounded"


def _progress_of(run: ModelRun | None, clock: Clock) -> Progress:
    if not run:
        return Progress("prepare", clock.elapsed(), None, None)
    total = None if run.values is None else total_at(run.form, run.values)
    bound = run.form.sign * run.bound if math.isfinite(run.bound) else None
    return Progress(clock.stages.current, clock.elapsed(), total, bound)
