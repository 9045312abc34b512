"""Give the whole of a user's model to the MIP solver, cold or started from a search's best plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ishop_mip.exact.highs.process import retire_idle_workers
from ishop_mip.user_model.conclusion import NO_PLAN, conclude, total_at
from ishop_mip.user_model.form import ModelForm
from ishop_mip.methods.model_run import ModelRun
from ishop_mip.methods.preload import preload
from ishop_mip.model.data import Model
from ishop_mip.problem.plan import Plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.supervision import Progress, timed, why_unknown

_NO_ANSWER = "The solver found no plan and no proof that there is none. Is the objective bounded?"


def solve_whole_model(
    model: Model,
    name: str,
    options: Options,
    warm_start: Callable[[ModelRun], None] | None = None,
    start: Plan | None = None,
    progress: Callable[[Progress], Any] | None = None,
) -> Result:
    """`name` is the method's, for the result. The model's variables take the best solution."""
    preload("mip")
    clock = Clock(options.time_limit)
    run: ModelRun | None = None
    is_broken_by_fixing = False

    def work() -> None:
        nonlocal run, is_broken_by_fixing
        if not (form := ModelForm.of(model)):
            is_broken_by_fixing = True
            return
        run = ModelRun(form, options, clock)
        if start:
            run.consider(model.blueprint.translation.candidate(start), "start")
            run.complete()
        if warm_start:
            warm_start(run)
        run.solve_whole()

    def tick() -> None:
        if progress:
            progress(_progress_of(run, clock))

    clock.run(work, tick)
    if clock.was_interrupted:
        retire_idle_workers()
    if is_broken_by_fixing:
        result = Result("infeasible", name, 0.0, model.instance, reasons=(NO_PLAN,))
    elif run:
        result = conclude(run, name)
    else:
        result = Result("unknown", name, 0.0, model.instance)
    if result.status == "unknown" and not result.reasons:
        is_cut_short = clock.was_interrupted or not clock.remaining()
        reason = why_unknown(clock, name) if is_cut_short else _NO_ANSWER
        result = replace(result, reasons=(reason,))
    if options.gap and result.gap is not None and result.gap <= options.gap:
        result = replace(result, limit_reached="gap")
    tick()
    return timed(result, clock)


def _progress_of(run: ModelRun | None, clock: Clock) -> Progress:
    if not run:
        return Progress("prepare", clock.elapsed(), None, None)
    total = None if run.values is None else total_at(run.form, run.values)
    bound = run.form.sign * run.bound if math.isfinite(run.bound) else None
    return Progress(clock.stages.current, clock.elapsed(), total, bound)
