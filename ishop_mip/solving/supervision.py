"""One supervised run of one method, and the checked Result that it ends in."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from heuristics.core.market import Candidate
from ishop_mip.errors import SolverError
from ishop_mip.exact.highs.process import retire_idle_workers
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan, Pricing, price_plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.spares import without_idle_spares

_LAST_MOMENT = 0.01  # seconds; a solver that keeps the time limit itself may end so much early
BEYOND_PRECISION = (
    "The amounts span too many digits for this method to prove the last 0.0001, "
    "so it does not claim to."
)

UNSETTLED = "For some plan, the best values of the variant's own variables could not be proven."
REFUTED = "A plan turned up under a bound that had been claimed, so no bound is given."


class Progress(NamedTuple):
    """What a `progress` callback receives, about ten times a second."""

    stage: str
    seconds: float
    total: float | None
    lower_bound: float | None


def run_method(
    instance: Instance,
    name: str,
    method: Callable[[Run], None],
    options: Options,
    start: Plan | None = None,
    progress: Callable[[Progress], Any] | None = None,
) -> Result:
    """Run a method under the clock, and check what it found."""
    clock = Clock(options.time_limit)
    if (instance.supply < instance.quantities).any():
        return Result("infeasible", name, clock.elapsed(), instance)
    run: Run | None = None  # translating a large instance takes time, so it is a part of the work

    def work() -> None:
        nonlocal run
        run = Run(instance, options, clock, start)
        if not run.incumbent.is_stopped:
            method(run)

    def tick() -> None:
        if progress and run:
            total = _total_at(run, run.incumbent.cost) if run.incumbent.plan else None
            bound = _shown_bound(run, run.bound)
            progress(Progress(clock.stages.current, clock.elapsed(), total, bound))

    clock.run(work, tick)
    if clock.was_interrupted:
        retire_idle_workers()
    result = _conclude(run, name) if run else Result("unknown", name, 0.0, instance)
    if result.plan and instance.spares.any():
        result = _with_fewest_spares(result)
    if result.status == "unknown" and not result.reasons:
        result = replace(result, reasons=(why_unknown(clock, name),))
    return timed(replace(result, limit_reached=_limit_reached(run) if run else None), clock)


def _limit_reached(run: Run) -> str | None:
    """Any but the time limit."""
    if run.incumbent.cost <= run.incumbent.target:
        return "target"
    if run.options.gap and run.is_within_gap:
        return "gap"
    return run.incumbent.stopped_by if run.bound is None else None


def timed(result: Result, clock: Clock) -> Result:
    """The result with its seconds, which its stages add up to."""
    stages = clock.stages.seconds()
    if not (result.limit_reached or clock.remaining() > _LAST_MOMENT):
        result = replace(result, limit_reached="time")
    return replace(
        result, seconds=sum(stages.values()), stages=stages, interrupted=clock.was_interrupted
    )


def _with_fewest_spares(result: Result) -> Result:
    values = tuple(result.variables.values()) or None
    plan = without_idle_spares(result.instance, result.plan, values)
    pricing = price_plan(result.instance, plan, values=values)
    *earlier, (found_at, _) = result.trace
    trace = (*earlier, (found_at, float(pricing.total)))
    objectives = (*result.objectives[:-1], float(pricing.value)) if result.objectives else ()
    result = _with_pricing(result, plan, pricing)
    return _within_value(replace(result, trace=trace, objectives=objectives))


def _with_pricing(result: Result, plan: Plan, pricing: Pricing) -> Result:
    result = replace(result, plan=plan, exact_total=pricing.total)
    if not (variant := result.instance.variant):
        return result
    names = [variable.name for variable in variant.variables]
    variables = dict(zip(names, pricing.values or (), strict=True))
    return replace(result, objective=float(pricing.value), variables=variables)


def _within_value(result: Result) -> Result:
    """A bound that has passed over a tiny gain must not lie beyond the plan's value."""
    if result.lower_bound is None or result.value is None:
        return result
    sign = result.instance.objective_sign
    return replace(result, lower_bound=sign * min(sign * result.lower_bound, sign * result.value))


