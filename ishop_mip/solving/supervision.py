"""One supervised run of one method, and the checked Result that it ends in."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from heuristics.core.market import Candidate
from ishop_mip.errors import SolverError
from ishop_mip.exact.highs.process import retire_idle_workers
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.spares import without_idle_spares

BEYOND_PRECISION = (
    "The amounts span too many digits for this method to prove the last 0.0001, "
    "so it does not claim to."
)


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
            total = _in_money(run, run.incumbent.cost)
            bound = _bound_in_money(run, run.bound)
            progress(Progress(clock.stages.current, clock.elapsed(), total, bound))

    clock.run(work, tick)
    if clock.was_interrupted:
        retire_idle_workers()
    result = _conclude(run, name) if run else Result("unknown", name, 0.0, instance)
    if result.plan and instance.spares.any():
        result = _with_fewest_spares(result)
    if result.status == "unknown" and not result.reasons:
        result = replace(result, reasons=(why_unknown(clock, name),))
    return timed(result, clock)


def timed(result: Result, clock: Clock) -> Result:
    """The result with its seconds, which its stages add up to."""
    stages = clock.stages.seconds()
    return replace(
        result, seconds=sum(stages.values()), stages=stages, interrupted=clock.was_interrupted
    )


def _with_fewest_spares(result: Result) -> Result:
    plan = without_idle_spares(result.instance, result.plan)
    total = price_plan(result.instance, plan).total
    bound = result.lower_bound and min(result.lower_bound, float(total))
    trace = (*result.trace[:-1], (result.trace[-1][0], float(total)))
    return replace(result, plan=plan, exact_total=total, lower_bound=bound, trace=trace)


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
    statistics = dict(run.statistics)
    if run.incumbent.iterations_done is not None:
        statistics["iterations"] = run.incumbent.iterations_done
    result = Result("unknown", name, 0.0, run.translation.instance, statistics=statistics)
    if best is None and bound == math.inf:
        return replace(result, status="infeasible")
    if best is None:
        reasons = (doubt,) if doubt else ()
        return replace(result, lower_bound=_bound_in_money(run, bound), reasons=reasons)

    result = _with_plan(result, run, best)
    if bound is not None and precision.is_proven(best.cost, bound):
        return replace(result, status="optimal", lower_bound=result.total)
    if bound is not None:
        bound = min(bound, precision.unexamined_from)
        result = replace(result, lower_bound=min(_safe_bound(run, bound), result.total or 0.0))
        if not precision.resolves(best.cost):
            doubt = BEYOND_PRECISION
    return replace(result, reasons=(doubt,) if doubt else ())


def _with_plan(result: Result, run: Run, best: Candidate) -> Result:
    """A method that has mispriced its plan, or broken a rule, ends in an error."""
    money = run.translation.money_per_unit
    plan = run.translation.plan(best)
    pricing = price_plan(result.instance, plan)
    total = float(pricing.total)
    rounding = 1e-6 + 64 * run.precision.error(best.cost)
    if not pricing.is_valid or abs(total / money - best.cost) > rounding:
        raise SolverError(
            f"{result.method} priced its plan at {best.cost * money}, "
            f"but the exact price is {pricing.total}"
            + "".join(f"; {violation}" for violation in pricing.violations)
        )
    *earlier, (found_at, _) = [
        (when, cost * money) for when, cost in run.incumbent.trace if cost >= best.cost
    ]
    trace = (*earlier, (found_at, total))
    return replace(result, status="feasible", plan=plan, exact_total=pricing.total, trace=trace)


def _in_money(run: Run, units: float) -> float | None:
    return None if units == math.inf else units * run.translation.money_per_unit


def _bound_in_money(run: Run, units: float | None) -> float | None:
    if units is None or units == math.inf:
        return None
    return _safe_bound(run, units)


def _safe_bound(run: Run, units: float) -> float:
    """In money, less all that float error could have added."""
    return run.translation.bound_in_money(max(0.0, units - 2 * run.precision.error(units)))
