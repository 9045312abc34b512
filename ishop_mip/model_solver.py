"""`solve_model`: make a variant of a user's model, solve that, and write the values back."""

from dataclasses import replace
from time import perf_counter
from typing import Any

from ishop_mip.dispatch import Dispatcher, TimeAccount
from ishop_mip.errors import unknown
from ishop_mip.methods.own_heuristic import Heuristic, resolved
from ishop_mip.methods.parameters import HybridParameters
from ishop_mip.methods.registry import MODEL_METHODS, find_method
from ishop_mip.model.data import Model
from ishop_mip.problem.claims import PlanLike, match_purchases
from ishop_mip.questions.conflict import conflict_reasons
from ishop_mip.solving.options import Options, make_settings
from ishop_mip.solving.result import Result
from ishop_mip.solving.supervision import OnProgress, Progress, with_preparation
from ishop_mip.user_model.conversion import Conversion
from ishop_mip.user_model.form import objective_of

_NO_PLAN = "No plan meets all the constraints of the model."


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
    progress: OnProgress | None = None,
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
    if method not in MODEL_METHODS:
        raise unknown("method", str(method), MODEL_METHODS)
    given = {"time_limit": time_limit, "gap": gap, "seed": seed, "threads": threads, "log": log}
    options = make_settings(Options, given).with_solver(solver)
    warm_start = resolved(make_settings(HybridParameters, {"warm_start": warm_start}).warm_start)
    parameters = find_method(method).parameters()
    if method == "hybrid":
        # Another solver cannot run beside our tree, so it gets what the root's reduction leaves.
        parameters = HybridParameters(warm_start=warm_start, branch=not options.solver)
    dispatcher = Dispatcher(method, parameters, options, progress, TimeAccount(options.time_limit))
    plan = None if start is None else match_purchases(model.instance, start)[0]

    began = perf_counter()
    conversion = Conversion(model)
    converting = perf_counter() - began
    dispatcher.time.spent += converting
    result = with_preparation(dispatcher.solve_model(conversion, plan), converting)
    if progress:
        progress(Progress("end", result.seconds, result.total, result.lower_bound))
    if result.status == "infeasible":
        conflict = () if conversion.obstacle else conflict_reasons(dispatcher, conversion.instance)
        result = replace(result, reasons=(_NO_PLAN, *conflict))
    return result