def why_unknown(clock: Clock, name: str) -> str:
    if clock.was_interrupted:
        return "The run was interrupted before it had found a plan."
    if not clock.remaining():
        return "The time ran out before a plan was found."
    return f"{name} found no plan, and cannot prove that there is none; hybrid can."


def _conclude(run: Run, name: str) -> Result:
    """Price the incumbent exactly, and decide the status."""
    # The bound first: should the method still be running, a later plan cannot invalidate it.
    bound = run.bound
    best = run.incumbent.plan
    precision = run.precision
    doubt = run.doubt
    if best and bound is not None and best.cost < bound - 2 * precision.slack(best.cost):
        bound = None
        doubt = REFUTED
    unsettled = run.translation.completion.least_unsettled
    if bound is not None and unsettled < math.inf:
        bound = min(bound, run.costing.cost_of(run.costing.sign * unsettled))
        doubt = doubt or UNSETTLED
    statistics = dict(run.statistics)
    if run.incumbent.iterations_done is not None:
        statistics["iterations"] = run.incumbent.iterations_done
    if run.incumbent.evaluations is not None:
        statistics["evaluations"] = run.incumbent.evaluations
    result = Result("unknown", name, 0.0, run.translation.instance, statistics=statistics)
    if best is None and bound == math.inf:
        return replace(result, status="infeasible")
    if best is None:
        reasons = (doubt,) if doubt else ()
        return replace(result, lower_bound=_shown_bound(run, bound), reasons=reasons)

    result = _with_plan(result, run, best)
    if bound is not None and precision.is_proven(best.cost, bound):
        return replace(result, status="optimal", lower_bound=result.value)
    if bound is not None:
        bound = min(bound, precision.unexamined_from)
        result = _within_value(replace(result, lower_bound=_shown_bound(run, bound)))
        if not precision.resolves(best.cost):
            doubt = BEYOND_PRECISION
    return replace(result, reasons=(doubt,) if doubt else ())


def _with_plan(result: Result, run: Run, best: Candidate) -> Result:
    """A method that has mispriced its plan, or broken a rule, ends in an error."""
    translation = run.translation
    plan = translation.plan(best)
    pricing = translation.completion.pricing(plan)
    rounding = 1e-6 + 64 * run.precision.error(abs(best.cost))
    if pricing.values:
        rounding += run.precision.slack(best.cost)
    if not pricing.is_valid or abs(translation.cost_of(pricing) - best.cost) > rounding:
        raise SolverError(
            f"{result.method} priced its plan at {run.costing.value_of(best.cost)}, "
            f"but the exact price is {pricing.value}"
            + "".join(f"; {violation}" for violation in pricing.violations)
        )
    result = _with_pricing(replace(result, status="feasible"), plan, pricing)
    *earlier, (found_at, _) = [point for point in run.incumbent.trace if point[1] >= best.cost]
    totals = [(when, _total_at(run, cost)) for when, cost in earlier]
    result = replace(result, trace=(*totals, (found_at, float(pricing.total))))
    if run.incumbent.evaluations is not None:
        counts = run.incumbent.evaluations_at[: len(result.trace)]
        result = replace(result, evaluations_at=tuple(counts))
    if result.objective is None:
        return result
    objectives = [run.costing.value_of(cost) for _, cost in earlier]
    return replace(result, objectives=(*objectives, result.objective))


def _total_at(run: Run, cost: float) -> float:
    """Of the incumbent that had this cost."""
    return run.totals[cost] if run.market.side.exists else run.costing.value_of(cost)


def _shown_bound(run: Run, units: float | None) -> float | None:
    if units is None or not math.isfinite(units):
        return None
    return _safe_bound(run, units)


def _safe_bound(run: Run, units: float) -> float:
    """On the value, less all that float error could have added."""
    return run.translation.shown_bound(max(0.0, units - 2 * run.precision.error(units)))


def with_preparation(result: Result, seconds: float) -> Result:
    """The same result, with so much more time spent before its run."""
    stages = result.stages | {"prepare": result.stages.get("prepare", 0.0) + seconds}
    trace = tuple((when + seconds, total) for when, total in result.trace)
    return replace(result, seconds=result.seconds + seconds, stages=stages, trace=trace)
